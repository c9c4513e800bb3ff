"""The simulated clock and the robots' poses, kept beside the ledger so that a run can go on."""

from pathlib import Path

from pydantic import BaseModel, ValidationError

from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_planner.errors import InputError
from hs2pd_planner.site import Site


class Checkpoint(BaseModel):
    version: int = 1
    time: float = 0.0
    robots: dict[str, tuple[float, float, float]] = {}

    @classmethod
    def read(cls, folder: Path | None) -> "Checkpoint":
        if folder is None or not (path := folder / "simulator.json").exists():
            return cls()
        try:
            return cls.model_validate_json(path.read_bytes())
        except (OSError, ValidationError):
            raise InputError(
                f"{path}: unreadable; delete it to start the simulation anew"
            ) from None

    def poses(self, site: Site) -> dict[str, Pose]:
        starts = {
            name: (*site.floor.centre(robot.start), site.start_yaw(robot))
            for name, robot in site.robots.items()
        }
        known = {name: self.robots.get(name, start) for name, start in starts.items()}
        return {name: Pose(complex(x, y), yaw) for name, (x, y, yaw) in known.items()}

    def write(self, folder: Path) -> None:
        draft = folder / "simulator.new"
        draft.write_text(self.model_dump_json())
        draft.rename(folder / "simulator.json")
