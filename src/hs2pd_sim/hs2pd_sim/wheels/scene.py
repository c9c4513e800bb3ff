"""A world's clock, and its robots' hardware: what their sensors read, and when they fail."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_sim.battery import SimulatedBattery
from hs2pd_sim.events import Incident
from hs2pd_sim.wheels.sensor_errors import LATENCY, SensorErrors
from hs2pd_sim.wheels.world import SCAN_PERIOD, World

TICK = 0.05  # s
SCAN_EVERY = round(SCAN_PERIOD / TICK)  # ticks
MOVING = 0.05  # m/s


class Reading(NamedTuple):
    stamp: float
    odometry: Pose
    velocity: Velocity
    fix: Pose | None
    ranges: Array | None


class Scene:
    def __init__(
        self,
        site: Site,
        world: World,
        incidents: Sequence[Incident] = (),
        seed: int = 0,
        noisy: bool = False,
        ticks: int = 0,
    ):
        self.world, self.ticks = world, ticks
        self.batteries: dict[str, SimulatedBattery] = {}
        self._failures = [incident for incident in incidents if incident.robot_fails]
        self._errors: dict[str, SensorErrors] = {}
        self._seed, self._noisy = seed, noisy
        self._delay = round(LATENCY / TICK) if noisy else 0
        self._under_way: dict[str, deque[Reading]] = {}
        self.equip(site)
        world.set_clock(self.time)

    def equip(self, site: Site) -> None:
        """Call it when the world's robots or the site's chargers have changed."""
        robots, levels = self.world.robots, {n: each.level for n, each in self.batteries.items()}
        self.batteries = {n: SimulatedBattery(site, site.robots[n], levels.get(n)) for n in robots}
        self._under_way = {name: self._under_way.get(name, deque()) for name in robots}
        self._errors = {
            name: self._errors.get(name) or SensorErrors(f"{self._seed} {name}")
            for name in robots
            if self._noisy
        }

    @property
    def time(self) -> float:
        return self.ticks * TICK

    def step(self, commands: Mapping[str, Velocity], people: Mapping[str, Point]) -> None:
        self.ticks += 1
        dead = dict.fromkeys(self._dead(), Velocity())
        self.world.step(TICK, {**commands, **dead}, people)
        for name, (pose, velocity) in self.world.robots.items():
            if (battery := self.batteries[name]).level is not None:
                at = pose.position.real, pose.position.imag
                battery.run(TICK, at, abs(velocity.linear) > MOVING)

    def readings(self, with_scans: bool = False) -> dict[str, Reading]:
        """Those that reach each robot's adapter now."""
        arrived, dead = {}, self._dead()
        scans = with_scans or self.ticks % SCAN_EVERY == 0
        for name, queue in self._under_way.items():
            if name in dead:
                queue.clear()
                continue
            queue.append(self._read(name, scans))
            if len(queue) > self._delay:
                arrived[name] = queue.popleft()
        return arrived

    def _read(self, name: str, scans: bool) -> Reading:
        (pose, velocity), errors = self.world.robots[name], self._errors.get(name)
        ranges = self.world.scan(name) if scans else None
        if errors is None:
            return Reading(self.time, pose, velocity, None, ranges)
        fix, ranges = errors.move(pose), ranges if ranges is None else errors.blur(ranges)
        return Reading(self.time, errors.odometry, velocity, fix, ranges)

    def _dead(self) -> set[str]:
        failed = {i.robot_fails for i in self._failures if i.lasts(self.time)}
        return {name for name, each in self.batteries.items() if each.is_flat or name in failed}
