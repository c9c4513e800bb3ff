"""The cheapest ways through the space, and their few corners."""

import numpy as np
from scipy.sparse import csgraph

from hs2pd_planner.floor.finder.geometry import foot
from hs2pd_planner.floor.finder.space import Space
from hs2pd_planner.runtime.jit import Array

GIVE = 0.04  # m of clearance that a way gives up to be straight


class Walks:
    """From every open sample to the nearest of some goals, which are samples too."""

    def __init__(self, space: Space, goals: Array) -> None:
        self._points = space.points
        self.cost, self._next, self.goal = csgraph.dijkstra(
            space.steps, False, np.unique(goals), return_predecessors=True, min_only=True
        )

    def trail(self, sample: int) -> Array:
        """Every point from the sample to its goal."""
        samples = [sample]
        while self._next[samples[-1]] >= 0:
            samples.append(self._next[samples[-1]])
        return self._points[samples]


def straighten(space: Space, trail: Array) -> list[complex]:
    """The corners of a way like the trail, which comes hardly nearer to anything."""
    # A line needs a length, so inner points that repeat a neighbour or an end go.
    inner = trail[1:-1][abs(np.diff(trail))[1:] > 1e-9]
    trail = np.r_[trail[0], inner[abs(inner - trail[0]) > 1e-9], trail[-1]]
    wanted = space.after_giving(space.measure(trail), GIVE)

    def is_straight(first: int, last: int) -> bool:
        least = wanted[first : last + 1].min()
        return last - first < 2 or space.least(trail[first], trail[last]) >= least

    def split(first: int, last: int) -> list[int]:
        if is_straight(first, last):
            return [last]
        between = trail[first + 1 : last]
        furthest = first + 1 + int(abs(between - foot(between, trail[first], trail[last])).argmax())
        return split(first, furthest) + split(furthest, last)

    corners = [0]
    for corner in split(0, len(trail) - 1):
        while len(corners) > 1 and is_straight(corners[-2], corner):
            corners.pop()
        corners.append(corner)
    return [complex(point) for point in trail[corners]]
