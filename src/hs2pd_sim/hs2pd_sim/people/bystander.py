"""A person who has nothing to do with the fleet: they stand, or wander and linger."""

import random
from collections.abc import Collection, Sequence

from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.site import Site
from hs2pd_sim.events import Incident

SPEEDS = 0.8, 1.4  # m/s
LINGERING = 1.0, 8.0  # s
STROLL = 15  # cells


class Bystander:
    def __init__(self, site: Site, incident: Incident, rng: random.Random):
        assert incident.person and incident.at
        self.name, self.start = incident.person, incident.at
        self.is_present = incident.lasts
        self._floor, self._wanders, self._random = site.moves["human"], incident.wanders, rng
        self._goal, self._speed = self.start, rng.uniform(*SPEEDS)
        self._leaves_at: float | None = None

    def speed(self, now: float) -> float:
        return self._speed

    def goal(self, cell: Cell, now: float, wanted: Collection[Cell]) -> Cell:
        """They pay no heed to where robots want to go."""
        if self._wanders and cell == self._goal:
            if self._leaves_at is None:
                self._leaves_at = now + self._random.uniform(*LINGERING)
            elif now >= self._leaves_at:
                self._goal, self._leaves_at = self._stroll(cell), None
        return self._goal

    def _stroll(self, cell: Cell) -> Cell:
        way = [cell]
        while len(way) <= STROLL and (onward := set(self._floor.neighbours(way[-1])) - set(way)):
            way.append(self._random.choice(sorted(onward)))
        return way[-1]


def bystanders(site: Site, incidents: Sequence[Incident], seed: int) -> list[Bystander]:
    visits = (incident for incident in incidents if incident.at)
    return [Bystander(site, visit, random.Random(f"{seed} {visit.person}")) for visit in visits]
