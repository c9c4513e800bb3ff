"""From what the robot sees to one speed limit, with its reason."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.geometry import Point, Points, unit
from hs2pd_fleet_adapter.guard.speed import PERSON, Delays, among_people, to_stop_within
from hs2pd_fleet_adapter.guard.zone import Zone, first_intruder

SLOWING = 1.5  # m beyond the protected area
CREEP = 0.4  # m/s at its edge
BENDS_WITHIN = 0.4  # m; before an arc a robot is slow enough to be harmless within that
SHORT_OF = 0.1  # m that it must be able to stop short of the end of its sight


class Decision(NamedTuple):
    speed_limit: float = math.inf  # at 0 it may not turn either
    reason: str = ""
    fault: bool = False
    obstacle: Point | None = None

    @classmethod
    def unable(cls, reason: str) -> "Decision":
        return cls(0.0, reason, fault=True)


class Intent(NamedTuple):
    """What the robot is about to do."""

    way: Sequence[Point]  # from where it is now, through the corners of its released places
    heading: Point  # of length 1
    top_speed: float
    is_turning: bool  # on the spot

    @property
    def is_idle(self) -> bool:
        return len(self.way) < 2 and not self.is_turning


class View(NamedTuple):
    """On the map."""

    points: Points  # all that the lidars have met
    legs: Points
    coming: Points  # where moving legs are about to be
    hiding_places: Points  # from which someone unseen may step out
    covered: float  # m ahead of the robot's front
    delays: Delays


def decide(view: View, intent: Intent, body: Chassis, zone: Zone) -> Decision:
    """The lowest of the limits."""
    ahead = first_intruder(view.points, intent.way, zone.length + SLOWING, zone.half_width)
    room = math.inf if ahead is None else ahead.distance - zone.length - zone.half_width
    if ahead and room <= 0:
        return Decision(0.0, "something is in the way", obstacle=ahead.point)
    if stop := _stop_for_people(view, intent, body, zone) or _stop_turning(
        view, intent, body, zone
    ):
        return stop

    headings = _headings(intent)

    def speed_among(places: Points) -> float:
        local = np.ravel((places - intent.way[0])[:, None] / headings) if len(places) else places
        return among_people(local, body, intent.top_speed, view.delays)

    in_sight = to_stop_within(view.covered - SHORT_OF, body.braking, sum(view.delays))
    limit, reason = min(
        (math.sqrt(CREEP**2 + body.acceleration * room), "something ahead"),
        (speed_among(view.legs), "a person near its way"),
        (speed_among(view.hiding_places), "a place from which someone unseen may step out"),
        (in_sight, "the short reach of its lidars"),
    )
    return Decision(limit, reason) if limit < intent.top_speed else Decision()


def _headings(intent: Intent) -> list[Point]:
    """Now, and in a bend also those that it will have while it brakes."""
    headings, passed = [intent.heading], 0.0
    for start, end in pairwise(intent.way):
        if passed < BENDS_WITHIN and abs(end - start) > 0.01:
            direction = unit(end - start)
            headings += [direction] * (0 < (direction / headings[-1]).real < 0.98)
        passed += abs(end - start)
    return headings


def _stop_for_people(view: View, intent: Intent, body: Chassis, zone: Zone) -> Decision | None:
    """A body is wider than the legs that are seen of it."""
    half_width = max(zone.half_width, body.radius + PERSON)
    if leg := first_intruder(view.legs, intent.way, zone.length, half_width):
        return Decision(0.0, "someone is in the way", obstacle=leg.point)
    if first_intruder(view.coming, intent.way, zone.length, half_width):
        return Decision(0.0, "someone is about to cross its way")
    return None


def _stop_turning(view: View, intent: Intent, body: Chassis, zone: Zone) -> Decision | None:
    reaches = (view.points, (body.radius + zone.half_width) / 2), (view.legs, body.radius + PERSON)
    for points, reach in reaches if intent.is_turning else ():
        if len(near := points[np.abs(points - intent.way[0]) < reach]):
            return Decision(0.0, "something is too near for it to turn", obstacle=complex(near[0]))
    return None
