"""Where a robot must charge on a trip that is longer than its battery lasts. Lengths are steps."""

import heapq
import threading
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from hs2pd_planner.floor.distances import FAR, Distances
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.floor.moves import Moves
from hs2pd_planner.runtime.jit import Array

Charge = tuple[int, Cell]  # after how many of the stops, and where
PLUGGING_IN = 10  # steps that a stop at a charger counts as


def plan_charges(
    between: Callable[[Cell, Cell], int],
    chargers: Sequence[Cell],
    way: Sequence[Cell],
    left: float,
    full: float,
) -> list[Charge] | None:
    """For the shortest trip from the first cell by the others to a charger; None if there is none.

    The battery lasts `left` now, and `full` after each charge.
    """
    start, *stops = way
    last_leg = min(between(stops[-1], charger) for charger in chargers) % FAR
    queue: list[tuple[int, list[Charge]]] = [(0, [])]
    seen: set[Charge] = set()
    while queue:
        length, charges = heapq.heappop(queue)
        (done, here), lasts = (charges[-1], full) if charges else ((0, start), left)
        if charges and charges[-1] in seen:
            continue
        seen.update(charges[-1:])
        driven = 0
        for passed, cell in enumerate([here, *stops[done:]], done):
            driven, here = driven + between(here, cell), cell
            for charger in chargers:
                if (leg := driven + between(here, charger)) <= min(lasts, FAR - 1):
                    onward = [*charges, (passed, charger)]
                    heapq.heappush(queue, (length + leg + PLUGGING_IN, onward))
        if driven + last_leg <= min(lasts, FAR - 1):
            return charges
    return None


class Chargers:
    """What a battery allows on the open floor. Safe in any thread."""

    def __init__(self, moves: Moves, cells: Sequence[Cell]):
        self._moves, self.cells = moves, cells
        self._lock = threading.Lock()
        self.allow = lru_cache(10_000)(self._allow)

    def are_ample(self, way: Sequence[Cell], left: float) -> bool:
        """A quick bound: the battery lasts even if the robot returns to a charger from each."""
        return bool(sum(self._round_trips[self._moves.floor.node(cell)] for cell in way) <= left)

    def nearest(self, cell: Cell) -> Cell:
        with self._lock:
            return min(self.cells, key=lambda charger: self._distances.between(cell, charger))

    def _allow(self, way: tuple[Cell, ...], left: float, full: float) -> bool:
        with self._lock:
            return plan_charges(self._distances.between, self.cells, way, left, full) is not None

    @cached_property
    def _distances(self) -> Distances:
        return Distances(self._moves, at_least=len(self.cells) + 3, memory=50_000_000)

    @cached_property
    def _round_trips(self) -> Array:
        """By node, from the first charger and back."""
        moves = self._moves
        sources, sides = np.nonzero(moves.exits >= 0)
        edges = moves.steps[sources, sides], (sources, moves.exits[sources, sides])
        graph, node = csr_matrix(edges, moves.graph.shape), moves.floor.node(self.cells[0])
        return np.asarray(sum(csgraph.dijkstra(each, indices=node) for each in (graph, graph.T)))
