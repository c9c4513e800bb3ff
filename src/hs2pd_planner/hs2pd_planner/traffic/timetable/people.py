"""Where people are likely to hold robots up: on workers' ways, and where they lately have."""

import math
from collections import defaultdict

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.walks import Walks
from hs2pd_planner.messages import SILENCE, AgentState, Assignment
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.timetable.tolls import MAX_FOR_PEOPLE

AHEAD = 8  # places of a worker's way
ON_THE_WAY = 0.5  # steps of toll for each of them
STANDING = 3.0  # for the place where a worker stays or has a stop
MEMORY = 30.0  # seconds after which a stop counts 1/e


class People:
    def __init__(self, site: Site):
        self._site = site
        moves = {site.moves(worker) for worker in site.workers.values()}
        self._walks = {each: Walks(each, memory=40_000_000) for each in moves}
        self._workers: dict[str, tuple[Place, float]] = {}  # where and when each last was
        self._reckoned: dict[str, Place] = {}
        self._goals: dict[str, str | None] = {}
        self._obstacles: dict[str, Place] = {}  # by robot
        self._lost: dict[Place, float] = {}  # steps that robots have stood before each place
        self._counted_at = -math.inf

    def observe(self, state: AgentState, now: float) -> None:
        if state.name in self._site.workers and state.is_placed:
            self._workers[state.name] = state.place, now
        elif state.obstacle is not None:
            self._obstacles[state.name] = state.obstacle
        else:
            self._obstacles.pop(state.name, None)

    def follow(self, told: Assignment) -> None:
        self._goals[told.agent] = told.stops[0].station if told.stops else told.home
        if told.removed:
            self._workers.pop(told.agent, None)

    def reckon(self, told: Assignment) -> None:
        """The allocator's guess counts for a worker who has no tracker, while they have stops."""
        if told.stops and told.agent not in self._workers:
            self._reckoned[told.agent] = told.place
        else:
            self._reckoned.pop(told.agent, None)

    def tolls(self, now: float) -> dict[int, float]:
        """In steps, by place."""
        self._count_stops(now)
        tolls = defaultdict(float, self._lost)
        seen = {n: at for n, (at, then) in self._workers.items() if now - then < SILENCE["human"]}
        for name, place in (self._reckoned | seen).items():
            *way, end = self._way(name, place)
            for each in way:
                tolls[each] += ON_THE_WAY
            tolls[end] += STANDING if len(way) < AHEAD else ON_THE_WAY
        return {place: min(MAX_FOR_PEOPLE, toll) for place, toll in tolls.items()}

    def _count_stops(self, now: float) -> None:
        seconds, self._counted_at = max(0.0, min(now - self._counted_at, 1.0)), now
        kept = math.exp(-seconds / MEMORY)
        self._lost = {place: kept * lost for place, lost in self._lost.items() if lost > 0.1}
        for place in self._obstacles.values():
            self._lost[place] = min(
                MAX_FOR_PEOPLE, self._lost.get(place, 0.0) + seconds / self._site.step
            )

    def _way(self, worker: str, place: Place) -> list[Place]:
        walks = self._walks[self._site.moves(self._site.workers[worker])]
        way, station = [place], self._goals.get(worker)
        while station and len(way) <= AHEAD:
            if not (nearer := walks.nearer(way[-1], self._site.stations[station])):
                break
            way.append(nearer[0])
        return way
