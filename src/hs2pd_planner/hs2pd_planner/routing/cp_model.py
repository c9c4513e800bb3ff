"""The routing problem, or a part of it, as a CP-SAT model.

Agents that travel alike share one set of circuits. Time, room and owner pass along the chosen arcs.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from hs2pd_planner.routing import route_kernel
from hs2pd_planner.routing.problem import NEVER, NONE, Problem, strides_between
from hs2pd_planner.runtime.jit import Array

# The kernel's own rules, so that the two solvers cannot drift apart.
_may_do = route_kernel.may_do.py_func  # type: ignore[attr-defined]
_may_follow = route_kernel.may_follow.py_func  # type: ignore[attr-defined]
_leg = route_kernel.leg.py_func  # type: ignore[attr-defined]

END = -1


@dataclass
class Part:
    """What the model decides. A tail is the end of a route, which may only move as a whole."""

    agents: list[int]
    jobs: list[int]
    tails: list[list[int]] = field(default_factory=list)


def _start(agent: int) -> int:
    return END - 1 - agent


def _records(array: Array, rows: list[int]) -> dict[int, dict[str, int]]:
    names = array.dtype.names or ()
    return {row: dict(zip(names, array[row].item(), strict=True)) for row in rows}


class RoutingModel:
    def __init__(self, problem: Problem, part: Part):
        self.model = cp_model.CpModel()
        self._whole, self._part = problem, part
        self._tails = {tail[0]: tail for tail in part.tails}
        carried = [job for job in part.jobs if problem.stops["carrier"][2 * job] != NONE]
        self._free = [job for job in part.jobs if job not in carried]
        self._nodes = [2 * job for job in self._free] + [2 * job + 1 for job in part.jobs]
        self._nodes += self._tails
        self._agents = _records(problem.agents, part.agents)
        self._stops = _records(problem.stops, self._nodes)
        for head, tail in self._tails.items():
            self._stops[head]["weight"] = int(problem.stops["weight"][tail].sum())
        self._problem = problem._replace(agents=self._agents, stops=self._stops)  # type: ignore[arg-type]
        self._costs: list[Any] = []
        self._arcs: dict[tuple[int, int, int], Any] = {}  # by class, node and next node
        self._arrivals: dict[int, list[Any]] = defaultdict(list)
        self._class_of: dict[int, int] = {}
        self._add_owners()
        self._add_stops()
        self._add_precedence()
        self._add_energy()
        self._add_ranks()
        self._add_meetings()
        classes = defaultdict(list)
        for agent, who in self._agents.items():
            key = (
                who["profile"],
                who["pace"],
                who["setup"],
                who["travel_weight"],
                who["delivery_weight"],
            )
            classes[key].append(agent)
        for members in classes.values():
            self._add_circuits(members)
        for node, earliest in self._arrivals.items():
            self.model.add(self._begin[node] >= sum(earliest))  # tightens the relaxation
        self.model.minimize(cp_model.LinearExpr.sum(self._costs))

    def start_from(self, routes: dict[int, list[int]]) -> None:
        """Hint at these routes."""
        chosen = set()
        for agent, route in routes.items():
            nodes: list[int] = []
            for stop in (stop for stop in route if stop in self._stops):
                position = len(nodes)
                while position and self._goes_before(stop, nodes[position - 1]):
                    position -= 1
                nodes.insert(position, stop)
            arcs = pairwise([_start(agent), *nodes, END])
            chosen |= {(self._class_of[agent], *arc) for arc in arcs}
        for arc, literal in self._arcs.items():
            self.model.add_hint(literal, arc in chosen)

    def routes(self, solver: cp_model.CpSolver) -> dict[int, list[int]]:
        following = {arc[1]: arc[2] for arc, on in self._arcs.items() if solver.boolean_value(on)}
        routes: dict[int, list[int]] = {agent: [] for agent in self._agents}
        for agent, route in routes.items():
            node = following[_start(agent)]
            while node != END:
                route += self._tails.get(node, [node])
                node = following[node]
        return routes

    def _add_owners(self) -> None:
        self._takes: dict[int, dict[int, Any]] = {}
        self._owner: dict[int, Any] = {}
        self._served: dict[int, Any] = {}
        bundles = {job: [job] for job in self._part.jobs}
        bundles |= {head // 2: [stop // 2 for stop in tail] for head, tail in self._tails.items()}
        for job, bundle in bundles.items():
            able = [a for a in self._agents if all(_may_do(self._whole, a, j) for j in bundle)]
            takes = self._takes[job] = {agent: self.model.new_bool_var("") for agent in able}
            served = self._served[job] = self.model.new_bool_var("")
            self.model.add_exactly_one([*takes.values(), ~served])
            self._owner[job] = self.model.new_int_var(0, max(self._agents), "")
            self.model.add(self._owner[job] == sum(agent * on for agent, on in takes.items()))
            if job in self._free:
                self._costs.append(self._stops[2 * job]["skip"] * (1 - served))
            else:
                self.model.add(served == 1)

    def _add_stops(self) -> None:
        stops, agents = self._stops.values(), self._agents.values()
        places = np.array([record["place"] for record in (*stops, *agents)])
        longest = strides_between(self._whole, np.array(self._nodes), places).max(axis=(0, 2))
        latest = max([who["ready"] for who in agents] + [stop["opens"] for stop in stops])
        latest += int(longest.sum()) * max(who["pace"] for who in agents)
        latest += sum(stop["service"] + max(who["setup"] for who in agents) for stop in stops)
        roomiest = max(who["room"] for who in agents) + sum(abs(s["change"]) for s in stops)
        self._begin, self._room = {}, {}
        for node, stop in self._stops.items():
            served = self._served[node // 2]
            begin = self.model.new_int_var(0, max(0, min(latest, stop["deadline"])), "")
            self._begin[node], self._room[node] = begin, self.model.new_int_var(0, roomiest, "")
            self.model.add(begin <= stop["deadline"]).only_enforce_if(served)
            self._costs.append(stop["weight"] * (begin + stop["service"] * served))
            if stop["late_weight"] and stop["due"] < latest:
                lateness = self.model.new_int_var(0, latest, "")
                self.model.add(lateness >= begin - stop["due"])
                self._costs.append(stop["late_weight"] * lateness)

    def _add_precedence(self) -> None:
        instant = []
        for job in self._free:
            load = self._stops[2 * job]
            strides = int(
                strides_between(
                    self._whole, np.array([2 * job + 1]), np.array([load["place"]])
                ).min()
            )
            apart = self._begin[2 * job + 1] - self._begin[2 * job]
            self.model.add(apart >= min(1, load["service"] + strides) * self._served[job])
            if load["service"] + strides == 0:
                instant.append(job)
        instant += [job for job in self._free if self._stops[2 * job]["helps"]]
        # Equal times do not order a loading and its unloading; a count of stops does.
        counted = self._nodes if instant else []
        self._count = {node: self.model.new_int_var(0, len(counted), "") for node in counted}
        for job in instant:
            self.model.add(self._count[2 * job] < self._count[2 * job + 1])

    def _add_energy(self) -> None:
        for agent, who in self._agents.items():
            if who["until"] >= NEVER:
                continue
            loads = self.model.new_bool_var("")
            for job in (job for job in self._part.jobs if agent in self._takes[job]):
                takes, stop = self._takes[job][agent], self._stops[2 * job + 1]
                if job in self._free:
                    self.model.add_implication(takes, loads)
                latest = who["until"] - stop["service"] - who["pace"] * stop["to_charger"]
                self.model.add(self._begin[2 * job + 1] <= latest).only_enforce_if(takes, loads)

    def _add_meetings(self) -> None:
        """Partners share their place in the count of stops too, so there is no ring of waits."""
        for node in (2 * job for job in self._free if self._stops[2 * job]["helps"]):
            if (partner := self._stops[node]["partner"]) != NONE:
                self.model.add(self._served[node // 2] == self._served[partner // 2])
                self.model.add(self._begin[node] == self._begin[partner])
                self.model.add(self._count[node] == self._count[partner])

    def _add_ranks(self) -> None:
        """Along a route, the rank that may still be loaded never rises."""
        ranks = {2 * job: self._stops[2 * job]["rank"] for job in self._free}
        ranks |= {
            head: max(self._whole.stops["rank"][[s for s in tail if s % 2 == 0]], default=NONE)
            for head, tail in self._tails.items()
        }
        ranks = {node: int(rank) for node, rank in ranks.items() if rank != NONE}
        top = max(ranks.values(), default=0)
        self._ceiling = {
            node: self.model.new_int_var(ranks.get(node, 0), ranks.get(node, top), "")
            for node in (self._nodes if len(set(ranks.values())) > 1 else ())
        }

    def _add_circuits(self, members: list[int]) -> None:
        kind = members[0]
        self._class_of |= dict.fromkeys(members, kind)
        nodes = [n for n in self._nodes if any(a in self._takes[n // 2] for a in members)]
        known = len(self._arcs)
        for agent in members:
            self._add_start(agent, nodes)
        for node in nodes:
            if node % 2 or node in self._tails:
                self._arcs[kind, node, END] = self.model.new_bool_var("")
            for following in nodes:
                if self._is_useful(kind, node, following):
                    self._add_arc(kind, node, following)
        index = {node: i for i, node in enumerate([END, *map(_start, members), *nodes])}
        circuits = [(0, index[_start(agent)], self.model.new_constant(1)) for agent in members]
        arcs = list(self._arcs.items())[known:]
        circuits += [(index[node], index[following], on) for (_, node, following), on in arcs]
        for node in nodes:
            elsewhere, takes = self.model.new_bool_var(""), self._takes[node // 2]
            self.model.add_exactly_one([elsewhere, *(takes[a] for a in members if a in takes)])
            circuits.append((index[node], index[node], elsewhere))
        self.model.add_multiple_circuit(circuits)

    def _add_start(self, agent: int, nodes: list[int]) -> None:
        who, kind = self._agents[agent], self._class_of[agent]
        self._arcs[kind, _start(agent), END] = self.model.new_bool_var("")
        self._costs.append(who["loyalty"])
        for node in nodes:
            stop, takes = self._stops[node], self._takes[node // 2]
            unloads_nothing = node % 2 and stop["carrier"] != agent
            if agent not in takes or unloads_nothing:
                continue
            if not _may_follow(self._problem, agent, NONE, node):
                continue
            on = self._arcs[kind, _start(agent), node] = self.model.new_bool_var("")
            ticks, travel = map(int, _leg(self._problem, agent, NONE, node))
            self._costs.append((travel - who["loyalty"] * (node == who["first"])) * on)
            self._arrivals[node].append(max(who["ready"] + ticks, stop["opens"]) * on)
            self.model.add_implication(on, takes[agent])
            self.model.add(self._room[node] <= who["room"] - stop["change"]).only_enforce_if(on)

    def _add_arc(self, kind: int, node: int, following: int) -> None:
        first, second = self._stops[node], self._stops[following]
        ticks, travel = map(int, _leg(self._problem, kind, node, following))
        gap = first["service"] + ticks
        if first["opens"] + gap > second["deadline"]:
            return
        on = self._arcs[kind, node, following] = self.model.new_bool_var("")
        self._costs.append(travel * on)
        self._arrivals[following].append(max(first["opens"] + gap, second["opens"]) * on)
        rules = [
            self._begin[following] >= self._begin[node] + gap,
            self._room[following] <= self._room[node] - second["change"],
            self._owner[following // 2] == self._owner[node // 2],
        ]
        if self._count:
            rules.append(self._count[following] > self._count[node])
        if self._ceiling:
            rules.append(self._ceiling[following] <= self._ceiling[node])
        if following % 2 == 0 and self._problem.horizon < NEVER:
            rules.append(self._begin[following] <= self._problem.horizon)
        for rule in rules:
            self.model.add(rule).only_enforce_if(on)

    def _is_useful(self, kind: int, node: int, following: int) -> bool:
        if node in self._tails or following in (node, node - node % 2):
            return False
        may_follow = _may_follow(self._problem, kind, node, following)
        return may_follow and not self._goes_before(following, node)

    def _goes_before(self, node: int, other: int) -> bool:
        """Of two pickups unloaded in a row at one place, the weightier may as well go first."""
        one, two = self._stops[node], self._stops[other]
        if node % 2 == 0 or other % 2 == 0 or one["delivery"] or two["delivery"]:
            return False
        if (one["place"], one["service"]) != (two["place"], two["service"]):
            return False
        if any(other in (who["first"], who["forced"]) for who in self._agents.values()):
            return False
        return (one["weight"], node) > (two["weight"], other)
