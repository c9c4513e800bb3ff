"""A flat world: round robots on wheels, round people, and a ray-cast lidar.

Nothing collides here. Bodies pass through each other, and the true poses show it.
"""

import math
from collections.abc import Mapping

import numpy as np

from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity
from hs2pd_planner.jit import Array
from hs2pd_sim import world
from hs2pd_sim.ray_kernel import cast_rays
from hs2pd_sim.walls import Walls
from hs2pd_sim.world import Body

_ANGLES = np.linspace(-math.pi, math.pi, world.BEAMS, endpoint=False)


class FlatWorld:
    def __init__(self, walls: Walls, poses: Mapping[str, Pose]):
        self.robots = {name: Body(pose) for name, pose in poses.items()}
        self._walls = walls
        self._people: list[Point] = []

    def step(
        self, seconds: float, commands: Mapping[str, Velocity], people: Mapping[str, Point]
    ) -> None:
        self._people = list(people.values())
        for name, (pose, before) in self.robots.items():
            after = world.accelerate(before, commands[name], seconds)
            mean = Velocity(*((a + b) / 2 for a, b in zip(before, after, strict=True)))
            self.robots[name] = Body(pose.then(mean.travel(seconds)), after)

    def scan(self, robot: str) -> Array:
        (position, yaw), walls = self.robots[robot].pose, self._walls
        pixel, angles = (position - walls.origin) / walls.resolution, yaw + _ANGLES
        ranges = np.empty(world.BEAMS)
        reach = world.FARTHEST / walls.resolution
        cast_rays(walls.solid, pixel.real, pixel.imag, angles, reach, ranges)
        ranges *= walls.resolution
        discs = [(person, world.PERSON_RADIUS) for person in self._people]
        discs += [
            (b.pose.position, world.ROBOT_RADIUS) for n, b in self.robots.items() if n != robot
        ]
        backwards = np.exp(-1j * angles)
        for centre, radius in discs:
            if abs(centre - position) < world.FARTHEST + radius:
                local = (centre - position) * backwards
                hit = (local.real > 0) & (np.abs(local.imag) < radius)
                depth = local.real[hit] - np.sqrt(radius**2 - local.imag[hit] ** 2)
                ranges[hit] = np.minimum(ranges[hit], depth)
        ranges[ranges > world.FARTHEST] = np.inf
        ranges[ranges < world.NEAREST] = -np.inf
        return ranges

    def place(self, robot: str, pose: Pose) -> None:
        self.robots[robot] = Body(pose)

    def close(self) -> None:
        """There is nothing to end."""
