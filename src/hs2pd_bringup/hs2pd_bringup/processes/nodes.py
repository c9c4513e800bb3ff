"""Which nodes run for a site. The launch files and `hs2pd up` both read this."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from hs2pd_bringup.commands.check import check_room
from hs2pd_gateway.server.access import Access
from hs2pd_gateway.server.address import choose_port
from hs2pd_gateway.webhooks import read_receivers
from hs2pd_gazebo import installation
from hs2pd_planner.errors import InputError
from hs2pd_planner.files.site_file import read_site
from hs2pd_planner.files.task_file import Warn, read_tasks
from hs2pd_planner.site import Site, namespace
from hs2pd_sim.events import read_events
from hs2pd_sim.wheels.onboard import adapter_parameters
from hs2pd_vda5050.broker import Address

SIMULATORS = {
    "flat": ("hs2pd_sim", "simulator_node"),
    "gazebo": ("hs2pd_gazebo", "gazebo_node"),
    "harmonic": ("hs2pd_gazebo", "gazebo_node"),
}
Parameters = dict[str, str | float | bool]


@dataclass(frozen=True)
class NodeSpec:
    package: str
    module: str  # within the package; its last part names the executable
    parameters: Parameters = field(default_factory=dict)
    namespace: str = ""
    respawn: bool = True  # otherwise the run ends with it
    prefix: tuple[str, ...] = ()  # a command to run it through

    @property
    def executable(self) -> str:
        return self.module.rpartition(".")[2]

    @property
    def label(self) -> str:
        return f"{self.namespace}/{self.executable}".lstrip("/")


@dataclass(frozen=True)
class Run:
    site: Path
    state: Path | None = None
    sim: str | None = None  # None for real robots
    tasks: Path | None = None
    events: Path | None = None
    poses: Path | None = None
    speed: float = 1.0
    until_done: bool = False
    seed: int = 0
    window: bool = False
    noisy: bool = False
    port: int | None = None  # None for the usual one, or any if that is taken
    host: str = "127.0.0.1"
    tokens: Path | None = None
    webhooks: Path | None = None
    mqtt: str | None = None  # the broker of the VDA 5050 robots

    @property
    def is_in_gazebo(self) -> bool:
        return self.sim in ("gazebo", "harmonic")

    def check(self, warn: Warn = lambda _: None) -> Site:
        """Read every file now, so that no node starts on bad input."""
        site = read_site(self.site)
        tasks = read_tasks(self.tasks, site, warn) if self.tasks else []
        if self.events:
            read_events(self.events, site, {task.id for task in tasks})
        Access(self.host, self.tokens).warn_of_strangers(site, warn)
        read_receivers(self.webhooks)
        if self.sim not in (None, *SIMULATORS):
            raise InputError(f"the simulator must be {' or '.join(SIMULATORS)}, not '{self.sim}'")
        if not 0.01 <= self.speed <= 1000:
            raise InputError(f"the speed must be from 0.01 to 1000, not {self.speed}")
        if self.until_done and not self.tasks:
            raise InputError("--until-done needs --tasks")
        if self.window and not self.is_in_gazebo:
            raise InputError("--window needs --sim gazebo")
        if self.window and not os.environ.get("DISPLAY"):
            raise InputError("Gazebo's window needs a display, and DISPLAY is not set")
        if not self.sim and (self.events or self.poses or self.noisy or self.speed != 1):
            raise InputError("--events, --poses, --noisy and --speed need --sim")
        if self.mqtt is not None:
            Address.of(self.mqtt)
            if self.is_in_gazebo or self.speed != 1:
                raise InputError(
                    "robots on a broker keep real time; use at most --sim flat, no --speed"
                )
        elif not self.sim and any(robot.vda5050 for robot in site.robots.values()):
            raise InputError(f"{self.site}: it has vda5050 robots; give their broker with --mqtt")
        if self.sim:
            check_room(site, self.noisy)
        if self.is_in_gazebo and any(r.drive != "differential" for r in site.robots.values()):
            raise InputError(f"{self.site}: Gazebo has differential drives only; use --sim flat")
        return site

    def nodes(self) -> list[NodeSpec]:
        site = self.check()
        clock: Parameters = {"use_sim_time": self.sim is not None}
        central = clock | self._paths("site", "state")
        nodes = [
            NodeSpec("hs2pd_planner", "nodes.allocator_node", central),
            NodeSpec("hs2pd_planner", "nodes.path_node", central),
        ]
        http: Parameters = {"host": self.host, "port": choose_port(self.host, self.port)}
        http |= self._paths("site", "tokens", "webhooks")
        nodes.append(NodeSpec("hs2pd_gateway", "gateway_node", clock | http))
        if self.mqtt:
            nodes.append(NodeSpec("hs2pd_vda5050", "vda5050_node", central | {"mqtt": self.mqtt}))
        if self.sim:
            files = self._paths("site", "state", "tasks", "events", "poses")
            files |= {
                "speed": self.speed,
                "seed": self.seed,
                "window": self.window,
                "noisy": self.noisy,
                "without_vda5050": bool(self.mqtt),
            }
            nodes.append(NodeSpec(*SIMULATORS[self.sim], files, respawn=False))
            nodes += [
                NodeSpec(
                    "hs2pd_fleet_adapter",
                    "adapter_node",
                    clock | adapter_parameters(robot, self.noisy),
                    namespace(name),
                )
                for name, robot in site.robots.items()
                if not (self.mqtt and robot.vda5050)
            ]
        if self.tasks:
            feed = clock | self._paths("site", "tasks", "events") | {"until_done": self.until_done}
            nodes.append(NodeSpec("hs2pd_bringup", "wms_node", feed, respawn=False))
        return nodes

    def prepare(self) -> None:
        """Fetch and build what the simulator needs."""
        if self.is_in_gazebo:
            installation.prepare()

    def _paths(self, *names: str) -> Parameters:
        paths = {name: getattr(self, name) for name in names}
        return {name: str(path.resolve()) for name, path in paths.items() if path}
