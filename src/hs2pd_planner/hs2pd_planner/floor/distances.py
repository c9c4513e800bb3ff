"""Exact distances to goals in steps, made on demand and kept within a memory bound."""

from collections import OrderedDict

import numpy as np

from hs2pd_planner.floor.distance_kernel import FAR, flood
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.floor.moves import Moves
from hs2pd_planner.floor.reach import Reach
from hs2pd_planner.runtime.jit import Array

__all__ = ["FAR", "Distances"]

MEMORY_BOUND = 400_000_000  # bytes


class Distances:
    """One table for each goal in recent use. The last `at_least` goals always stay."""

    def __init__(self, moves: Moves, at_least: int = 1, memory: int = MEMORY_BOUND):
        self.moves, self.floor = moves, moves.floor
        size = self.floor.size
        # Pages that are never written cost nothing.
        self.tables = np.empty((min(size, max(at_least, memory // (2 * size))), size), np.uint16)
        self.blocked_nodes = np.zeros(size, bool)
        self.blocked: frozenset[Cell] = frozenset()
        self._slots: OrderedDict[Cell, int] = OrderedDict()
        self._queue = np.empty(size + 1, np.int32), np.zeros(size, bool)
        self.reach = Reach(moves, self.blocked_nodes)

    def block(self, cells: frozenset[Cell]) -> None:
        """From now on, these cells and no others cannot be entered."""
        if cells != self.blocked:
            self.blocked = cells
            self.blocked_nodes[:] = False
            self.blocked_nodes[[self.floor.node(cell) for cell in cells]] = True
            self._slots.clear()
            self.reach = Reach(self.moves, self.blocked_nodes)

    def slot(self, goal: Cell) -> int:
        """The row of `tables` that holds the distances to `goal`."""
        if goal in self._slots:
            self._slots.move_to_end(goal)
            return self._slots[goal]
        full = len(self._slots) == len(self.tables)
        slot = self._slots.popitem(last=False)[1] if full else len(self._slots)
        node, table = self.floor.node(goal), self.tables[slot]
        flood(*self.moves.entries, self.blocked_nodes, node, table, *self._queue)
        self._slots[goal] = slot
        return slot

    def slots(self, goals: Array) -> Array:
        """As `slot`, for nodes. All are held at once: if need be, `tables` is replaced."""
        nodes, order = np.unique(goals, return_inverse=True)
        if len(nodes) > len(self.tables):
            self.tables = np.resize(self.tables, (len(nodes) * 5 // 4, self.floor.size))
        cells = self.floor.cells
        return np.array([self.slot(cells[node]) for node in nodes.tolist()], np.int64)[order]

    def between(self, start: Cell, goal: Cell) -> int:
        return int(self.tables.item(self.slot(goal), self.floor.node(start)))

    def nearer(self, cell: Cell, goal: Cell) -> list[Cell]:
        """The neighbours that a shortest way leads through."""
        left, moves = self.between(cell, goal), self.moves
        return [
            onward
            for onward in moves.neighbours(cell)
            if self.between(onward, goal) + moves.steps_between(cell, onward) == left
        ]
