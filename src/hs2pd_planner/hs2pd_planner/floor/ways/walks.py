"""The ways that a person takes, place by place."""

import math
from functools import lru_cache

import numpy as np
from scipy.sparse import csgraph

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.runtime.jit import Array


class Walks:
    """Unlike `Distances`, these are not rounded, so each short move shows as progress."""

    def __init__(self, moves: Moves, memory: int = 100_000_000):
        self.moves, self.floor = moves, moves.floor
        self._backwards = moves.graph.T.tocsr()
        self._to = lru_cache(max(1, memory // (8 * self.floor.size)))(self._search)

    def metres(self, start: Place, goal: Place) -> float:
        """Infinite if there is no way."""
        return float(self.floor.spacing * self._to(goal).item(start))

    def nearer(self, place: Place, goal: Place) -> list[Place]:
        """The neighbours that a shortest way leads through."""
        strides, moves = self._to(goal).item, self.moves
        if (left := strides(place)) == math.inf:
            return []
        return [
            onward
            for onward in moves.neighbours(place)
            if strides(onward) + moves.strides_between(place, onward) < left + 1e-6
        ]

    def _search(self, goal: Place) -> Array:
        return np.asarray(csgraph.dijkstra(self._backwards, indices=goal))
