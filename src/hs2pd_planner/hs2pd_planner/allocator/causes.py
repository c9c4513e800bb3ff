"""What is at the root when a task cannot go on: which robot, person or closure, and where."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, pairwise

import numpy as np
from scipy.sparse import csgraph

from hs2pd_planner.allocator.agents.blockages import Blockages
from hs2pd_planner.allocator.agents.roster import Roster
from hs2pd_planner.allocator.closures import Closures
from hs2pd_planner.allocator.tasks.ledger import Entry, Ledger
from hs2pd_planner.allocator.ways import Ways
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.layout import NO_SHAPE
from hs2pd_planner.site import Agent, Site
from hs2pd_planner.task import Task, destinations

MOST_NAMED = 3  # agents in one reason


class Causes:
    """They are worked out when someone asks. Each method gives "" if nothing is in the way.

    A round may be using the tables of distances in another thread, so none of this touches them.
    """

    def __init__(
        self,
        site: Site,
        ledger: Ledger,
        roster: Roster,
        ways: Ways,
        closures: Closures,
        blockages: Blockages,
        why_banned: Callable[[str, Task], str],
    ):
        self._site, self._ledger, self._roster, self._ways = site, ledger, roster, ways
        self._closures, self._blockages, self._why_banned = closures, blockages, why_banned
        self._barriers: dict[tuple[int, ...], str] = {}  # by profile and the two regions

    def forget(self) -> None:
        """Other places may be barred from now on."""
        self._barriers.clear()

    def why_nobody(self, task: Task, now: float) -> str:
        """What keeps each of the agents that could do a waiting task."""
        site = self._site

        def why_not_carry(agent: Agent) -> str:
            return (
                self._why_not_come(agent, task, now)
                or self._why_no_way(
                    agent, site.stations[task.origin], destinations(task, site), now
                )
                or self._why_not_free(agent, now)
            )

        if causes := _listed(self._carriers(task), why_not_carry):
            return causes
        workers = site.workers.values() if task.loaded_by else ()
        helpers = (worker for worker in workers if not site.why_not_at(worker, task.origin))
        return _listed(helpers, lambda worker: self._why_not_come(worker, task, now))

    def why_still(self, name: str, now: float) -> str:
        still = self._roster.why_still(name, now)
        return still and f"{name}: {still}{self._where(name)}"

    def why_undeliverable(self, entry: Entry, now: float) -> str:
        """For goods on board."""
        task, agent = entry.task, self._site.agents[entry.agent or ""]
        ends = (
            (task.origin, *self._site.depots) if entry.cancelled else destinations(task, self._site)
        )
        return self._why_no_way(agent, self._roster.places[agent.name], ends, now)

    def why_no_charger(self, name: str, now: float) -> str:
        """The end of a sentence about a robot that must charge."""
        agent, here = self._site.agents[name], self._roster.places[name]
        cause = self._why_no_way(agent, here, self._site.chargers, now)
        return cause and f", but {cause}"

    def why_too_far(self, name: str, stations: Sequence[str], now: float) -> str:
        """For a trip that a full battery is not enough for."""
        agent = self._site.agents[name]
        way = [self._roster.places[name], *(self._site.stations[each] for each in stations)]
        reason = f"{name} has not the range to get to {stations[-1]}"
        for start, goal in pairwise(way):
            if (barred := self._first_barred(agent, start, goal, go_round=False)) is not None:
                return f"{reason} round {self._what_bars(agent, barred, now)}"
        return reason

    def _carriers(self, task: Task) -> Iterator[Agent]:
        """Those that could do it on an empty floor."""
        site, origin = self._site, self._site.stations[task.origin]
        for agent in [site.agents[task.agent]] if task.agent else site.agents.values():
            if task.why_not(agent) or task.load > agent.capacity:
                continue
            moves, ends = site.moves(agent), site.open_to(agent, destinations(task, site))
            if site.why_not_at(agent, task.origin) or not moves.connects(agent.start, origin):
                continue
            if any(moves.connects(origin, site.stations[end]) for end in ends):
                yield agent

    def _why_not_come(self, agent: Agent, task: Task, now: float) -> str:
        name = agent.name
        if still := self.why_still(name, now):
            return still
        if hindrance := self._roster.why_no_work(name, now):
            must_charge = agent.battery and self._roster.members[name].recovering
            no_charger = self.why_no_charger(name, now) if must_charge else ""
            return f"{name}: {hindrance}{no_charger or self._where(name)}"
        if ban := self._why_banned(name, task):
            return f"{name}: {ban}"
        return self._why_no_way(agent, self._roster.places[name], [task.origin], now)

    def _why_not_free(self, agent: Agent, now: float) -> str:
        for entry in self._ledger.cargo(agent.name):
            if cause := self.why_undeliverable(entry, now):
                return f"{agent.name} cannot deliver task {entry.task.id}: {cause}"
        return ""

    def _why_no_way(self, agent: Agent, start: Place, stations: Sequence[str], now: float) -> str:
        """To any of the stations."""
        site, reach = self._site, self._ways.of(agent).reach
        usable = site.open_to(agent, stations)
        goals = np.array([site.stations[name] for name in usable], np.int64)
        if not usable or reach.connects(np.array([start]), goals).any():
            return ""
        for name in usable:
            goal = site.stations[name]
            if site.moves(agent).connects(start, goal):
                key = site.profiles[agent.name].number, *reach.regions[[start, goal]].tolist()
                if key not in self._barriers:
                    barred = self._first_barred(agent, start, goal, go_round=True)
                    assert barred is not None
                    self._barriers[key] = self._what_bars(agent, barred, now)
                return f"the way to {name} is blocked by {self._barriers[key]}"
        return f"no way leads from {site.floor.label(start)} to {usable[0]} for {agent.name}"

    def _first_barred(
        self, agent: Agent, start: Place, goal: Place, go_round: bool
    ) -> Place | None:
        """On the shortest way, or on the one that goes round as many of them as it can."""
        barred = self._ways.of(agent).blocked
        graph = self._site.moves(agent).graph.copy()
        if go_round:
            graph.data += graph.data.sum() * np.isin(graph.indices, list(barred))
        before = csgraph.dijkstra(graph, indices=start, return_predecessors=True)[1]
        place, first = goal, None
        while before[place] >= 0:
            if place in barred:
                first = place
            place = int(before[place])
        return first

    def _what_bars(self, agent: Agent, place: Place, now: float) -> str:
        label, shape = self._site.floor.label(place), self._site.profiles[agent.name].shape
        if place in self._closures.places:
            return f"a closure at {label}"
        for name in sorted(self._roster.still(now)) if shape != NO_SHAPE else ():
            if place in self._roster.obstacles({name}, shape):
                where = self._where(name) or f", at {label}"
                return f"{name} ({self._roster.why_still(name, now)}{where})"
        return f"{self._blockages.worker_in(place) or 'someone'} at {label}"

    def _where(self, name: str) -> str:
        """Empty if that is not known."""
        is_unheard = self._roster.members[name].heard_at == -math.inf
        if is_unheard or name in self._roster.controls["removed"]:
            return ""
        return f", at {self._site.floor.label(self._roster.places[name])}"


def _listed(agents: Iterable[Agent], why_not: Callable[[Agent], str]) -> str:
    """The causes of the first few agents; empty if one of them has none."""
    first = list(islice(agents, MOST_NAMED + 1))
    causes = [why_not(agent) for agent in first]
    if not all(causes):
        return ""
    distinct = list(dict.fromkeys(causes))
    if len(distinct) > MOST_NAMED:
        distinct[MOST_NAMED] = "and others"
    return "; ".join(distinct)
