"""Where a robot must charge on a trip that is longer than its battery lasts, in strides."""

import heapq
import threading
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csgraph

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.distances import FAR, Distances
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.runtime.jit import Array

Charge = tuple[int, Place]  # after how many of the stops, and where
PLUGGING_IN = 10  # strides that a stop at a charger counts as
TURNING = 2  # times as long as without them that turns are taken to make a way, at the most
MEMORY = 20_000_000  # bytes for distances to other places than chargers


def plan_charges(
    between: Callable[[Place, Place], int],
    chargers: Sequence[Place],
    way: Sequence[Place],
    left: float,
    full: float,
) -> list[Charge] | None:
    """For the shortest trip from the first place by the others to a charger; None if there is none.

    The battery lasts `left` now, and `full` after each charge.
    """
    start, *stops = way
    onward = [between(stops[-1], charger) for charger in chargers]
    # Where no charger can be reached from the last stop, it is enough to get there.
    last_leg = min((length for length in onward if length < FAR), default=0)
    queue: list[tuple[int, list[Charge]]] = [(0, [])]
    seen: set[Charge] = set()
    while queue:
        length, charges = heapq.heappop(queue)
        (done, here), lasts = (charges[-1], full) if charges else ((0, start), left)
        if charges and charges[-1] in seen:
            continue
        seen.update(charges[-1:])
        driven = 0
        for passed, place in enumerate([here, *stops[done:]], done):
            driven, here = driven + between(here, place), place
            for charger in chargers:
                if (leg := driven + between(here, charger)) <= min(lasts, FAR - 1):
                    longer = [*charges, (passed, charger)]
                    heapq.heappush(queue, (length + leg + PLUGGING_IN, longer))
        if driven + last_leg <= min(lasts, FAR - 1):
            return charges
    return None


class Chargers:
    """What a battery allows on the open floor. Safe in any thread."""

    def __init__(self, moves: Moves, places: Sequence[Place]):
        self._moves, self.places = moves, places
        self._lock = threading.Lock()
        self.allow = lru_cache(10_000)(self._allow)

    def are_ample(self, way: Sequence[Place], left: float) -> bool:
        """A quick bound: the battery lasts even if the robot returns to a charger from each."""
        return bool(sum(self._round_trips[place] for place in way) <= left)

    def nearest(self, place: Place) -> Place:
        with self._lock:
            return min(self.places, key=lambda charger: self._distances.between(place, charger))

    def _allow(self, way: tuple[Place, ...], left: float, full: float) -> bool:
        with self._lock:
            return plan_charges(self._distances.between, self.places, way, left, full) is not None

    @cached_property
    def _distances(self) -> Distances:
        return Distances.for_goals(
            self._moves, len(self.places) + 3 + MEMORY // (2 * self._moves.floor.size)
        )

    @cached_property
    def _round_trips(self) -> Array:
        """By place, from the first charger and back."""
        graph, charger = self._moves.graph, self.places[0]
        there, back = (csgraph.dijkstra(each, indices=charger) for each in (graph, graph.T))
        return np.asarray(TURNING * (there + back))
