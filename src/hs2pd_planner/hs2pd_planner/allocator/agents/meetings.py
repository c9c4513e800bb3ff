"""A worker and a robot at one station: when the loading may begin, and when to give it up."""

import math

from hs2pd_planner.allocator.agents.roster import Roster
from hs2pd_planner.allocator.tasks.lifecycle import Lifecycle
from hs2pd_planner.allocator.tasks.routes import Routes
from hs2pd_planner.errors import ConflictError
from hs2pd_planner.site import Site

ON_THE_SPOT = 0.03  # m; further off, a robot must have stood for
STANDING = 0.3  # seconds
TAPPING = 10.0  # seconds that may pass between loading a robot and tapping the phone
PATIENCE = 45.0  # seconds for which a worker waits for a robot that gets no nearer


class Meetings:
    def __init__(self, site: Site, roster: Roster, routes: Routes, lifecycle: Lifecycle):
        self._site, self._roster, self._routes, self._lifecycle = site, roster, routes, lifecycle
        self._waiting: dict[str, tuple[tuple[str, str], float, float]] = {}  # by worker
        # By robot and station, from and until when it last stood there to be loaded.
        self._stays: dict[tuple[str, str], tuple[float, float]] = {}

    def confirm(self, worker: str, task: str, now: float, begin: bool) -> bool:
        """A worker starts, or has finished, to load the robot that stands ready."""
        entry, agents = self._lifecycle.look_up(task), self._site.agents
        robot = entry.agent or self._routes.planned.get(task)
        if entry.state == "waiting" and not (robot and self.stands_ready(robot, task, now)):
            raise ConflictError(f"{robot or 'the robot'} for task {task} is not there yet")
        is_placed = self._roster.members[worker].state.is_placed  # else their word counts
        is_far = is_placed and not self._is_there(worker, entry.task.origin)
        if entry.state == "waiting" and begin and is_far:
            raise ConflictError(f"{worker} is not at {entry.task.origin}")
        return self._lifecycle.meet(agents.get(robot or ""), agents[worker], task, now, begin)

    def update(self, now: float) -> list[tuple[str, str]]:
        """Begins those at which both are there. Gives robots that do not come, and their tasks."""
        self._note_stays(now)
        absent = []
        for worker in self._site.workers:
            stop = next((s for s in self._routes.of[worker][:1] if s.action == "help"), None)
            known = self._waiting.pop(worker, None)
            if stop is None:
                continue
            if stop.ends is not None:
                if self._roster.why_still(worker, now):
                    self._lifecycle.put_back(self._lifecycle.look_up(stop.task), now)
            elif self._is_there(worker, stop.station):
                try:
                    self.confirm(worker, stop.task, now, begin=True)
                except ConflictError:
                    entry = self._lifecycle.look_up(stop.task)
                    whom, left = (stop.partner, stop.task), stop.opens - now
                    is_nearer = not known or known[0] != whom or left < known[1] - 1
                    since = (
                        (left, now) if is_nearer or not known or entry.opens > now else known[1:]
                    )
                    self._waiting[worker] = whom, *since
                    absent += [whom] * (now - since[1] > PATIENCE)
        return absent

    def came_at(self, robot: str, station: str, moment: float, now: float) -> float | None:
        """Since when the robot has stood there; None if a tap at that moment cannot be about it."""
        since, until = self._stays.get((robot, station), (now, -math.inf))
        if until >= moment - TAPPING - self._between_looks:
            return since
        return now if self._roster.places[robot] == self._site.stations[station] else None

    @property
    def _between_looks(self) -> float:
        return 2 * max(self._site.planner.update_period, self._site.step)

    def _note_stays(self, now: float) -> None:
        for task in self._routes.helpers:
            robot = self._routes.planned.get(task)
            station = self._lifecycle.look_up(task).task.origin
            if robot and self._roster.places[robot] == self._site.stations[station]:
                since, until = self._stays.get((robot, station), (now, now))
                is_same_stay = now - until <= self._between_looks
                self._stays[robot, station] = since if is_same_stay else now, now

    def stands_ready(self, robot: str, task: str, now: float) -> bool:
        """Traffic keeps a robot at its next stop, once that is open."""
        member = self._roster.members[robot]
        state, centre = member.state, self._site.floor.centre(member.state.place)
        away = math.dist(state.position or centre, centre)
        # One that has stopped short for a person will drive on. Other makes stop as they can.
        is_near = away <= member.agent.body.tolerance or bool(member.agent.vda5050)
        has_stopped = is_near and member.heard_at - member.moved_at > STANDING
        return (away <= ON_THE_SPOT or has_stopped) and any(
            (stop.task, stop.action) == (task, "load")
            and stop.opens <= now + 1e-6
            and {state.place, *state.held} == {self._site.stations[stop.station]}
            for stop in self._routes.of[robot][:1]
        )

    def _is_there(self, worker: str, station: str) -> bool:
        """Or beside it."""
        state, place = self._roster.members[worker].state, self._site.stations[station]
        beside = self._site.layout.footways.neighbours(place)
        return state.place == place or state.place in beside
