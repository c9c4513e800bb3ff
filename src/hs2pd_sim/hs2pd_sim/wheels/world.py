"""What a simulation needs of a physical world."""

import cmath
from collections.abc import Collection, Mapping
from typing import NamedTuple, Protocol

from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity, clamp, wrap
from hs2pd_planner.errors import InputError
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Body, Site

PERSON_RADIUS = 0.25  # m
SIDEWAYS = 0.12  # m; half the depth of someone who squeezes past
LEG_RADIUS, LEG_OFFSET = 0.06, 0.1  # m; all that a lidar sees of a person
BEAMS = 360  # all round, from behind, anticlockwise
NEAREST, FARTHEST = 0.1, 10.0  # m that the lidar sees
SCAN_PERIOD = 0.1  # s
TURN_ACCELERATION = 8.0  # rad/s^2 of a base
TURNING = 0.3  # the share of a change of heading that a person makes in a step


class WorldError(InputError):
    """The program behind a world has ended, or cannot start."""


class Motion(NamedTuple):
    pose: Pose
    velocity: Velocity = Velocity()


class Stance(NamedTuple):
    """A person faces the way that they walk."""

    position: Point
    yaw: float = 0.0
    walked: float = 0.0

    def moved_to(self, position: Point) -> "Stance":
        if not (step := position - self.position):
            return self
        turn = wrap(cmath.phase(step) - self.yaw) * (TURNING if self.walked else 1)
        return Stance(position, self.yaw + turn, self.walked + abs(step))


def stances(before: Mapping[str, Stance], people: Mapping[str, Point]) -> dict[str, Stance]:
    return {name: before.get(name, Stance(at)).moved_to(at) for name, at in people.items()}


def accelerate(body: Body, before: Velocity, wanted: Velocity, seconds: float) -> Velocity:
    """What the base's own controller makes of a command."""
    rate = body.braking if abs(wanted.linear) < abs(before.linear) else body.acceleration
    possible = Velocity(wanted.forward, clamp(wanted.turn, body.turn_rate), wanted.sideways)
    return before.towards(possible, rate * seconds, TURN_ACCELERATION * seconds)


class World(Protocol):
    robots: dict[str, Motion]

    def set_robots(self, site: Site, poses: Mapping[str, Pose]) -> None:
        """Just these are on the floor now. Those that were there before go on as they are."""

    def set_clock(self, now: float) -> None:
        """Scans are taken at whole periods of this time. Robots must be at rest."""

    def show_loads(self, loaded: Collection[str]) -> None:
        """These robots have goods on board."""

    def step(
        self, seconds: float, commands: Mapping[str, Velocity], people: Mapping[str, Point]
    ) -> None:
        """Drive the robots, and put the people where they are."""

    def scan(self, robot: str) -> Array | None:
        """Ranges, infinite where nothing is in reach. None while a new robot's lidar starts."""

    def place(self, robot: str, pose: Pose) -> None:
        """Put a robot down elsewhere, at rest."""

    def close(self) -> None: ...
