"""The ways to a site's stations, which are known here by their numbers."""

import numpy as np

from hs2pd_planner.floor.distances import Distances
from hs2pd_planner.floor.layout import Kind
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site

KINDS: tuple[Kind, ...] = ("robot", "human")  # in the order of the problem's floors
MEMORY_BOUND = 1_250_000_000  # bytes for each kind of agent


class Ways:
    def __init__(self, site: Site):
        self.names = np.array(list(site.stations), object)
        self.numbers = {name: number for number, name in enumerate(site.stations)}
        self.nodes = np.array([site.floor.node(cell) for cell in site.stations.values()], np.int64)
        # So many stations' distances fit in memory.
        self.room = min(len(self.nodes), MEMORY_BOUND // (2 * site.floor.size))
        self.distances = {
            kind: Distances(site.moves[kind], at_least=max(1, self.room), memory=0)
            for kind in KINDS
        }

    def among(self, names: tuple[str, ...]) -> Array:
        return np.array([self.numbers[name] for name in names], np.int64)

    def cells(self, floor: int, starts: Array, stations: Array) -> Array:
        """From nodes to stations, pair by pair. The two arrays are broadcast."""
        distances = self.distances[KINDS[floor]]
        rows = distances.slots(self.nodes[stations])
        return np.asarray(distances.tables[rows, starts])

    def nearest(self, floors: Array, starts: Array, stations: Array) -> Array:
        """For each start, one of the stations."""
        chosen = np.empty(len(starts), np.int64)
        for floor in set(floors.tolist()):
            own = floors == floor
            chosen[own] = stations[self.cells(floor, starts[own], stations[:, None]).argmin(axis=0)]
        return chosen

    def connects(self, floors: Array, starts: Array, stations: Array) -> Array:
        """From nodes to stations, pair by pair. The three arrays are broadcast."""
        connected = np.zeros(np.broadcast_shapes(floors.shape, starts.shape, stations.shape), bool)
        for floor, kind in enumerate(KINDS):
            if (own := floors == floor).any():
                connected |= own & self.distances[kind].reach.connects(starts, self.nodes[stations])
        return connected
