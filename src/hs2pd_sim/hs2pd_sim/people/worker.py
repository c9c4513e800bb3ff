"""A simulated worker's mind: where to go, and what to confirm. A simulator lends the legs."""

import math
from collections import deque
from collections.abc import Collection, Sequence

from hs2pd_fleet_adapter.fleet.handling import Handler
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.walks import Walks
from hs2pd_planner.messages import Assignment, Stop
from hs2pd_planner.site import Agent, Site
from hs2pd_sim.people.workplace import Sight, Workplace

NOTICE = 6  # places of a robot's way that a waiting worker keeps clear of


class Worker:
    """This one has a tracker, which tells the fleet where they are, and when they begin a stop."""

    def __init__(self, site: Site, agent: Agent, workplace: Workplace):
        self.name = agent.name
        self.assignment = Assignment(agent.name)
        self._handler, self._confirm = Handler[Stop](), workplace.confirm_for(agent.name)
        self.site, self._speed, self._tasks = site, agent.speed, workplace.tasks
        self._incidents = [each for each in workplace.incidents if each.worker == agent.name]
        self._whims = deque(incident for incident in self._incidents if incident.takes)

    @property
    def is_handling(self) -> bool:
        return self._handler.stop is not None

    def has_more_to_tell(self, now: float) -> bool:
        """Whether they have done, or will do, something that the fleet cannot know of."""
        return False

    def is_tracked(self, now: float) -> bool:
        return True

    def hear(self, assignment: Assignment) -> None:
        self.assignment = assignment

    def keep_in_touch(self, now: float) -> None:
        """For a device that must ask for news."""

    def speed(self, now: float) -> float:
        slow = (i.slows_to for i in self._incidents if i.slows_to and i.lasts(now))
        return min(slow, default=self._speed)

    def has_left(self, now: float) -> bool:
        return any(incident.leaves and incident.lasts(now) for incident in self._incidents)

    def declines(self, now: float) -> str | None:
        unwanted = {incident.declines for incident in self._incidents if incident.lasts(now)}
        loads = (s.task for s in self.assignment.stops if s.action != "unload" and s.ends is None)
        return next((task for task in loads if task in unwanted), None)

    def goal(self, place: Place, now: float, wanted: Collection[Place]) -> Place:
        """`wanted` are the places that robots are heading through."""
        if self.is_handling:
            return place
        stop = self._next_stop(now)
        if stop and stop.action == "help":
            return self._beside(self.site.stations[stop.station], place, stop.opens <= now, wanted)
        station = stop.station if stop else self.assignment.home
        if station and (stop or not self._ignores_tasks(now)):
            goal = self.site.stations[station]
            # Someone who only waits steps aside.
            if (stop and stop.opens <= now + 1) or goal not in wanted:
                return goal
        return self._out_of_the_way(place, wanted)

    def work(self, place: Place, now: float, sees: Sight) -> bool:
        """Handle the stop at this place, if there is one. Gives whether one was done."""
        stop = self._next_stop(now)
        if stop and not (
            self._can_reach(stop, place) and (stop.partner or stop.opens <= now + 1e-6)
        ):
            stop = None
        stop = self._handler.stop or stop
        ended = self._handler.work(stop, self.site.handling_time, now, self._confirm)
        if stop and ended is not None and self._whim(now) == stop.task:
            self._whims.popleft()
        return bool(ended)

    def _can_reach(self, stop: Stop, place: Place) -> bool:
        station = self.site.stations[stop.station]
        return place == station or bool(stop.partner and place in self._around(station))

    def _around(self, place: Place) -> list[Place]:
        return self.site.moves(self.site.agents[self.name]).neighbours(place)

    def _beside(
        self, station: Place, place: Place, has_come: bool, wanted: Collection[Place]
    ) -> Place:
        """Where to stand for a meeting. Until the robot has come, they keep out of its way."""
        centre, sides = self.site.floor.centre, self._around(station) or [station]
        places = [side for side in sides if side not in wanted] or (sides if has_come else [])
        if not places:
            aside = self._out_of_the_way(station, {station, *wanted})
            places = [aside] if place == station or place in wanted else [place, aside]
            return min(places, key=lambda place: math.dist(centre(place), centre(station)))
        return min(places, key=lambda place: math.dist(centre(place), centre(place)))

    def _whim(self, now: float) -> str | None:
        return self._whims[0].takes if self._whims and self._whims[0].t <= now + 1e-6 else None

    def _ignores_tasks(self, now: float) -> bool:
        return any((i.ignores_tasks or i.leaves) and i.lasts(now) for i in self._incidents)

    def _next_stop(self, now: float) -> Stop | None:
        if self._ignores_tasks(now):
            return None
        return self._whim_stop(now) or next(iter(self.assignment.stops), None)

    def _whim_stop(self, now: float) -> Stop | None:
        """Of a task that they want to take, once their hands are free for it."""
        if whim := self._whim(now):
            task = self._tasks[whim]
            cargo = [self._tasks[name] for name in self.assignment.cargo if name in self._tasks]
            room = self.site.agents[self.name].capacity - sum(other.load for other in cargo)
            hands_full = task.load > room or any(other.kind == "delivery" for other in cargo)
            if not (cargo and hands_full):
                return Stop(task.id, "load", task.origin, max(task.release, task.opens))
        return None

    def _out_of_the_way(self, place: Place, wanted: Collection[Place]) -> Place:
        queue, seen = deque([place]), {place}
        while queue:
            if (here := queue.popleft()) not in wanted:
                return here
            onward = [c for c in self._around(here) if c not in seen]
            seen.update(onward)
            queue.extend(onward)
        return place


def places_wanted(site: Site, way: Sequence[Place], stops: Sequence[Stop]) -> Sequence[Place]:
    """Those of a robot's trajectory that people keep out of. It stays a while at a meeting."""
    ahead = way[1 : 1 + NOTICE]
    station = site.stations[stops[0].station] if stops and stops[0].partner else None
    return ahead[: ahead.index(station) + 1] if station is not None and station in ahead else ahead


def walks_by_worker(site: Site) -> dict[str, Walks]:
    """Workers who may enter the same zones share theirs."""
    shared = {moves: Walks(moves) for moves in set(map(site.moves, site.workers.values()))}
    return {name: shared[site.moves(worker)] for name, worker in site.workers.items()}
