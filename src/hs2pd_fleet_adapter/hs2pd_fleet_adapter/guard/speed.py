"""The speed that what is known free allows."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.geometry import Lengths, Points

WALKING = 1.6  # m/s, as in ISO 13855
PERSON = 0.25  # m; the radius of a body
HARMLESS = 0.27  # m/s; meeting someone at up to 0.3 m/s is no hit, and speeds are never exact
DOUBT = 0.08  # m by which a person's centre may be nearer than the leg or the edge that is seen
STEP = 0.03  # m/s between the speeds that are tried


class Delays(NamedTuple):
    age: float  # s since the scan was taken
    reaction: float  # s until the brakes can act on the next one


def reach(body: Chassis, speed: float, delays: Delays) -> float:
    """From how far off someone could matter to a robot at this speed."""
    seconds = delays.reaction + max(0.0, speed - HARMLESS) / body.braking
    walk = max(WALKING, speed) * (delays.age + seconds)
    return body.radius + PERSON + DOUBT + speed * seconds + walk


def among_people(places: Points, body: Chassis, top: float, delays: Delays) -> float:
    """The highest speed from which the robot can slow to harmless before anyone reaches its front.

    `places` are where someone may have been, with the robot at 0 and driving along x. Its front
    is the half disc in which a person's centre meets its body and it moves towards them. People
    are taken to be at least as fast as the robot. So whoever can reach its front at any time can
    still be there when the braking ends, and that moment alone needs a test.
    """
    if not len(places) or top <= HARMLESS:
        return math.inf
    speeds, seconds, driven = _braking(top, body.braking, round(delays.reaction, 2))
    front = body.radius + PERSON + DOUBT
    walk = max(WALKING, top) * (delays.age + seconds)
    places = places[np.abs(places - driven[-1]) < front + walk[-1]]
    if not len(places):
        return math.inf
    # From ahead, the nearest part of the half disc is its arc; from behind, its flat side.
    along, aside = places.real[:, None] - driven, np.abs(places.imag)[:, None]
    from_ahead = (front + walk) ** 2 - aside * aside
    from_behind = walk * walk - np.maximum(aside - front, 0) ** 2
    too_fast = np.logical_or.reduce(along * along < np.where(along >= 0, from_ahead, from_behind))
    first = int(too_fast.argmax())
    return float(speeds[max(0, first - 1)]) if too_fast[first] else math.inf


def to_stop_within(metres: float, braking: float, delay: float) -> float:
    coasting = braking * delay
    return math.sqrt(coasting**2 + 2 * braking * max(0.0, metres)) - coasting


@lru_cache(maxsize=64)
def _braking(top: float, braking: float, reaction: float) -> tuple[Lengths, Lengths, Lengths]:
    """Speeds, and for each the seconds and metres until the robot is harmless."""
    speeds = np.append(np.arange(HARMLESS, top, STEP), top)
    slowing = (speeds - HARMLESS) / braking
    return speeds, reaction + slowing, speeds * reaction + slowing * (speeds + HARMLESS) / 2
