"""All people of a continuous world: workers, bystanders, and those who do not look."""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import partial

from hs2pd_fleet_adapter.geometry import Point
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.walks import Walks
from hs2pd_planner.site import Site
from hs2pd_sim.people.bystander import bystanders
from hs2pd_sim.people.phone_worker import hire
from hs2pd_sim.people.walker import Hazard, Walker
from hs2pd_sim.people.worker import Worker, walks_by_worker
from hs2pd_sim.people.workplace import Workplace
from hs2pd_sim.wheels.world import Motion

REPORT_PERIOD = 0.5  # s between a worker's reports
ARMS_REACH = 0.9  # m from a station's centre
AT_THE_STATION = 0.3  # m from its centre within which a robot seems to be there


class Crowd:
    def __init__(self, site: Site, workplace: Workplace, seed: int = 0):
        self._workplace, incidents = workplace, workplace.incidents
        self.workers: dict[str, Worker] = {}
        self.wanted: Collection[Place] = ()  # the places that robots are heading through
        self._legs: dict[str, Walker] = {}
        self.adopt(site)
        anywhere = Walks(site.layout.footways)
        self._visits = [(m, Walker(anywhere, m.start)) for m in bystanders(site, incidents, seed)]
        self._walks = [incident for incident in incidents if incident.walks]
        self._busy, self._looked_at = set[Place](), -math.inf
        self._present: dict[str, Walker] = {}

    def adopt(self, site: Site) -> None:
        """Workers come and go with the site's."""
        self._site, self._floor = site, site.floor
        walks = walks_by_worker(site)
        for name in self.workers.keys() - site.workers.keys():
            del self.workers[name], self._legs[name]
        for name, agent in site.workers.items():
            if name not in self.workers:
                self.workers[name] = hire(site, agent, self._workplace)
                self._legs[name] = Walker(walks[name], agent.start)
            self.workers[name].site = site
            self._legs[name].adopt(walks[name])

    def step(self, now: float, seconds: float, robots: Mapping[str, Motion]) -> dict[str, Point]:
        """Move everyone. Gives where those on the floor are."""
        places = ((walk.person, walk.walked_to(now)) for walk in self._walks)
        heedless = {name: at for name, at in places if name and at is not None}
        return self._step_with_care(now, seconds, robots) | heedless

    def _step_with_care(
        self, now: float, seconds: float, robots: Mapping[str, Motion]
    ) -> dict[str, Point]:
        if not self._legs and not self._visits:
            return {}
        around = [
            Hazard.of(motion, self._site.robots[n].body.radius) for n, motion in robots.items()
        ]
        if not 0 <= now - self._looked_at < REPORT_PERIOD:
            # A robot cannot even turn while someone shares its place.
            taken = (self._floor.nearest((h.start.real, h.start.imag)) for h in around)
            self._busy, self._looked_at = self._with_rivals([*self.wanted, *taken]), now
        due = {mind.name: legs for mind, legs in self._visits if mind.is_present(now)}
        due |= {n: legs for n, legs in self._legs.items() if not self.workers[n].has_left(now)}
        # Nobody turns up on top of a robot.
        self._present = {
            name: legs
            for name, legs in due.items()
            if self._present.get(name) is legs or all(h.gap(legs.position) > 0 for h in around)
        }
        for mind, legs in self._visits:
            if self._present.get(mind.name) is legs:
                legs.walk(mind.goal(legs.place, now, ()), mind.speed(now) * seconds, around)
        for name, worker in self.workers.items():
            if name in due:
                legs = self._legs[name]
                worker.keep_in_touch(now)
                if abs(legs.position - complex(*self._floor.centre(legs.place))) < ARMS_REACH:
                    worker.work(legs.place, now, partial(self._can_load, robots, legs))
                legs.walk(
                    worker.goal(legs.place, now, self._busy), worker.speed(now) * seconds, around
                )
        return {name: legs.position for name, legs in self._present.items()}

    def _can_load(
        self, robots: Mapping[str, Motion], legs: Walker, robot: str, place: Place
    ) -> bool:
        """Of a robot that is not in this world, only the phone can tell whether it is there."""
        station, own = self._floor.spots[[place, legs.place]]
        if abs(legs.position - station) > abs(own - station) + self._floor.spacing / 2:
            return False
        if robot not in robots:
            return True
        (position, _), velocity = robots[robot]
        near = max(AT_THE_STATION, self._site.robots[robot].body.tolerance)
        return bool(abs(position - station) <= near and abs(velocity.linear) < 0.01)

    def _with_rivals(self, places: Sequence[Place]) -> set[Place]:
        """People do not know whose way it is, so they keep as clear as any robot would need."""
        first, rivals = self._site.layout.conflicts.first, self._site.layout.conflicts.rivals
        beside = (rivals[first[place] : first[place + 1]].tolist() for place in places)
        return set(places).union(*beside)
