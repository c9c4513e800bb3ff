"""A way to the lanes from a spot that has no straight line to them."""

import numpy as np

from hs2pd_planner.floor.finder.geometry import length
from hs2pd_planner.floor.finder.space import STEP, Space
from hs2pd_planner.floor.finder.walks import Walks, straighten
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.runtime.jit import Array

WINDOWS = (3.0, 7.0, 15.0)  # m each way from the start; most ways are found in the first
EXTRA_ROOM = 0.1  # m, kept where it costs little
MAX_EXIT = 1.5  # m that a way may take to gain its room
NOISE = 0.005  # m by which clearance varies along a straight wall of pixels


def way_to(pixels: Occupancy, start: Point, targets: Array, room: float) -> list[Point] | None:
    """The corners from `start` to the target that is nearest by walking, if one is within 15 m.

    The way has `room` of clearance. From a start with less, it gets no nearer to anything.
    """
    here, goals = complex(*start), np.reshape(targets, (-1, 2)) @ np.array([1, 1j])
    for reach in WINDOWS:
        near = goals[abs(goals - here) <= reach]
        if not len(near):
            continue
        corner = reach * (1 + 1j)
        space = Space(pixels, here - corner, here + corner, room, room + EXTRA_ROOM)
        way = _way_within(space, here, near)
        # A way that is longer than the window may have a shorter rival outside it.
        if way and length(way) <= reach:
            return [start, *((point.real, point.imag) for point in way[1:])]
    return None


def _way_within(space: Space, start: complex, goals: Array) -> list[complex] | None:
    exit_sample = _exit(space, start)
    if exit_sample is None:
        return None
    walks, entries = Walks(space, np.array([exit_sample])), space.samples_at(goals)
    # A target in a tight door may lie just beside the open samples.
    for shift in STEP * 1j ** np.arange(4):
        entries = np.where(entries < 0, space.samples_at(goals + shift), entries)
    costs = np.where(entries < 0, np.inf, walks.cost[entries])
    best = costs.argmin()
    if np.isinf(costs[best]):
        return None
    return straighten(space, np.r_[start, walks.trail(entries[best])[::-1], goals[best]])


def _exit(space: Space, start: complex) -> int | None:
    """The nearest open sample with a straight line to it that comes no nearer to anything."""
    least = min(space.room, space.least(start, start) - NOISE)
    if least <= 0:
        return None
    distances = abs(space.points - start)
    near = np.flatnonzero(distances <= MAX_EXIT)
    in_order = near[distances[near].argsort(kind="stable")]
    return next((int(i) for i in in_order if space.least(start, space.points[i]) >= least), None)
