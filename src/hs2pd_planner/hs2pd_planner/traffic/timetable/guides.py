"""The best ways to goals, tolls included."""

from collections.abc import Mapping, Sequence

import numpy as np

from hs2pd_planner.floor.floor import Floor, Place
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.floor.ways.search import Search
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.traffic.timetable import guide_kernel
from hs2pd_planner.traffic.timetable.guide_kernel import NO_WAY, NONE, STEP
from hs2pd_planner.traffic.timetable.kinematics import timetabled
from hs2pd_planner.traffic.timetable.tolls import HIGHEST, Tolls

MEMORY_BOUND = 200_000_000  # bytes, unless robots need more at once
REDRAWN_PLACES = 400_000  # in a round, at the most
FADING = 0.97  # a move counts so much less in the flow than the one before it


class _Map:
    """The roads of one profile, and the rounds in which they last changed."""

    def __init__(self, moves: Moves):
        search, exits = Search(moves, spare=round(STEP * HIGHEST) + 1), moves.exits
        self.untolled = search.graph.costs.copy()
        # A step aside can be taken back. Tolls must not make it look worse than that.
        has_back = (exits[exits] == np.arange(len(exits))[:, None, None]).any(axis=2)
        # The more a line can cut corners, the sooner a robot would drive in circles than wait.
        reluctance = 1.0
        if moves.leeways is not None and (search.graph.turn < 0).any():
            reluctance += float(moves.leeways.max())
        there_and_back = reluctance * 2 * self.untolled.reshape(exits.shape) + STEP // 2
        most = np.where(has_back, there_and_back, NO_WAY).clip(0, NO_WAY - 1).astype(np.uint8)
        # The timetable gives a short move a whole step. If there and back lost less than two, a
        # robot would rather fidget than wait.
        least = np.where(self.untolled < STEP, 2 * STEP + 1, 0).reshape(exits.shape)
        self.roads = guide_kernel.Roads(
            exits, timetabled(moves), search.arrives, most, least, search.graph, reluctance
        )
        self.frontier, self.tolls = search.frontier, Tolls(moves)


class Guides:
    """One guide for each profile and goal in recent use. The last slot is for having no goal."""

    def __init__(self, floor: Floor, moves: Sequence[Moves], at_least: int):
        """`moves` are by profile."""
        self._size, self._maps = floor.size, [_Map(each) for each in moves]
        keys = len(moves) * floor.size  # a key is `profile * floor.size + goal`
        self._kept = MEMORY_BOUND // max(1, floor.exits.size)
        slots = min(keys, max(at_least, self._kept))
        # Pages that are never written cost nothing.
        self.losses = np.zeros((slots + 1, *floor.exits.shape), np.uint8)
        # By profile, place and exit: a loss below this is the whole time lost, with later turns.
        self.exact_below = np.zeros((len(moves), *floor.exits.shape), np.uint8)
        for profile, each in enumerate(self._maps):
            if moves[profile].turns_take_time:
                self.exact_below[profile] = each.roads.most
        self._slot_of = np.full(keys, NONE)
        self._key_of = np.full(slots, NONE)  # by slot, as are the next two
        self._used_at, self._drawn_at = np.full((2, slots), -1)
        self._round = self._changed_at = self._blocked_at = 0
        self._flow = np.zeros(floor.exits.shape, np.float32)

    def block(self, blocked: Array) -> None:
        """From now on, these places and no others cannot be entered. It is by profile."""
        for each, own in zip(self._maps, blocked, strict=True):
            if (own != each.roads.graph.blocked).any():
                each.roads.graph.blocked[:] = own
                self._blocked_at = self._round + 1

    def next_round(self, effort: float, people: Mapping[Place, float]) -> None:
        """Set the tolls by the last round's trips, and draw the oldest guides in use anew.

        `people` are more tolls.
        """
        used = np.flatnonzero(self._used_at == self._round)
        self._round += 1
        for each in self._maps:
            moves, tolls = each.tolls.update(self._flow, people)
            costs = each.untolled[moves] + (STEP * tolls + 0.5).astype(np.int32)
            if (costs != each.roads.graph.costs[moves]).any():
                each.roads.graph.costs[moves] = costs
                self._changed_at = self._round
        self._flow[:] = 0
        count = int(effort * REDRAWN_PLACES / self._size) + 1
        oldest = used[np.argsort(self._drawn_at[used], kind="stable")[:count]]
        self._draw(oldest[self._drawn_at[oldest] < max(self._changed_at, self._blocked_at)])

    def trips(self, profiles: Array, starts: Array, goals: Array) -> tuple[Array, Array]:
        """The slot of each trip's guide, and its length in strides: NONE if there is no way."""
        slots = self._slots(profiles * self._size + goals)
        trips = np.stack([slots, starts, goals], axis=1)
        lengths = self._follow(profiles, trips)
        outdated = (lengths == NONE) & (self._drawn_at[slots] < self._blocked_at)
        if outdated.any():
            self._draw(np.unique(slots[outdated]))
            lengths[outdated] = self._follow(profiles[outdated], trips[outdated])
        return slots, lengths

    def ways(self, profiles: Array, starts: Array, goals: Array, length: int) -> Array:
        """For each trip its start and so many more places, with NONE after its goal."""
        trips = np.stack([self._slots(profiles * self._size + goals), goals], axis=1)
        ways = np.full((len(starts), length + 1), NONE, np.int64)
        ways[:, 0] = starts
        for profile, each in enumerate(self._maps):
            own = ways[profiles == profile]
            guide_kernel.first_places(each.roads, self.losses, trips[profiles == profile], own)
            ways[profiles == profile] = own
        return ways

    def _follow(self, profiles: Array, trips: Array) -> Array:
        lengths = np.empty(len(trips), np.int64)
        for profile, each in enumerate(self._maps):
            own = trips[profiles == profile]
            found = np.empty(len(own), np.int64)
            guide_kernel.follow_guides(each.roads, self.losses, own, FADING, self._flow, found)
            lengths[profiles == profile] = found
        return lengths

    def _slots(self, keys: Array) -> Array:
        known = self._slot_of[keys]
        self._used_at[known[known != NONE]] = self._round
        if len(new := np.unique(keys[known == NONE])):
            in_use = int((self._used_at >= self._round - 1).sum())
            self._kept = max(self._kept, in_use + len(new))
            slots = np.argsort(self._used_at[: self._kept], kind="stable")[: len(new)]
            dropped = self._key_of[slots]
            self._slot_of[dropped[dropped != NONE]] = NONE
            self._slot_of[new], self._key_of[slots] = slots, new
            self._used_at[slots] = self._round
            self._draw(slots)
        return np.asarray(self._slot_of[keys])

    def _draw(self, slots: Array) -> None:
        self._drawn_at[slots] = self._round
        for slot, key in zip(slots.tolist(), self._key_of[slots].tolist(), strict=True):
            profile, goal = divmod(key, self._size)
            own = self._maps[profile]
            guide_kernel.draw_guide(own.roads, own.frontier, goal, self.losses[slot])
