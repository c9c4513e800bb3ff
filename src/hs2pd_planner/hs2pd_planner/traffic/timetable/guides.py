"""The best ways to goals, tolls included."""

from collections.abc import Mapping

import numpy as np

from hs2pd_planner.floor.moves import Moves, table
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.traffic.timetable import guide_kernel
from hs2pd_planner.traffic.timetable.guide_kernel import NO_WAY, NONE, STEP
from hs2pd_planner.traffic.timetable.tolls import Tolls

MEMORY_BOUND = 200_000_000  # bytes, unless robots need more at once
REDRAWN_SHARE = 0.2  # of the guides in use, in a round
REDRAWN_NODES = 400_000  # in a round, at the most
FADING = 0.97  # a move counts so much less in the flow than the one before it


class Guides:
    """One guide for each goal in recent use. The last slot is for robots without a goal."""

    def __init__(self, moves: Moves, at_least: int):
        exits, size = moves.exits, moves.floor.size
        sources, sides = np.nonzero(exits >= 0)
        targets = exits[sources, sides]
        entries = np.stack([table(size, targets, each, NONE) for each in (sources, sides)], axis=2)
        costs = STEP * moves.steps.astype(np.int32)
        # A step aside can be taken back. Tolls must not make it look worse than that.
        has_back = (exits[exits] == np.arange(size)[:, None, None]).any(axis=2)
        most = (
            np.where(has_back, 2 * costs + STEP // 2, NO_WAY).clip(0, NO_WAY - 1).astype(np.uint8)
        )
        blocked = np.zeros(size, bool)
        self.roads = guide_kernel.Roads(exits, moves.steps, entries, costs, most, blocked)
        self._kept = MEMORY_BOUND // exits.size
        slots = min(size, max(at_least, self._kept))
        # Pages that are never written cost nothing.
        self.losses = np.zeros((slots + 1, *exits.shape), np.uint8)
        self._frontier = guide_kernel.Frontier(
            np.empty(size, np.int32),
            np.full(guide_kernel.BUCKETS, NONE, np.int32),
            *np.empty((2, len(sources) + 1), np.int32),
        )
        self._slot_of = np.full(size, NONE)  # by goal
        self._goal_of = np.full(slots, NONE)  # by slot, as are the next two
        self._used_at, self._drawn_at = np.full((2, slots), -1)
        self._round = self._changed_at = self._blocked_at = 0
        self._tolls, self._flow = Tolls(moves), np.zeros(exits.shape, np.float32)

    def block(self, blocked: Array) -> None:
        """From now on, these nodes and no others cannot be entered."""
        if (blocked != self.roads.blocked).any():
            self.roads.blocked[:], self._blocked_at = blocked, self._round + 1

    def next_round(self, effort: float, people: Mapping[int, float]) -> None:
        """Set the tolls by the last round's trips, and draw the oldest guides in use anew.

        `people` are more tolls, by node.
        """
        used = np.flatnonzero(self._used_at == self._round)
        self._round += 1
        moves, tolls = self._tolls.update(self._flow, people)
        self._flow[:] = 0
        costs = (STEP * (self.roads.steps.ravel()[moves] + tolls) + 0.5).astype(np.int32)
        if (costs != self.roads.costs.ravel()[moves]).any():
            self.roads.costs.ravel()[moves], self._changed_at = costs, self._round
        # People move on faster than the flow changes.
        share = 1 if people else REDRAWN_SHARE
        count = int(min(share * len(used), effort * REDRAWN_NODES / len(self._flow))) + 1
        oldest = used[np.argsort(self._drawn_at[used], kind="stable")[:count]]
        self._draw(oldest[self._drawn_at[oldest] < max(self._changed_at, self._blocked_at)])

    def trips(self, starts: Array, goals: Array) -> tuple[Array, Array]:
        """The slot of each trip's guide, and its length in steps: NONE if there is no way."""
        slots = self._slots(goals)
        trips = np.stack([slots, starts, goals], axis=1)
        lengths = self._follow(trips)
        outdated = (lengths == NONE) & (self._drawn_at[slots] < self._blocked_at)
        if outdated.any():
            self._draw(np.unique(slots[outdated]))
            lengths[outdated] = self._follow(trips[outdated])
        return slots, lengths

    def way(self, start: int, goal: int, most: int) -> list[int]:
        """Its first nodes after the start."""
        losses, way = self.losses[self._slots(np.array([goal]))[0]], [start]
        while way[-1] != goal and len(way) <= most and losses[way[-1]].min() == 0:
            way.append(int(self.roads.exits[way[-1], losses[way[-1]].argmin()]))
        return way[1:]

    def _follow(self, trips: Array) -> Array:
        lengths = np.empty(len(trips), np.int64)
        guide_kernel.follow_guides(self.roads, self.losses, trips, FADING, self._flow, lengths)
        return lengths

    def _slots(self, goals: Array) -> Array:
        known = self._slot_of[goals]
        self._used_at[known[known != NONE]] = self._round
        if len(new := np.unique(goals[known == NONE])):
            in_use = int((self._used_at >= self._round - 1).sum())
            self._kept = max(self._kept, in_use + len(new))
            slots = np.argsort(self._used_at[: self._kept], kind="stable")[: len(new)]
            dropped = self._goal_of[slots]
            self._slot_of[dropped[dropped != NONE]] = NONE
            self._slot_of[new], self._goal_of[slots], self._used_at[slots] = slots, new, self._round
            self._draw(slots)
        return np.asarray(self._slot_of[goals])

    def _draw(self, slots: Array) -> None:
        self._drawn_at[slots] = self._round
        for slot, goal in zip(slots.tolist(), self._goal_of[slots].tolist(), strict=True):
            guide_kernel.draw_guide(self.roads, self._frontier, goal, self.losses[slot])
