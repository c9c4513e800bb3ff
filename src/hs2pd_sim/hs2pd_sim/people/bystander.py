"""A person who has nothing to do with the fleet: they stand, or wander and linger."""

import random
from collections.abc import Collection, Sequence

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.site import Site
from hs2pd_sim.events import Incident

SPEEDS = 0.8, 1.4  # m/s
LINGERING = 1.0, 8.0  # s
STROLL = 15  # places


class Bystander:
    def __init__(self, site: Site, incident: Incident, rng: random.Random):
        start = incident.start(site.floor)
        assert incident.person and start is not None
        self.name, self.start = incident.person, start
        self.is_present = incident.lasts
        self._footways, self._wanders, self._random = site.layout.footways, incident.wanders, rng
        self._goal, self._speed = self.start, rng.uniform(*SPEEDS)
        self._leaves_at: float | None = None

    def speed(self, now: float) -> float:
        return self._speed

    def goal(self, place: Place, now: float, wanted: Collection[Place]) -> Place:
        """They pay no heed to where robots want to go."""
        if self._wanders and place == self._goal:
            if self._leaves_at is None:
                self._leaves_at = now + self._random.uniform(*LINGERING)
            elif now >= self._leaves_at:
                self._goal, self._leaves_at = self._stroll(place), None
        return self._goal

    def _stroll(self, place: Place) -> Place:
        way = [place]
        while len(way) <= STROLL and (onward := set(self._footways.neighbours(way[-1])) - set(way)):
            way.append(
                self._random.choice(sorted(onward, key=self._footways.floor.names.__getitem__))
            )
        return way[-1]


def bystanders(site: Site, incidents: Sequence[Incident], seed: int) -> list[Bystander]:
    visits = (incident for incident in incidents if incident.at or incident.pose)
    return [Bystander(site, visit, random.Random(f"{seed} {visit.person}")) for visit in visits]
