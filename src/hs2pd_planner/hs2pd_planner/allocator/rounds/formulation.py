"""From a situation on the floor to a routing problem, and from its solution back to stops."""

from itertools import chain, pairwise

import numpy as np

from hs2pd_planner.allocator.rounds.agenda import Agenda
from hs2pd_planner.allocator.rounds.crew import Crew, grains
from hs2pd_planner.allocator.rounds.policies import TICKS, weigh
from hs2pd_planner.allocator.rounds.ranks import urgencies
from hs2pd_planner.allocator.rounds.situation import Situation
from hs2pd_planner.allocator.ways import Ways
from hs2pd_planner.messages import A_WORKER, Stop
from hs2pd_planner.routing.problem import NEVER, NONE, Problem, Routes, blank_stops
from hs2pd_planner.routing.solve import Solution
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site

DRIFT = 0.1  # share by which a weight, or the time to a stop, changes before an agent is told


def _with_its_end(stop: Stop) -> tuple[Stop, ...]:
    """A worker is not told the second stop of a meeting's job."""
    return (stop, stop._replace(action="unload")) if stop.action == "help" else (stop,)


class Formulation:
    def __init__(self, site: Site, ways: Ways, situation: Situation):
        self._site, self._ways, self._now = site, ways, situation.now
        crew = self._crew = Crew(site, ways, situation)
        agenda = Agenda(site, ways, situation, crew)
        self.reasons, self.unable = agenda.reasons, agenda.unable
        # A task that a worker loads is two jobs. The workers' come last.
        own, tasks = np.flatnonzero(agenda.chosen), situation.tasks
        self._meetings = np.flatnonzero(tasks["meets"][own] & (tasks["agent"][own] == NONE))
        rows, self._jobs = np.append(own, own[self._meetings]), len(own)
        self._ids = [situation.ids[row] for row in rows.tolist()]
        self._tasks = situation.tasks[rows]
        waits = self._now - self._tasks["opens"]
        weights = urgencies(agenda.ranks[own], waits[: len(own)], len(crew.agents))
        self._urgencies = np.append(weights, weights[self._meetings])
        ends = np.append(agenda.ends[own], self._tasks["origin"][len(own) :])
        self._stations = np.column_stack([self._tasks["origin"], ends]).ravel()
        allowed = np.concatenate([agenda.allowed[own], agenda.helpers[own[self._meetings]]])
        stops = self._describe_stops(agenda, rows)
        # Last, since other look-ups may reuse these rows.
        table_rows = ways.rows(np.unique(crew.agents["profile"]), stops["place"])
        is_ordered = bool(agenda.ranks.any())
        problem = Problem(
            crew.agents, stops, allowed, table_rows, ways.tables.rows, ordered=is_ordered
        )
        self.start = self._known_routes(problem)
        closes = np.floor((self._tasks["closes"] - self._now) * TICKS + 1e-3)
        closes = np.minimum(closes, NEVER).astype(np.int64)
        self.problem = weigh(problem, site, self._urgencies, closes)
        self._pair_up(self.problem.stops)

    def stops(self, solution: Solution) -> dict[str, tuple[Stop, ...]]:
        routes, times = solution.routes, solution.times
        for job in np.flatnonzero(times[1 : 2 * self._jobs : 2] == NONE).tolist():
            self.reasons.setdefault(self._ids[job], self._why_skipped(job))
            self.unable.add(self._ids[job])
        weights = self._urgencies.repeat(2)
        weights[::2] *= 0.1  # a delay to a loading is counted at its unloading
        opens = np.column_stack([self._tasks["opens"], np.zeros(len(self._ids))]).ravel()
        names, etas = self._ways.names[self._stations], self._now + times / TICKS
        outdated = self._outdated(names, weights, etas)
        outdated.update(a for a, route in enumerate(routes) if route != self.start[a])
        partners = np.full(len(times), "", object)
        if len(self._meetings):
            outdated |= self._arrange_meetings(solution, opens, partners)
            routes = [[s for s in route if s < 2 * self._jobs or s % 2 == 0] for route in routes]
        numbers = list(chain.from_iterable(routes[agent] for agent in sorted(outdated)))
        fresh = map(
            Stop,
            [self._ids[number // 2] for number in numbers],
            ["unload" if n % 2 else "load" if n < 2 * self._jobs else "help" for n in numbers],
            *(column[numbers].tolist() for column in (names, opens, weights)),
            [None] * len(numbers),
            etas[numbers].tolist(),
            partners[numbers].tolist(),
        )
        stops = dict(zip(self._crew.names, self._crew.routes, strict=True))
        for agent in sorted(outdated):
            stops[self._crew.names[agent]] = tuple([next(fresh) for _ in routes[agent]])
        return stops

    def _pair_up(self, stops: Array) -> None:
        """A worker's job ends where it starts. The robot's bears the costs."""
        helps = stops[2 * self._jobs :]
        stops["partner"][2 * self._meetings] = np.arange(2 * self._jobs, len(stops), 2)
        helps["partner"][::2], helps["service"][1::2] = 2 * self._meetings, 0
        helps["helps"] = helps["delivery"] = 1
        helps["due"] = helps["deadline"] = NEVER
        helps["change"] = helps["weight"] = helps["late_weight"] = helps["skip"] = 0

    def _arrange_meetings(self, solution: Solution, opens: Array, partners: Array) -> set[int]:
        """Fills in when each opens, and who comes. Gives the agents that have any."""
        owners = {stop: a for a, route in enumerate(solution.routes) for stop in route}
        come, names = self._now + solution.arrivals / TICKS, self._crew.names
        later = self._site.planner.update_period + 1
        agents = set()
        for number, load in enumerate((2 * self._meetings).tolist()):
            robot, worker = owners.get(load), owners.get(job := 2 * (self._jobs + number))
            if robot is None:
                continue
            partners[load], partners[job] = (
                A_WORKER if worker is None else names[worker],
                names[robot],
            )
            # A robot that waits for a worker who is busy elsewhere must still make way for others.
            is_next = worker is not None and solution.routes[worker][0] == job
            if not is_next:
                due = self._now if worker is None else come[job]
                opens[load] = max(opens[load], due, come[load] + later)
            opens[job] = max(opens[job], come[load] if come[load] > self._now else 0.0)
            agents |= {robot} if worker is None else {robot, worker}
        return agents

    def _describe_stops(self, agenda: Agenda, rows: Array) -> Array:
        site, ways, tasks, carriers = self._site, self._ways, self._tasks, self._crew.carriers[rows]
        stops = blank_stops(len(tasks))
        loads, unloads = stops[::2], stops[1::2]
        stops["place"], stops["carrier"] = ways.places[self._stations], carriers.repeat(2)
        stops["service"] = round(site.handling_time * TICKS)
        loads["change"] = grains(tasks["load"])
        unloads["change"] = -loads["change"]
        stops["delivery"] = tasks["delivery"].repeat(2)
        loads["opens"] = np.maximum(0, np.rint((tasks["opens"] - self._now) * TICKS))
        stops["to_charger"] = agenda.to_charger[rows].repeat(2)
        # A task that is not open yet holds no other back.
        loads["rank"] = np.where(loads["opens"] > 0, NONE, agenda.ranks[rows])
        loads["since"] = np.rint((tasks["opens"] - self._now) * TICKS)
        # Nobody goes to a loading that is done.
        stops["place"][::2] = np.where(carriers == NONE, loads["place"], unloads["place"])
        return stops

    def _known_routes(self, problem: Problem) -> Routes:
        """The stops that agents have been told, less those that they may no longer serve."""
        agents, stops, routes = problem.agents, problem.stops, self._crew.routes
        if len(self._meetings):
            routes = [tuple(chain.from_iterable(map(_with_its_end, route))) for route in routes]
        told = list(chain.from_iterable(routes))
        owners = np.repeat(np.arange(len(routes)), [len(route) for route in routes])
        pairs = list(zip(self._ids, range(0, len(stops), 2), strict=True))
        own, helps = dict(pairs[: self._jobs]), dict(pairs[self._jobs :])
        numbers = np.array(
            [
                (helps if stop.partner and stop.action != "load" else own).get(stop.task, -2)
                + (stop.action == "unload")
                for stop in told
            ],
            np.int64,
        )
        is_ahead = np.array([stop.ends is None for stop in told], bool)
        kept = is_ahead & (numbers >= 0)
        jobs, cohorts = numbers[kept] // 2, agents["cohort"][owners[kept]]
        kept[kept] = problem.allowed[jobs, cohorts] | (stops["carrier"][2 * jobs] != NONE)
        self._cut = owners[is_ahead & ~kept]
        self._told = [told[index] for index in np.flatnonzero(kept).tolist()]
        self._numbers, self._owners = numbers, owners = numbers[kept], owners[kept]
        bounds = np.searchsorted(owners, np.arange(len(routes) + 1))
        has_stops = bounds[:-1] < bounds[1:]
        firsts = numbers[bounds[:-1][has_stops]]
        agents["first"][has_stops] = firsts
        flat = numbers.tolist()
        start = [flat[a:b] for a, b in pairwise(bounds.tolist())]
        settings = self._site.planner
        if not (settings.pool_deliveries and settings.policy == "throughput"):
            straight = (stops["carrier"] != NONE) & (stops["delivery"] == 1)
            forced = numbers[straight[numbers]][::-1]
            agents["forced"][stops["carrier"][forced]] = forced
            is_late = (agents["forced"] != NONE) & (agents["forced"] != agents["first"])
            for agent in np.flatnonzero(is_late).tolist():
                route = start[agent]
                route.insert(0, route.pop(route.index(agents["forced"][agent])))
                agents["first"][agent] = route[0]
            self._cut = np.append(self._cut, np.flatnonzero(is_late))
        return start

    def _outdated(self, names: Array, weights: Array, etas: Array) -> set[int]:
        """The agents of which some stop is no longer as they were told."""
        names, weights, etas = (column[self._numbers] for column in (names, weights, etas))
        told = self._told
        same = np.array([stop.station for stop in told], object) == names
        same &= abs(np.array([stop.weight for stop in told]) - weights) <= DRIFT * weights
        drift = abs(np.array([stop.eta or np.inf for stop in told]) - etas)
        same &= drift <= DRIFT * (etas - self._now)
        return {*self._cut.tolist(), *self._owners[~same].tolist()}

    def _why_skipped(self, job: int) -> str:
        if self._site.planner.on_late == "drop" and self._tasks["closes"][job] < np.inf:
            return "nobody can fit it in before its window closes"
        agents = self.problem.agents
        if self._tasks["meets"][job] and not self._site.chargers:
            return "waiting for a free robot and a free worker"
        if (agents["until"][self.problem.allowed[job, agents["cohort"]]] < NEVER).any():
            return "waiting for an agent with room and enough charge"
        return "waiting for a free agent"
