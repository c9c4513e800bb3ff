"""Spreads idle robots over the stations where tasks start, while tasks keep coming."""

from collections import deque
from collections.abc import Mapping

import numpy as np

from hs2pd_planner.floor.distances import Distances
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.site import Site

RECENT = 30.0  # seconds over which the rate of tasks is taken
LEAST_RATE = 0.2  # tasks in a second; with fewer, robots stay where they are
WORTH_MOVING = 240.0  # seconds within which an idle robot must expect work
REMEMBERED = 500  # origins
PRIOR = 300  # tasks that are taken to start anywhere
MAX_STATIONS = 600


class Standby:
    """One step of k-medians in each round: a robot goes to the middle of the demand nearest it."""

    def __init__(self, site: Site, distances: Distances):
        self._site, self._distances = site, distances
        self._recent: deque[float] = deque()
        self._origins: deque[str] = deque(maxlen=REMEMBERED)
        roles = {*site.depots, *site.chargers, *site.parking, *site.rest_areas}
        self._stations = [name for name in site.stations if name not in roles]

    def note(self, origin: str, now: float) -> None:
        self._origins.append(origin)
        self._recent.append(now)

    def choose(self, robots: Mapping[str, Cell], now: float) -> dict[str, str]:
        while self._recent and self._recent[0] < now - RECENT:
            self._recent.popleft()
        rate = len(self._recent) / RECENT
        if not robots or rate < LEAST_RATE or len(robots) / rate > WORTH_MOVING:
            return {}
        # Every station counts a little, since a short history says little.
        usual = self._stations[:: 1 + len(self._stations) // MAX_STATIONS]
        demand = dict.fromkeys(usual, PRIOR / max(1, len(usual)))
        for origin in self._origins:
            demand[origin] = demand.get(origin, 0) + 1
        stations, weights = list(demand), np.array(list(demand.values()))
        cells = [self._site.stations[name] for name in stations]
        away = self._distances.matrix(list(robots.values()), cells)
        between = self._distances.matrix(cells, cells)
        nearest, standby = away.argmin(axis=1), {}
        for index, robot in enumerate(robots):
            if len(own := np.flatnonzero(nearest == index)):
                costs = weights[own] @ between[np.ix_(own, own)]
                if costs.min() <= weights[own] @ away[own, index]:
                    standby[robot] = stations[own[costs.argmin()]]
        unserved = weights * away.min(axis=1)
        for index in sorted(set(range(len(robots))) - set(nearest.tolist())):
            station = int((unserved / (1.0 + away[:, index])).argmax())
            standby[list(robots)[index]] = stations[station]
            unserved = np.minimum(unserved, weights * between[:, station])
        return standby
