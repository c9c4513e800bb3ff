"""What the simulator node needs of a physical world."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity
from hs2pd_planner.jit import Array

ROBOT_RADIUS = 0.2  # m
PERSON_RADIUS = 0.12  # half the depth of a body: people turn sideways to pass
BEAMS = 360  # all round, from behind, anticlockwise
NEAREST, FARTHEST = 0.1, 10.0  # m that the lidar sees
ACCELERATION = 2.0  # m/s^2 of the base
TURN_ACCELERATION = 8.0


class Body(NamedTuple):
    pose: Pose
    velocity: Velocity = Velocity()


def accelerate(before: Velocity, wanted: Velocity, seconds: float) -> Velocity:
    """What the base's own controller makes of a command."""
    return before.towards(wanted, ACCELERATION * seconds, TURN_ACCELERATION * seconds)


class World(Protocol):
    robots: dict[str, Body]

    def step(
        self, seconds: float, commands: Mapping[str, Velocity], people: Mapping[str, Point]
    ) -> None:
        """Drive the robots, and put the people where they are."""

    def scan(self, robot: str) -> Array:
        """Ranges, infinite where nothing is in reach."""

    def place(self, robot: str, pose: Pose) -> None:
        """Put a robot down elsewhere, at rest."""

    def close(self) -> None: ...
