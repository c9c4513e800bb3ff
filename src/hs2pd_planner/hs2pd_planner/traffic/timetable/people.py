"""Where people are likely to hold robots up: on workers' ways, and where they lately have."""

import math
from collections import defaultdict

from hs2pd_planner.floor.distances import Distances
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.messages import SILENCE, AgentState, Assignment
from hs2pd_planner.site import Site

AHEAD = 8  # places of a worker's way
ON_THE_WAY = 0.5  # steps of toll for each of them
STANDING = 3.0  # for the place where a worker stays or has a stop
MEMORY = 30.0  # seconds after which a stop counts 1/e
MOST = 4.0


class People:
    def __init__(self, site: Site):
        self._site, self._walking = site, Distances(site.moves["human"], memory=20_000_000)
        self._workers: dict[str, tuple[Cell, float]] = {}  # where and when each last was
        self._goals: dict[str, str | None] = {}
        self._obstacles: dict[str, Cell] = {}  # by robot
        self._lost: dict[Cell, float] = {}  # steps that robots have stood before each place
        self._counted_at = -math.inf

    def observe(self, state: AgentState, now: float) -> None:
        if state.name in self._site.workers and state.is_placed:
            self._workers[state.name] = state.cell, now
        elif state.obstacle:
            self._obstacles[state.name] = state.obstacle
        else:
            self._obstacles.pop(state.name, None)

    def follow(self, told: Assignment) -> None:
        self._goals[told.agent] = told.stops[0].station if told.stops else told.home
        if told.removed:
            self._workers.pop(told.agent, None)

    def tolls(self, now: float) -> dict[int, float]:
        """In steps, by node."""
        self._count_stops(now)
        tolls = defaultdict(float, self._lost)
        for name, (cell, then) in self._workers.items():
            if now - then < SILENCE["human"]:
                *way, end = self._way(cell, self._goals.get(name))
                for each in way:
                    tolls[each] += ON_THE_WAY
                tolls[end] += STANDING if len(way) < AHEAD else ON_THE_WAY
        return {self._site.floor.node(cell): min(MOST, toll) for cell, toll in tolls.items()}

    def _count_stops(self, now: float) -> None:
        seconds, self._counted_at = max(0.0, min(now - self._counted_at, 1.0)), now
        kept = math.exp(-seconds / MEMORY)
        self._lost = {cell: kept * lost for cell, lost in self._lost.items() if lost > 0.1}
        for cell in self._obstacles.values():
            self._lost[cell] = min(MOST, self._lost.get(cell, 0.0) + seconds / self._site.step)

    def _way(self, cell: Cell, station: str | None) -> list[Cell]:
        way = [cell]
        while station and len(way) <= AHEAD:
            if not (nearer := self._walking.nearer(way[-1], self._site.stations[station])):
                break
            way.append(nearer[0])
        return way
