"""The time to goals in whole strides, worked out on demand and kept within a memory bound."""

from collections import OrderedDict

import numpy as np

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.floor.ways.reach import Reach
from hs2pd_planner.floor.ways.search import Search
from hs2pd_planner.floor.ways.search_kernel import FAR, fill_table
from hs2pd_planner.runtime.jit import Array

__all__ = ["FAR", "Distances", "Tables"]


class Tables:
    """Rows by place, which several `Distances` can share. The one longest unused is reused."""

    def __init__(self, places: int, count: int):
        # Pages that are never written cost nothing.
        self.rows = np.empty((max(1, count), places), np.uint16)
        self.in_use: OrderedDict[tuple[object, Place], int] = OrderedDict()  # by owner and goal
        self._freed: list[int] = []

    def reserve(self, count: int) -> None:
        """So many rows can be held at once from now on. If need be, `rows` is replaced."""
        if count > len(self.rows):
            self.rows = np.resize(self.rows, (count * 5 // 4, self.rows.shape[1]))

    def take(self, owner: object, goal: Place) -> int:
        if self._freed:
            row = self._freed.pop()
        elif len(self.in_use) == len(self.rows):
            row = self.in_use.popitem(last=False)[1]
        else:
            row = len(self.in_use)
        self.in_use[owner, goal] = row
        return row

    def free(self, owner: object) -> None:
        self._freed += [self.in_use.pop(key) for key in list(self.in_use) if key[0] is owner]


class Distances:
    def __init__(self, moves: Moves, tables: Tables):
        self.moves, self.tables = moves, tables
        self._search = Search(moves)
        self.blocked: frozenset[Place] = frozenset()
        self.reach = Reach(moves, self._search.graph.blocked)

    @classmethod
    def for_goals(cls, moves: Moves, count: int) -> "Distances":
        """With tables of its own, for so many goals at once."""
        return cls(moves, Tables(moves.floor.size, count))

    def block(self, places: frozenset[Place]) -> None:
        """From now on, these places and no others cannot be entered."""
        if places != self.blocked:
            self.blocked, is_blocked = places, self._search.graph.blocked
            is_blocked[:] = False
            is_blocked[list(places)] = True
            self.tables.free(self)
            self.reach = Reach(self.moves, is_blocked)

    def row(self, goal: Place) -> int:
        """The row of the tables that holds the distances to `goal`."""
        tables, key = self.tables, (self, goal)
        if key in tables.in_use:
            tables.in_use.move_to_end(key)
            return tables.in_use[key]
        row = tables.take(self, goal)
        fill_table(self._search.graph, self._search.frontier, goal, tables.rows[row])
        return row

    def rows(self, goals: Array) -> Array:
        """As `row`, with all held at once."""
        distinct, order = np.unique(goals, return_inverse=True)
        self.tables.reserve(len(distinct))
        rows = np.array([self.row(goal) for goal in distinct.tolist()], np.int64)
        return rows[order].reshape(goals.shape)

    def between(self, start: Place, goal: Place) -> int:
        return int(self.tables.rows.item(self.row(goal), start))
