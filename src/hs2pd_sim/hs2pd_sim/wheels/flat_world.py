"""A flat world: robots on wheels, people's legs, and a ray-cast lidar.

Nothing collides here. Bodies pass through each other, and the true poses show it.
"""

import cmath
import math
from collections.abc import Collection, Mapping

import numpy as np

from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_sim.wheels import world
from hs2pd_sim.wheels.ray_kernel import RAY, Bodies, measure_squares, scan
from hs2pd_sim.wheels.world import Motion, Stance

_FAN = np.exp(1j * np.linspace(-math.pi, math.pi, world.BEAMS, endpoint=False))


class FlatWorld:
    def __init__(self, site: Site, poses: Mapping[str, Pose]):
        self.robots: dict[str, Motion] = {}
        # Some maps have grey walls, so the unknown is solid too.
        self._squares = _free_squares(~site.walls.unmasked.free[::-1])
        self._resolution = float(site.walls.resolution)
        self._corner = complex(*site.walls.origin) - self._resolution * (1 + 1j)
        self._room = np.zeros(world.BEAMS, RAY), np.zeros(world.BEAMS, int)
        self._people: dict[str, Stance] = {}
        self._seen: Bodies | None = None
        self.set_robots(site, poses)

    def set_robots(self, site: Site, poses: Mapping[str, Pose]) -> None:
        self.robots = {name: self.robots.get(name, Motion(pose)) for name, pose in poses.items()}
        self._bodies = {name: site.robots[name].body for name in poses}
        self._numbers = {name: number for number, name in enumerate(poses)}
        self._seen = None

    def set_clock(self, now: float) -> None:
        """Rays are cast whenever a scan is wanted."""

    def show_loads(self, loaded: Collection[str]) -> None:
        """Nobody looks at this world."""

    def step(
        self, seconds: float, commands: Mapping[str, Velocity], people: Mapping[str, Point]
    ) -> None:
        self._people, self._seen = world.stances(self._people, people), None
        for name, (pose, before) in self.robots.items():
            if any(before) or any(commands[name]):
                after = world.accelerate(self._bodies[name], before, commands[name], seconds)
                sums = before[0] + after[0], before[1] + after[1], before[2] + after[2]
                self.robots[name] = Motion(pose.then(Velocity(*sums).travel(seconds / 2)), after)

    def scan(self, robot: str) -> Array:
        self._seen = self._seen or self._all_bodies()
        own, heading = self._numbers[robot], cmath.exp(1j * self.robots[robot].pose.yaw)
        limits, ranges = (self._resolution, world.NEAREST, world.FARTHEST), np.empty(world.BEAMS)
        scan(self._squares, *self._seen, own, _FAN, heading, *limits, *self._room, ranges)
        return ranges

    def place(self, robot: str, pose: Pose) -> None:
        self.robots[robot], self._seen = Motion(pose), None

    def close(self) -> None:
        """There is nothing to end."""

    def _all_bodies(self) -> Bodies:
        """The robots come first."""
        legs = [
            position + cmath.rect(side * world.LEG_OFFSET, yaw + math.pi / 2)
            for position, yaw, _ in self._people.values()
            for side in (-1, 1)
        ]
        centres = [motion.pose.position for motion in self.robots.values()] + legs
        radii = [body.radius for body in self._bodies.values()] + [world.LEG_RADIUS] * len(legs)
        outlines = [
            [self.robots[name].pose.place(complex(*corner)) for corner in body.footprint]
            for name, body in self._bodies.items()
        ]
        counts = [0, *map(len, outlines), *[0] * len(legs)]
        return Bodies(
            np.array(centres, complex) - self._corner,
            np.array(radii, float),
            np.array([corner for outline in outlines for corner in outline], complex)
            - self._corner,
            np.cumsum(counts),
        )


def _free_squares(solid: Array) -> Array:
    """For rays in each of the four quadrants. All outside is wall, so a rim of it is added."""
    solid = np.pad(solid, 1, constant_values=True)
    squares = np.zeros((4, *solid.shape), np.uint8)
    for mirror, mirrored in enumerate((solid, solid[:, ::-1], solid[::-1], solid[::-1, ::-1])):
        measure_squares(np.ascontiguousarray(mirrored), squares[mirror])
    return squares
