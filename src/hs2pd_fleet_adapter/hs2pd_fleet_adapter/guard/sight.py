"""What beams tell of the floor: legs, the edges of the free space, and the way that is seen."""

import math
from collections.abc import Sequence

import numpy as np

from hs2pd_fleet_adapter.geometry import NO_POINTS, Point, Points
from hs2pd_fleet_adapter.guard.scan import Beams

BREAK = 0.15  # m between the ranges of neighbouring beams that meet different things
LEGS = 0.34  # m; the width of two legs side by side, which is less than any robot's
SPACING = 0.1  # m between the points along an edge
ABEAM = math.cos(math.radians(85))
_AHEAD = np.arange(0.1, 12.0, SPACING)


def legs(beams: Beams, reach: float) -> Points:
    """The centres of narrow things that stand in front of their background on both sides."""
    free = beams.free
    rise = np.concatenate([free[1:], free[:1]]) - free
    breaks = (np.abs(rise) > BREAK).nonzero()[0].tolist()
    found = []
    for before, last in zip(breaks[-1:] + breaks, breaks, strict=False):
        first = (before + 1) % len(free)
        if rise[before] < 0 < rise[last] and 0 < free[first] < reach:
            one, other = (beams.directions[beam] * free[beam] for beam in (first, last))
            if abs(one - other) < LEGS:
                found.append(beams.origin + (one + other) / 2)
    return np.array(found) if found else NO_POINTS


def edges(beams: Beams, heading: Point, reach: float) -> Points:
    """Points on the border of the free space, through which someone unseen could step into it.

    Such a border runs outwards wherever one beam ends well short of its neighbour. The limit of
    a lidar's field of view counts only if it points ahead: no speed is safe from someone who
    overtakes unseen.
    """
    free, count = beams.free, len(beams.free)
    rise = np.concatenate([free[1:], free[:1]]) - free
    found = []
    for beam in (np.abs(rise) > BREAK).nonzero()[0].tolist():
        outwards = 1 if rise[beam] > 0 else -1
        short = beam if outwards > 0 else (beam + 1) % count
        start, before = float(free[short]), float(free[(short - outwards) % count])
        if start > reach:
            continue
        end, direction = float(free[(short + outwards) % count]), beams.directions[short]
        # Along a straight wall, 1 / range changes evenly. What continues it hides nothing.
        is_wall = 0 < before < start and 2 / start - 1 / before < 1 / (end - BREAK)
        if not is_wall and (start or (direction * heading.conjugate()).real > ABEAM):
            found.append(direction * np.arange(start, min(end, reach) + SPACING / 2, SPACING))
    if beams.far < reach:
        found.append(beams.far * beams.directions[free == beams.far][::4])
    return beams.origin + np.concatenate(found) if found else NO_POINTS


def unseen(points: Points, others: Sequence[Beams]) -> Points:
    """Those that lie in no other lidar's free space."""
    for beams in others:
        points = points[np.abs(points - beams.origin) > beams.free_towards(points) - BREAK]
    return points


def covered_ahead(lidars: Sequence[Beams], position: Point, heading: Point, radius: float) -> float:
    """How far in front of the robot its lidars cover a strip of its width, whatever is in it."""
    whole = [beams for beams in lidars if beams.free.all()]
    if whole:
        return max(beams.far - abs(beams.origin - position) for beams in whole) - radius
    # The strip widens from the middle, since no forward lidar sees the robot's front corners.
    half_widths = np.minimum(_AHEAD / 2, radius) * np.array([[-1j], [0], [1j]])
    strip = position + heading * (radius + _AHEAD + half_widths)
    covered = np.zeros(strip.shape, bool)
    for beams in lidars:
        covered |= (beams.free_towards(strip) > 0) & (np.abs(strip - beams.origin) < beams.far)
    return float(SPACING * np.append(covered.all(axis=0), False).argmin())
