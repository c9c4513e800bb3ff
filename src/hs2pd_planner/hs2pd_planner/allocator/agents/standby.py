"""Spreads idle robots over the stations where tasks start, while tasks keep coming."""

from collections import defaultdict, deque
from collections.abc import Mapping

import numpy as np

from hs2pd_planner.allocator.agents.standby_kernel import spread
from hs2pd_planner.allocator.ways import Ways
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site

RECENT = 30.0  # seconds over which the rate of tasks is taken
LEAST_RATE = 0.2  # tasks in a second; with fewer, robots stay where they are
WORTH_MOVING = 240.0  # seconds within which an idle robot must expect work
REMEMBERED = 500  # origins
PRIOR = 300  # tasks that are taken to start anywhere
MAX_STATIONS = 600


class Standby:
    """One step of k-medians in each round: a robot goes to the middle of the demand nearest it."""

    def __init__(self, site: Site, ways: Ways):
        self._site, self._ways = site, ways
        self._recent: deque[float] = deque()
        self._origins: deque[int] = deque(maxlen=REMEMBERED)
        roles = {*site.depots, *site.chargers, *site.parking, *site.rest_areas}
        stations = [number for name, number in ways.numbers.items() if name not in roles]
        # Every station counts a little, since a short history says little.
        usual = stations[:: 1 + len(stations) // MAX_STATIONS]
        self._prior = np.zeros(len(site.stations))
        self._prior[usual] = PRIOR / max(1, len(usual))

    def note(self, origin: str, now: float) -> None:
        self._origins.append(self._ways.numbers[origin])
        self._recent.append(now)

    def choose(self, robots: Mapping[str, Place], now: float) -> dict[str, str]:
        while self._recent and self._recent[0] < now - RECENT:
            self._recent.popleft()
        rate = len(self._recent) / RECENT
        if not robots or rate < LEAST_RATE or len(robots) / rate > WORTH_MOVING:
            return {}
        demand = self._prior + np.bincount(self._origins, minlength=len(self._prior))
        alike = defaultdict[object, dict[str, Place]](dict)
        for name, place in robots.items():
            alike[self._site.profiles[name].number, self._site.robots[name].skills][name] = place
        homes: dict[str, str] = {}
        for group in alike.values():
            demand[self._ways.among(list(homes.values()))] = 0  # no two wait at one station
            homes |= self._spread(group, demand)
        return homes

    def _spread(self, robots: Mapping[str, Place], demand: Array) -> dict[str, str]:
        """For robots that may use the same stations."""
        ways, sample = self._ways, self._site.robots[next(iter(robots))]
        distances, stations = ways.of(sample), np.flatnonzero(demand)
        stations = stations[ways.may_use(np.array(ways.agent_numbers[sample.name]), stations)]
        stations = stations[distances.moves.is_used[ways.places[stations]]]
        if not len(stations):
            return {}
        places, starts = ways.places[stations], np.array(list(robots.values()))
        rows = distances.rows(places)
        chosen, nearest = np.empty(len(starts), np.int64), np.empty(len(places), np.int64)
        gaps = np.empty(len(places))
        spread(ways.tables.rows, rows, places, demand[stations], starts, chosen, nearest, gaps)
        names = ways.names[stations[chosen]]
        return {robot: name for robot, name, i in zip(robots, names, chosen, strict=True) if i >= 0}
