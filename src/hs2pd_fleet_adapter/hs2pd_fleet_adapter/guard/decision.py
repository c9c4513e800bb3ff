"""From what the robot sees to one speed limit, with its reason."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.geometry import Flags, Point, Points, unit
from hs2pd_fleet_adapter.guard.speed import PERSON, Delays, among_people, to_stop_within
from hs2pd_fleet_adapter.guard.zone import Intruder, Zone, first_intruder

SLOWING = 1.5  # m beyond the protected area
CREEP = 0.4  # m/s at its edge
BENDS_WITHIN = 0.4  # m; before an arc a robot is slow enough to be harmless within that
TURN_STEP = 0.05  # rad between the yaws at which an outline is held against the scan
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
    turn: float = 0.0  # rad that it has yet to turn on the spot
    is_backwards: bool = False
    foot: Point | None = None  # on its line beside it, if it has an outline that points along that

    @property
    def is_idle(self) -> bool:
        return len(self.way) < 2 and not self.turn


class View(NamedTuple):
    """On the map."""

    points: Points  # all that the lidars have met
    legs: Points  # all that look like them, and so slow the robot
    people: Points  # those that are no standing robot, and so also stop it
    coming: Points  # where moving legs are about to be
    hiding_places: Points  # from which someone unseen may step out
    covered: float  # m ahead of the robot's front
    delays: Delays


def decide(view: View, intent: Intent, body: Chassis, zone: Zone) -> Decision:
    """The lowest of the limits."""
    ahead = _first_in_the_way(view.points, intent, body, zone)
    room = math.inf if ahead is None else ahead.distance - zone.length
    if ahead and room <= 0:
        return Decision(0.0, "something is in the way", obstacle=ahead.point)
    if stop := _stop_for_people(view, intent, body, zone) or _stop_turning(
        view, intent, body, zone
    ):
        return stop

    def speed_among(places: Points) -> float:
        if not len(places):
            return math.inf
        local = ((places - intent.way[0])[:, None] / _headings(intent)).ravel()
        return among_people(local, body, intent.top_speed, view.delays)

    in_sight = to_stop_within(view.covered - SHORT_OF, body.braking, sum(view.delays))
    limit, reason = min(
        (math.sqrt(CREEP**2 + body.acceleration * room), "something ahead"),
        (speed_among(view.legs), "a person near its way"),
        (speed_among(view.hiding_places), "a place from which someone unseen may step out"),
        (in_sight, "the short reach of its lidars"),
    )
    return Decision(limit, reason) if limit < intent.top_speed else Decision()


def _first_in_the_way(points: Points, intent: Intent, body: Chassis, zone: Zone) -> Intruder | None:
    length = zone.length + SLOWING
    if intent.foot is None:
        return first_intruder(points, intent.way, length, body.radius + zone.margin)
    # From the robot itself, the last bit of the way could point well aside, and the nose with it.
    way = [intent.foot, *intent.way[1:]]
    nose = body.ahead(intent.is_backwards) + zone.margin
    return first_intruder(points, way, length, zone.half_width, nose)


def _headings(intent: Intent) -> list[Point]:
    """Now, and in a bend also those that it will have while it brakes."""
    headings, passed = [intent.heading], 0.0
    for start, end in pairwise(intent.way):
        if passed >= BENDS_WITHIN:
            break
        if abs(end - start) > 0.01:
            direction = unit(end - start)
            if 0 < (direction / headings[-1]).real < 0.98:
                headings.append(direction)
        passed += abs(end - start)
    return headings


def _stop_for_people(view: View, intent: Intent, body: Chassis, zone: Zone) -> Decision | None:
    """A body is wider than the legs that are seen of it."""
    if not len(view.people) and not len(view.coming):
        return None
    half_width = body.radius + max(zone.margin, PERSON)
    if leg := first_intruder(view.people, intent.way, zone.length, half_width):
        return Decision(0.0, "someone is in the way", obstacle=leg.point)
    if first_intruder(view.coming, intent.way, zone.length, half_width):
        return Decision(0.0, "someone is about to cross its way")
    return None


def _stop_turning(view: View, intent: Intent, body: Chassis, zone: Zone) -> Decision | None:
    if not intent.turn:
        return None
    position = intent.way[0]
    near = view.points[np.abs(view.points - position) < body.radius + zone.margin / 2]
    if intent.foot is not None and len(near):
        facing = -intent.heading if intent.is_backwards else intent.heading
        near = near[_are_swept((near - position) / facing, intent.turn, body, zone.margin / 2)]
    legs = view.people[np.abs(view.people - position) < body.radius + PERSON]
    for point in (*near[:1], *legs[:1]):
        return Decision(0.0, "something is too near for it to turn", obstacle=complex(point))
    return None


def _are_swept(points: Points, turn: float, body: Chassis, margin: float) -> Flags:
    """By point in the robot's frame, whether the outline comes so near to it during the turn."""
    nearer = points * (1 - margin / np.maximum(np.abs(points), margin + 1e-9))
    angles = np.linspace(0, turn, 2 + int(abs(turn) / TURN_STEP))
    turned = nearer[:, None] * np.exp(-1j * angles)
    return np.asarray(body.contains(turned.ravel()).reshape(turned.shape).any(axis=1))
