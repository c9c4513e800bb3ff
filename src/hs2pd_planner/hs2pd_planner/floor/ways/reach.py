"""Whether there is a way between places, for many pairs at once and without distance tables."""

from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.runtime.jit import Array


class Reach:
    """For one set of blocked places, which can be left but not entered."""

    def __init__(self, moves: Moves, blocked: Array):
        self._exits, self._blocked = moves.exits, blocked
        self._onward: dict[int, Array] = {}  # by region, the regions that it leads to

    @cached_property
    def regions(self) -> Array:
        """By place, a number shared by all places that can reach each other."""
        return np.asarray(csgraph.connected_components(self.graph, connection="strong")[1])

    def connects(self, starts: Array, goals: Array) -> Array:
        """Pair by pair. The two arrays of places are broadcast."""
        here, there = self.regions[starts], self.regions[goals]
        connected: Array = here == there
        if not connected.all():
            here, there = np.broadcast_arrays(here, there)
            for region in np.unique(here[~connected]).tolist():
                connected[here == region] = np.isin(there[here == region], self._led_to(region))
        return connected

    @cached_property
    def graph(self) -> csr_matrix:
        sources, sides = np.nonzero((self._exits >= 0) & ~self._blocked[self._exits])
        edges = np.ones(len(sources), bool), (sources, self._exits[sources, sides])
        return csr_matrix(edges, shape=(len(self._exits), len(self._exits)))

    def _led_to(self, region: int) -> Array:
        if region not in self._onward:
            place = int((self.regions == region).argmax())
            reached = csgraph.breadth_first_order(self.graph, place, return_predecessors=False)
            self._onward[region] = np.unique(self.regions[reached])
        return self._onward[region]
