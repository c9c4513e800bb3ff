"""A log of true poses, one JSON line for each tick, and the closest approaches in it."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

from hs2pd_fleet_adapter.geometry import Point
from hs2pd_sim.walls import Walls
from hs2pd_sim.world import PERSON_RADIUS, ROBOT_RADIUS, Body

MOVING = 0.05  # m/s


def truth_line(now: float, robots: Mapping[str, Body], people: Mapping[str, Point]) -> str:
    def rounded(point: Point, *more: float) -> list[float]:
        return [round(value, 4) for value in (point.real, point.imag, *more)]

    bodies = {name: rounded(*body.pose, abs(body.velocity.linear)) for name, body in robots.items()}
    standing = {name: rounded(point) for name, point in people.items()}
    return json.dumps({"t": round(now, 3), "robots": bodies, "people": standing}) + "\n"


@dataclass
class Clearances:
    """The least gaps between a robot's edge and other edges, in metres. Below 0 is contact."""

    wall: float = math.inf
    robot: float = math.inf
    person: float = math.inf
    person_while_moving: float = math.inf

    @property
    def least(self) -> float:
        return min(self.wall, self.robot, self.person)


def clearances(lines: Iterable[str], walls: Walls) -> Clearances:
    gaps = Clearances()
    for tick in (json.loads(line) for line in lines if line.endswith("\n")):
        robots = [(complex(x, y), speed) for x, y, _, speed in tick["robots"].values()]
        for (one, _), (other, _) in combinations(robots, 2):
            gaps.robot = min(gaps.robot, abs(one - other) - 2 * ROBOT_RADIUS)
        for position, speed in robots:
            if speed or gaps.wall == math.inf:
                gaps.wall = min(gaps.wall, walls.distance(position) - ROBOT_RADIUS)
            for person in tick["people"].values():
                gap = abs(position - complex(*person)) - ROBOT_RADIUS - PERSON_RADIUS
                gaps.person = min(gaps.person, gap)
                if abs(speed) > MOVING:
                    gaps.person_while_moving = min(gaps.person_while_moving, gap)
    return gaps
