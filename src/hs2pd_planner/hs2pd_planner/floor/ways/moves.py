"""The moves that are open to one kind of agent, and the time that each takes.

Times are counted in strides. A stride is the seconds in which the agent covers the floor's spacing
at its top speed. So agents that differ only in speed can share their moves, and their distances.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix

from hs2pd_planner.floor.fields import from_blind_edges
from hs2pd_planner.floor.floor import NOWHERE, Floor, Place, by_row
from hs2pd_planner.floor.ways.gait import Gait
from hs2pd_planner.runtime.jit import Array

SHY = 0.2  # of its leeway
HEADINGS = 16  # anticlockwise from x


class Moves:
    """Arrays are by place and exit. Without a gait, no limit binds and no corner takes time."""

    def __init__(
        self,
        floor: Floor,
        exits: Array,
        gait: Gait | None = None,
        limits: Array | None = None,
        leeways: Array | None = None,
    ):
        self.floor, self.exits, self.gait, self.limits = floor, exits, gait, limits
        self.leeways = leeways  # None if the agent keeps to the lanes
        self.ways = np.where(exits != NOWHERE, floor.spots[exits] - floor.spots[:, None], 0)
        self.strides = np.abs(self.ways) / floor.spacing
        if gait:
            self.strides *= gait.speed / self._speeds(gait)
        self._reach: dict[int, frozenset[int]] = {}

    @property
    def turns_take_time(self) -> bool:
        """Not on a grid, where a corner is an arc and most ways have few."""
        return self.gait is not None and not self.floor.is_grid

    @property
    def plans_for_lines(self) -> bool:
        """Whether routes count what smooth lines gain and lose. On a grid they count steps."""
        return self.turns_take_time and self.leeways is not None

    @cached_property
    def untimed(self) -> "Moves":
        """The same, for when only lengths count."""
        return Moves(self.floor, self.exits)

    def avoiding(self, places: Iterable[Place]) -> "Moves":
        """The untimed moves that do not lead into these places."""
        return Moves(self.floor, np.where(np.isin(self.exits, list(places)), NOWHERE, self.exits))

    @cached_property
    def headings(self) -> NDArray[np.int8]:
        return (np.rint(np.angle(self.ways) / math.tau * HEADINGS) % HEADINGS).astype(np.int8)

    @cached_property
    def entries(self) -> NDArray[np.int32]:
        """Like `exits`, backwards."""
        starts, sides = np.nonzero(self.exits != NOWHERE)
        return by_row(self.floor.size, self.exits[starts, sides], starts, NOWHERE)

    @cached_property
    def is_used(self) -> NDArray[np.bool_]:
        """By place, whether any move starts or ends there."""
        return np.asarray((np.hstack([self.exits, self.entries]) != NOWHERE).any(axis=1))

    @cached_property
    def graph(self) -> csr_matrix:
        """With the strides of each move."""
        starts, sides = np.nonzero(self.exits != NOWHERE)
        edges = self.strides[starts, sides], (starts, self.exits[starts, sides])
        return csr_matrix(edges, shape=(self.floor.size, self.floor.size))

    @cached_property
    def regions(self) -> NDArray[np.int32]:
        """By place, a number shared by all places that can reach each other."""
        return np.asarray(csgraph.connected_components(self.graph, connection="strong")[1])

    @cached_property
    def no_return(self) -> NDArray[np.bool_]:
        """By place, whether one-way lanes bar the way back to the largest region of its area."""
        areas = csgraph.connected_components(self.graph, connection="weak")[1]
        largest_first = np.argsort(-np.bincount(self.regions)[self.regions], kind="stable")
        return self.cut_off_from(largest_first[np.unique(areas[largest_first], True)[1]].tolist())

    def side(self, place: Place, onward: Place) -> int | None:
        """The exit that leads there."""
        exits = self.exits[place].tolist()
        return exits.index(onward) if onward in exits else None

    def neighbours(self, place: Place) -> list[Place]:
        return [onward for onward in self.exits[place].tolist() if onward != NOWHERE]

    def either_way(self, place: Place) -> list[Place]:
        """Its neighbours, and then the places from which one-way lanes lead to it."""
        joined = [*self.exits[place].tolist(), *self.entries[place].tolist()]
        return [other for other in dict.fromkeys(joined) if other != NOWHERE]

    def strides_between(self, place: Place, onward: Place) -> float:
        side = self.side(place, onward)
        return 1.0 if side is None else self.strides.item(place, side)

    def limits_along(self, places: Sequence[Place]) -> list[float]:
        """In m/s for the move to each, with 0 for no limit. Empty if the floor has none."""
        if self.limits is None:
            return []
        found = []
        for place, onward in pairwise([*places[:1], *places]):
            side = self.side(place, onward)
            # Off its moves, as on the way back to its first place, the lowest limit there holds.
            limit = float(self.limits[onward].min() if side is None else self.limits[place, side])
            found.append(limit if limit < math.inf else 0.0)
        return found

    def reachable(self, start: Place) -> NDArray[np.bool_]:
        """By place."""
        return np.isin(self.regions, list(self._regions_from(start)))

    def connects(self, start: Place, goal: Place) -> bool:
        return int(self.regions[goal]) in self._regions_from(start)

    def cut_off_from(self, goals: Iterable[Place]) -> NDArray[np.bool_]:
        """By place, whether none of these can be reached from there."""
        if not (listed := list(goals)):
            return np.zeros(self.floor.size, bool)
        return np.asarray(np.isinf(csgraph.dijkstra(self.graph.T, indices=listed, min_only=True)))

    def _speeds(self, gait: Gait) -> Array:
        speeds = np.full(self.exits.shape, gait.speed)
        if self.limits is not None:
            speeds = np.minimum(speeds, self.limits)
        if gait.blind_edges and self.floor.walls and self.plans_for_lines:
            assert self.leeways is not None
            middles = self.floor.spots[:, None] + self.ways / 2
            # Its line keeps a little further off than the lane.
            distances = from_blind_edges(self.floor.walls, middles) + self.leeways * SHY
            speeds = np.minimum(speeds, gait.blind_edges.speeds_at(distances))
        return speeds

    def _regions_from(self, start: Place) -> frozenset[int]:
        if (region := int(self.regions[start])) not in self._reach:
            reached = csgraph.breadth_first_order(self.graph, start, return_predecessors=False)
            self._reach[region] = frozenset(np.unique(self.regions[reached]).tolist())
        return self._reach[region]
