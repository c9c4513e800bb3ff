"""The directed moves between a floor's places that are open to robots, or to people."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix

from hs2pd_planner.floor.floor import Cell, Floor
from hs2pd_planner.runtime.jit import Array

HEADINGS = 16  # anticlockwise from x
MAX_STEPS = 4  # for one move; on a slower one a robot is simply late


class Moves:
    """Arrays are by node and exit. An exit that is not used leads to -1."""

    def __init__(self, floor: Floor, exits: Array, slowness: Array | None = None):
        """`slowness` is the fastest robot's speed over the move's limit, where it has one."""
        self.floor, self.exits = floor, exits
        ways = (floor.points @ [1, 1j])[exits] - (floor.points @ [1, 1j])[:, None]
        lengths = np.where(exits >= 0, np.abs(ways), 0.0)
        self.longest = float(lengths.max(initial=0))
        self.headings = (np.rint(np.angle(ways) / math.tau * HEADINGS) % HEADINGS).astype(np.int8)
        time = lengths / floor.spacing * (1 if slowness is None else np.maximum(1, slowness))
        self.steps = np.rint(time).clip(1, MAX_STEPS).astype(np.uint8)
        self._reach: dict[int, frozenset[int]] = {}

    @cached_property
    def entries(self) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
        """Like `exits` and `steps`, backwards."""
        sources, sides = np.nonzero(self.exits >= 0)
        targets = self.exits[sources, sides]
        size = self.floor.size
        return table(size, targets, sources, -1), table(
            size, targets, self.steps[sources, sides], 1
        )

    @cached_property
    def regions(self) -> NDArray[np.int32]:
        """By node, a number shared by all places that can reach each other."""
        return np.asarray(csgraph.connected_components(self.graph, connection="strong")[1])

    @cached_property
    def no_return(self) -> NDArray[np.bool_]:
        """By node, whether one-way lanes bar the way back to the largest region of its area."""
        areas = csgraph.connected_components(self.graph, connection="weak")[1]
        largest_first = np.argsort(-np.bincount(self.regions)[self.regions], kind="stable")
        return self._cut_off_from(largest_first[np.unique(areas[largest_first], True)[1]].tolist())

    def side(self, node: int, onward: int) -> int | None:
        """The exit that leads there."""
        exits = self.exits[node].tolist()
        return exits.index(onward) if onward in exits else None

    def steps_between(self, cell: Cell, onward: Cell) -> int:
        node = self.floor.node(cell)
        return int(self.steps[node, self.side(node, self.floor.node(onward)) or 0])

    def neighbours(self, cell: Cell) -> list[Cell]:
        nodes = self.exits[self.floor.node(cell)].tolist()
        return [self.floor.cell(node) for node in nodes if node >= 0]

    def reachable(self, start: Cell) -> NDArray[np.bool_]:
        """By node."""
        return np.isin(self.regions, list(self._regions_from(start)))

    def connects(self, start: Cell, goal: Cell) -> bool:
        return int(self.regions[self.floor.node(goal)]) in self._regions_from(start)

    def traps(self, stations: Iterable[Cell]) -> NDArray[np.bool_]:
        """By node, whether no station can be reached from there."""
        return self._cut_off_from([self.floor.node(cell) for cell in stations])

    @cached_property
    def graph(self) -> csr_matrix:
        sources, sides = np.nonzero(self.exits >= 0)
        edges = (np.ones(len(sources), bool), (sources, self.exits[sources, sides]))
        return csr_matrix(edges, shape=(self.floor.size, self.floor.size))

    def _regions_from(self, start: Cell) -> frozenset[int]:
        node = self.floor.node(start)
        if (region := int(self.regions[node])) not in self._reach:
            reached = csgraph.breadth_first_order(self.graph, node, return_predecessors=False)
            self._reach[region] = frozenset(np.unique(self.regions[reached]).tolist())
        return self._reach[region]

    def _cut_off_from(self, nodes: list[int]) -> NDArray[np.bool_]:
        if not nodes:
            return np.zeros(self.floor.size, bool)
        return np.asarray(np.isinf(csgraph.dijkstra(self.graph.T, indices=nodes, min_only=True)))


def table(size: int, rows: Array, values: Array, blank: float) -> Array:
    """Each row's values side by side, in their order."""
    order = np.argsort(rows, kind="stable")
    columns = np.arange(len(rows)) - np.searchsorted(rows[order], rows[order])
    kind = np.int32 if values.dtype == np.int64 else values.dtype
    filled = np.full((size, columns.max(initial=0) + 1), blank, kind)
    filled[rows[order], columns] = values[order]
    return filled
