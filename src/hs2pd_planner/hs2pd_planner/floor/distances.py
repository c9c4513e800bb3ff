"""Exact distances to goals, made on demand and kept within a memory bound."""

from collections import OrderedDict
from collections.abc import Sequence

import numpy as np

from hs2pd_planner.floor.distance_kernel import FAR, flood, gather
from hs2pd_planner.floor.grid import Cell, Floor
from hs2pd_planner.runtime.jit import Array

__all__ = ["FAR", "Distances"]

MEMORY_BOUND = 400_000_000  # bytes


class Distances:
    """One table for each goal in recent use. The last `at_least` goals always stay."""

    def __init__(self, floor: Floor, at_least: int = 1, memory: int = MEMORY_BOUND):
        self.floor = floor
        size = floor.grid.size
        # Pages that are never written cost nothing.
        self.tables = np.empty((min(size, max(at_least, memory // (2 * size))), size), np.uint16)
        self.blocked_nodes = np.zeros(size, bool)
        self.blocked: frozenset[Cell] = frozenset()
        self._slots: OrderedDict[Cell, int] = OrderedDict()
        self._queue = np.empty(size, np.int32)

    def block(self, cells: frozenset[Cell]) -> None:
        """From now on, these cells and no others cannot be entered."""
        if cells != self.blocked:
            self.blocked = cells
            self.blocked_nodes[:] = False
            self.blocked_nodes[[self.floor.grid.node(cell) for cell in cells]] = True
            self._slots.clear()

    def slot(self, goal: Cell) -> int:
        """The row of `tables` that holds the distances to `goal`."""
        if goal in self._slots:
            self._slots.move_to_end(goal)
            return self._slots[goal]
        full = len(self._slots) == len(self.tables)
        slot = self._slots.popitem(last=False)[1] if full else len(self._slots)
        node = self.floor.grid.node(goal)
        flood(self.floor.entries, self.blocked_nodes, node, self.tables[slot], self._queue)
        self._slots[goal] = slot
        return slot

    def between(self, start: Cell, goal: Cell) -> int:
        return int(self.tables[self.slot(goal), self.floor.grid.node(start)])

    def matrix(self, starts: Sequence[Cell], goals: Sequence[Cell]) -> Array:
        """Distances by goal, then start."""
        nodes = np.array([self.floor.grid.node(cell) for cell in starts], np.int32)
        matrix = np.empty((len(goals), len(starts)), np.uint16)
        for first in range(0, len(goals), len(self.tables)):
            batch = goals[first : first + len(self.tables)]
            slots = np.array([self.slot(goal) for goal in batch], np.int32)
            gather(self.tables, slots, nodes, matrix[first:])
        return matrix

    def path(self, start: Cell, goal: Cell) -> list[Cell]:
        """A shortest way, without `start`; empty if there is none."""
        cells = [start]
        for left in reversed(range(self.between(start, goal) % FAR)):
            onward = (cell for cell in self.floor.neighbours(cells[-1]) if cell not in self.blocked)
            cells.append(next(cell for cell in onward if self.between(cell, goal) == left))
        return cells[1:]
