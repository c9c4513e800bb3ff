"""The figures of a run."""

from array import array
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hs2pd_planner.allocator.tasks.ledger import Entry


@dataclass
class Figures:
    tasks: int
    ended: dict[str, int] = field(
        default_factory=lambda: dict.fromkeys(("delivered", "cancelled", "expired", "failed"), 0)
    )
    late: int = 0
    makespan: float = 0.0
    total_service: float = 0.0
    longest_service: float = 0.0
    total_delay: float = 0.0  # from the window's opening to the loading
    robot_steps: int = 0
    human_steps: int = 0
    lowest_battery: float | None = None
    solve_seconds: float = 0.0
    step_seconds: "array[float]" = field(default_factory=lambda: array("f"))

    @property
    def finished(self) -> int:
        return sum(self.ended.values())

    def count(self, entry: Entry) -> None:
        """Add a finished task."""
        assert entry.finished_at is not None
        self.ended[entry.state] += 1
        self.late += entry.late
        if entry.state == "delivered" and entry.picked_at is not None:
            self.makespan = max(self.makespan, entry.finished_at)
            self.total_service += entry.finished_at - entry.release
            self.longest_service = max(self.longest_service, entry.finished_at - entry.release)
            self.total_delay += entry.picked_at - entry.opens

    def note_battery(self, level: float | None) -> None:
        if level is not None and (self.lowest_battery is None or level < self.lowest_battery):
            self.lowest_battery = level

    def as_dict(self) -> dict[str, Any]:
        delivered = max(1, self.ended["delivered"])
        milliseconds = 1000 * np.array(self.step_seconds or [0.0], float)
        step_ms = {
            "mean": milliseconds.mean(),
            "p99": np.percentile(milliseconds, 99),
            "max": milliseconds.max(),
        }
        return {
            "tasks": self.tasks,
            **self.ended,
            "late": self.late,
            "makespan": _tidy(self.makespan),
            "mean_service_time": round(self.total_service / delivered, 2),
            "max_service_time": _tidy(self.longest_service),
            "mean_delay": round(self.total_delay / delivered, 2),
            "robot_steps": self.robot_steps,
            "human_steps": self.human_steps,
            "lowest_battery": self.lowest_battery and round(self.lowest_battery, 3),
            "solve_seconds": round(self.solve_seconds, 2),
            "step_ms": {name: round(float(value), 2) for name, value in step_ms.items()},
        }


def _tidy(seconds: float) -> float:
    seconds = round(seconds, 2)
    return int(seconds) if seconds == int(seconds) else seconds
