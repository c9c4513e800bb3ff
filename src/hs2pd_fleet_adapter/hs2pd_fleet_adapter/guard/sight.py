"""What beams tell of the floor: legs, the edges of the free space, and the way that is seen."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hs2pd_fleet_adapter.geometry import NO_POINTS, Point, Points
from hs2pd_fleet_adapter.guard.scan import Beams

BREAK = 0.15  # m between the ranges of neighbouring beams that meet different things
LEGS = 0.34  # m; the width of two legs side by side
SPACING = 0.1  # m between the points along an edge
ABEAM = math.cos(math.radians(85))
_LADDER = np.arange(0.0, 12.0, SPACING)
_AHEAD = _LADDER[1:]


class Outline(NamedTuple):
    """A lidar's free space, and the beams after which its depth jumps."""

    beams: Beams
    breaks: list[int]

    @classmethod
    def of(cls, beams: Beams) -> "Outline":
        free = beams.free
        breaks = (np.abs(free[1:] - free[:-1]) > BREAK).nonzero()[0].tolist()
        return cls(beams, [-1, *breaks] if abs(free.item(0) - free.item(-1)) > BREAK else breaks)


def legs(outline: Outline, reach: float) -> Points:
    """The centres of narrow things that stand in front of their background on both sides."""
    (beams, breaks), found = outline, []
    free = beams.free.data  # single items are much quicker from it than from the array
    direction, count = beams.directions.item, len(free)
    for before, last in zip(breaks[-1:] + breaks, breaks, strict=False):
        first = before + 1
        if 0 < free[first] < reach and free[first] < free[before] and free[last] < free[last + 1]:
            # Bridged gaps at its ends are no part of it.
            while first != last % count and not beams.hits[first]:
                first = (first + 1) % count
            while first != last % count and not beams.hits[last]:
                last -= 1
            one, other = direction(first) * free[first], direction(last) * free[last]
            if abs(one - other) < LEGS:
                found.append(beams.origin + (one + other) / 2)
    return np.array(found) if found else NO_POINTS


def edges(outline: Outline, heading: Point, reach: float) -> Points:
    """Points on the border of the free space, through which someone unseen could step into it.

    Such a border runs outwards wherever one beam ends well short of its neighbour. The limit of
    a lidar's field of view counts only if it points ahead: no speed is safe from someone who
    overtakes unseen.
    """
    (beams, breaks), found = outline, []
    free, count = beams.free.item, len(beams.free)
    for beam in breaks:
        start, end, short, inwards = free(beam), free(beam + 1), beam, beam - 1
        if end < start:
            start, end, short, inwards = end, start, beam + 1, (beam + 2) % count
        if start > reach:
            continue
        before, direction = free(inwards), beams.directions.item(short)
        # Along a straight wall, 1 / range changes evenly. What continues it hides nothing.
        is_wall = 0 < before < start and 2 / start - 1 / before < 1 / (end - BREAK)
        if not is_wall and (start or (direction * heading.conjugate()).real > ABEAM):
            start = max(start, SPACING)
            rungs = _LADDER[: round((min(end, reach) - start) / SPACING) + 1]
            found.append(direction * rungs + (beams.origin + direction * start))
    if beams.far < reach:
        found.append(beams.origin + beams.far * beams.directions[beams.free == beams.far][::4])
    return np.concatenate(found) if found else NO_POINTS


def unseen(points: Points, others: Sequence[Beams]) -> Points:
    """Those that lie in no other lidar's free space."""
    for beams in others:
        points = points[np.abs(points - beams.origin) > beams.free_towards(points) - BREAK]
    return points


def covered_ahead(lidars: Sequence[Beams], position: Point, heading: Point, radius: float) -> float:
    """How far in front of the robot its lidars cover a strip of its width, whatever is in it."""
    if reaches := [each.far - abs(each.origin - position) for each in lidars if each.is_whole]:
        return max(reaches) - radius
    # The strip widens from the middle, since no forward lidar sees the robot's front corners.
    half_widths = np.minimum(_AHEAD / 2, radius) * np.array([[-1j], [0], [1j]])
    strip = position + heading * (radius + _AHEAD + half_widths)
    covered = np.zeros(strip.shape, bool)
    for beams in lidars:
        covered |= (beams.free_towards(strip) > 0) & (np.abs(strip - beams.origin) < beams.far)
    return float(SPACING * np.append(covered.all(axis=0), False).argmin())
