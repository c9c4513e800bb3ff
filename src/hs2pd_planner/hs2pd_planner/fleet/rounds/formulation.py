"""From a situation on the floor to a routing problem, and from its solution back to stops."""

from collections.abc import Mapping

import numpy as np

from hs2pd_planner.allocation.problem import NEVER, NONE, Problem, Routes, blank_agents, blank_stops
from hs2pd_planner.fleet.rounds.policies import TICKS, urgency, weigh
from hs2pd_planner.fleet.rounds.situation import Candidate, Situation
from hs2pd_planner.fleet.tasks.ledger import Entry
from hs2pd_planner.floor.distances import FAR, Distances
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.floor.layout import Kind
from hs2pd_planner.messages import Stop
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_planner.task import destinations

KINDS: tuple[Kind, ...] = ("robot", "human")  # in the order of the problem's floors
GRAINS = 10**6  # in a unit of load
JOBS_PER_AGENT = 30  # more waiting tasks than this are left for later rounds
PRESSING = 10.0  # seconds before its window closes in which a loading gets right of way


class Formulation:
    def __init__(self, site: Site, distances: Mapping[Kind, Distances], situation: Situation):
        self._site, self._distances, self._now = site, distances, situation.now
        self._candidates = situation.candidates
        self.reasons: dict[str, str] = {}
        self._entries: list[Entry] = []
        self._ends: list[str] = []  # where each is unloaded
        self._choose_cargo()
        self._carried = len(self._entries)
        self._choose_waiting(situation.waiting)
        self._jobs = {entry.task.id: job for job, entry in enumerate(self._entries)}
        self._urgencies = self._urgency(self._entries)
        self.start = [self._known_route(candidate) for candidate in self._candidates]
        closes = np.array([entry.closes - self._now for entry in self._entries])
        closes = np.minimum(np.floor(closes * TICKS + 1e-3), NEVER).astype(np.int64)
        self.problem = weigh(self._describe(situation.barred), site, self._urgencies, closes)

    def stops(self, routes: Routes, times: list[list[int]]) -> dict[str, list[Stop]]:
        served = {stop // 2 for route in routes for stop in route}
        for job, entry in enumerate(self._entries):
            if job not in served:
                self.reasons.setdefault(entry.task.id, self._why_skipped(job))
        weights = self._urgencies.tolist()
        return {
            candidate.agent.name: [
                self._stop(stop, weights[stop // 2], self._now + tick / TICKS)
                for stop, tick in zip(route, ticks, strict=True)
            ]
            for candidate, route, ticks in zip(self._candidates, routes, times, strict=True)
        }

    def _stop(self, stop: int, weight: float, eta: float) -> Stop:
        entry = self._entries[stop // 2]
        if stop % 2:
            return Stop(entry.task.id, "unload", self._ends[stop // 2], weight=weight, eta=eta)
        share = 3.0 if entry.closes - self._now < PRESSING else 0.1
        return Stop(entry.task.id, "load", entry.task.origin, entry.opens, share * weight, eta=eta)

    def _choose_cargo(self) -> None:
        for candidate in self._candidates:
            for entry in (entry for entry in candidate.cargo if entry.state != "unloading"):
                ends = (
                    (entry.task.origin,)
                    if entry.cancelled
                    else destinations(entry.task, self._site)
                )
                end, cells = self._nearest(candidate.agent.kind, candidate.cell, ends)
                if cells == FAR and entry.cancelled and self._site.depots:
                    end, cells = self._nearest(
                        candidate.agent.kind, candidate.cell, self._site.depots
                    )
                if cells == FAR:
                    self.reasons[entry.task.id] = f"the way to {end} is blocked"
                else:
                    self._entries.append(entry)
                    self._ends.append(end)

    def _choose_waiting(self, waiting: list[Entry]) -> None:
        horizon = self._site.planner.horizon
        # The walk there counts too, or a far task would be started too late.
        crossing = (self._site.floor.span) * self._site.step
        near = []
        for entry in waiting:
            if entry.opens - self._now <= horizon or entry.closes - self._now <= crossing + horizon:
                near.append(entry)
            else:
                self.reasons[entry.task.id] = "its window opens beyond the planning horizon"
        for entry in self._most_pressing(near):
            ends = destinations(entry.task, self._site)
            kind = entry.task.only or ("robot" if self._site.robots else "human")
            origin = self._site.stations[entry.task.origin]
            self._entries.append(entry)
            self._ends.append(self._nearest(kind, origin, ends)[0] if ends[1:] else ends[0])

    def _most_pressing(self, waiting: list[Entry]) -> list[Entry]:
        limit = JOBS_PER_AGENT * len(self._candidates)
        if len(waiting) <= limit:
            return waiting
        # Tasks that nobody can do now must not use up the places.
        doable = [entry for entry in waiting if self._seems_doable(entry)]
        closes = np.array([entry.closes - self._now for entry in doable])
        soon = np.where(closes < 2 * self._site.planner.horizon, closes, np.inf)
        chosen = set(np.lexsort((-self._urgency(doable), soon))[:limit].tolist())
        for index, entry in enumerate(doable):
            if index not in chosen:
                self.reasons[entry.task.id] = "queued behind more urgent tasks"
        return [entry for index, entry in enumerate(doable) if index in chosen]

    def _seems_doable(self, entry: Entry) -> bool:
        task = entry.task
        origin, reason = self._site.stations[task.origin], self._nobody(entry)
        for candidate in self._candidates:
            if candidate.takes_work and task.suits(candidate.agent):
                kind, reason = candidate.agent.kind, self._no_way(entry)
                onward = self._nearest(kind, origin, destinations(task, self._site))[1]
                if max(self._distances[kind].between(candidate.cell, origin), onward) < FAR:
                    return True
        self.reasons[task.id] = reason
        return False

    def _urgency(self, entries: list[Entry]) -> Array:
        priorities = np.array([entry.task.priority for entry in entries])
        return urgency(priorities, np.array([self._now - entry.opens for entry in entries]))

    def _nearest(self, kind: Kind, cell: Cell, stations: tuple[str, ...]) -> tuple[str, int]:
        away = [self._distances[kind].between(cell, self._site.stations[s]) for s in stations]
        return stations[away.index(min(away))], min(away)

    def _known_route(self, candidate: Candidate) -> list[int]:
        return [
            2 * self._jobs[stop.task] + (stop.action == "unload")
            for stop in candidate.route
            if stop.task in self._jobs and stop.ends is None
        ]

    def _describe(self, barred: list[tuple[str, str]]) -> Problem:
        site, tasks = self._site, [entry.task for entry in self._entries]
        names = [
            name for task, end in zip(tasks, self._ends, strict=True) for name in (task.origin, end)
        ]
        places = {name: place for place, name in enumerate(dict.fromkeys(names))}
        goals = [site.stations[name] for name in places]
        starts = goals + [candidate.cell for candidate in self._candidates]
        present = {candidate.agent.kind for candidate in self._candidates}
        distance = np.zeros((2 if "human" in present else 1, len(goals), len(starts)), np.uint16)
        for kind in present:
            distance[KINDS.index(kind)] = self._distances[kind].matrix(starts, goals)
        stops = blank_stops(len(tasks))
        loads, unloads = stops[::2], stops[1::2]
        stops["place"] = [places[name] for name in names]
        stops["service"] = round(site.handling_time * TICKS)
        loads["change"] = np.rint(np.array([task.load for task in tasks]) * GRAINS)
        unloads["change"] = -loads["change"]
        loads["delivery"] = unloads["delivery"] = [task.kind == "delivery" for task in tasks]
        opens = np.array([entry.opens - self._now for entry in self._entries])
        loads["opens"] = np.maximum(0, np.rint(opens * TICKS))
        if site.chargers:
            chargers = [site.stations[name] for name in site.chargers]
            away = self._distances["robot"].matrix(goals, chargers).min(axis=0)
            stops["to_charger"] = np.where(away == FAR, 0, away)[stops["place"]]
        agents = self._describe_agents(len(goals), stops)
        allowed = self._allowed(agents, stops, distance, barred)
        for agent, route in enumerate(self.start):
            route[:] = [stop for stop in route if allowed[stop // 2, agent]]
        agents["first"] = [route[0] if route else NONE for route in self.start]
        return Problem(agents, stops, allowed, distance)

    def _describe_agents(self, first_place: int, stops: Array) -> Array:
        candidates, settings = self._candidates, self._site.planner
        agents = blank_agents(len(candidates))
        agents["place"] = first_place + np.arange(len(candidates))
        agents["floor"] = [KINDS.index(candidate.agent.kind) for candidate in candidates]
        speeds = np.array([candidate.speed for candidate in candidates])
        agents["pace"] = np.maximum(1, np.rint(TICKS * self._site.floor.spacing / speeds))
        agents["setup"] = [round(candidate.setup * TICKS) for candidate in candidates]
        agents["ready"] = [round(candidate.ready * TICKS) for candidate in candidates]
        agents["room"] = [round(_room(candidate) * GRAINS) for candidate in candidates]
        pooling = settings.pool_deliveries and settings.policy == "throughput"
        for index, (candidate, route) in enumerate(zip(candidates, self.start, strict=True)):
            if battery := candidate.agent.battery:
                seconds = (candidate.energy - battery.reserve) * battery.runtime
                agents["until"][index] = round(seconds * TICKS)
            for stop in [stop for stop in route if stop < 2 * self._carried]:
                stops["carrier"][stop - 1 : stop + 1] = index
                if not pooling and stops["delivery"][stop] and agents["forced"][index] < 0:
                    agents["forced"][index] = stop
                    route.insert(0, route.pop(route.index(stop)))
        return agents

    def _allowed(
        self, agents: Array, stops: Array, distance: Array, barred: list[tuple[str, str]]
    ) -> Array:
        loads, unloads, floors = stops[::2], stops[1::2], agents["floor"]
        capacities = np.array(
            [round(candidate.agent.capacity * GRAINS) for candidate in self._candidates]
        )
        able = loads["change"][:, None] <= capacities
        for floor, kind in enumerate(KINDS):
            others = [entry.task.only not in (None, kind) for entry in self._entries]
            able[np.ix_(others, floors == floor)] = False
        able[
            :,
            [
                not candidate.takes_work or self._is_tied(candidate)
                for candidate in self._candidates
            ],
        ] = False
        index = {candidate.agent.name: index for index, candidate in enumerate(self._candidates)}
        for agent, task in barred:
            if agent in index and task in self._jobs:
                able[self._jobs[task], index[agent]] = False
        arrives = distance[floors, :, agents["place"]].T < FAR
        leaves = distance[:, unloads["place"], loads["place"]].T < FAR
        allowed = able & arrives[loads["place"]] & leaves[:, floors]
        for job in np.flatnonzero(~allowed.any(axis=1)).tolist():
            if job >= self._carried:
                entry = self._entries[job]
                why = self._no_way(entry) if able[job].any() else self._nobody(entry)
                self.reasons[entry.task.id] = why
        carriers = loads["carrier"][: self._carried]
        allowed[: self._carried] = carriers[:, None] == np.arange(len(agents))
        return np.ascontiguousarray(allowed)

    def _is_tied(self, candidate: Candidate) -> bool:
        """Whether a delivery that cannot be finished bars all other work."""
        return not self._site.planner.pool_deliveries and any(
            entry.task.kind == "delivery" and entry.task.id in self.reasons
            for entry in candidate.cargo
        )

    def _why_skipped(self, job: int) -> str:
        if self._site.planner.on_late == "drop" and self._entries[job].task.closes is not None:
            return "nobody can fit it in before its window closes"
        if (self.problem.agents["until"][self.problem.allowed[job]] < NEVER).any():
            return "waiting for an agent with room and enough charge"
        return "waiting for a free agent"

    @staticmethod
    def _no_way(entry: Entry) -> str:
        end = entry.task.destination or "a depot"
        return f"the way to {entry.task.origin}, or on to {end}, is blocked"

    @staticmethod
    def _nobody(entry: Entry) -> str:
        who = {None: "agent", "robot": "robot", "human": "worker"}[entry.task.only]
        return f"no {who} that can carry it is available"


def _room(candidate: Candidate) -> float:
    return candidate.agent.capacity - sum(
        e.task.load for e in candidate.cargo if e.state != "unloading"
    )
