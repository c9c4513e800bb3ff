"""Insertion, then local search and rematching, then CP-SAT."""

import math
import random
import time
from dataclasses import dataclass, field

import numpy as np
from ortools.sat.python import cp_model

from hs2pd_planner.routing.cp_model import Part, RoutingModel
from hs2pd_planner.routing.local_search import LocalSearch
from hs2pd_planner.routing.problem import Problem, Routes, strides_to
from hs2pd_planner.routing.rematch import rematch
from hs2pd_planner.runtime.jit import Array

WHOLE_JOBS = 8  # CP-SAT takes a problem whole up to this many jobs
WHOLE_AGENTS = 6
GROUP_AGENTS = 4
GROUP_STOPS = 10
END_JOBS = 5  # for each agent; with more, the end is still far off
END_SHARE = 0.85  # of a plan's length; what is unloaded later counts as its end


@dataclass(frozen=True)
class Effort:
    """Limits that count work repeat exactly; `seconds` also holds the solve to the clock."""

    rounds: int = 0
    heat: float = 0.0
    rematch: bool = False
    cp_sat_work: float = 0.0  # in CP-SAT's deterministic seconds
    seconds: float = math.inf


@dataclass(frozen=True)
class Solution:
    routes: Routes
    times: Array  # by stop, when it is done; NONE if it is skipped
    cost: int
    cp_sat_saving: int = 0
    arrivals: Array = field(default_factory=lambda: np.zeros(0))  # by stop, if there are meetings


def solve(problem: Problem, start: Routes, effort: Effort, seed: int) -> Solution:
    deadline = time.monotonic() + effort.seconds
    rng = random.Random(seed)
    plan = LocalSearch(problem, start)
    plan.insert_skipped()
    saving = 0
    if len(problem.stops) and len(problem.agents):
        plan.improve(effort.rounds, effort.heat, rng, deadline)
        if problem.end_weight and 1 < len(problem.stops) / 2 / len(problem.agents) <= END_JOBS:
            plan = LocalSearch(_with_pressed_end(problem, plan.end()), plan.routes())
            plan.improve(effort.rounds // 3, effort.heat, rng, deadline)
        if effort.rematch and time.monotonic() < deadline:
            rematch(plan, rng)
        if effort.cp_sat_work and time.monotonic() < deadline:
            part = _choose_part(plan, rng)
            saving = improve_part(plan, part, effort.cp_sat_work, deadline, rng)
        plan.put_oldest_first()
    return Solution(plan.routes(), plan.times(), plan.cost(), saving)


def is_small(problem: Problem) -> bool:
    """Whether CP-SAT takes it whole."""
    return len(problem.stops) <= 2 * WHOLE_JOBS and len(problem.agents) <= WHOLE_AGENTS


def best_routes(
    routing: RoutingModel,
    start: dict[int, list[int]],
    work: float,
    deadline: float,
    rng: random.Random,
) -> dict[int, list[int]]:
    """Those that CP-SAT finds within the limits; none if it finds none."""
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers, settings.random_seed = 1, rng.getrandbits(31)
    settings.max_deterministic_time = work
    settings.max_time_in_seconds = max(0.0, deadline - time.monotonic())
    settings.catch_sigint_signal = False
    # Models this small spend longer in these steps than they gain.
    settings.cp_model_probing_level, settings.symmetry_level = 0, 0
    settings.max_presolve_iterations = 1
    routing.start_from(start)
    is_found = solver.solve(routing.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return routing.routes(solver) if is_found else {}


def _with_pressed_end(problem: Problem, end: int) -> Problem:
    """A sum of finish times is content to leave one agent working long after the others."""
    stops = problem.stops.copy()
    stops["due"][1::2], stops["late_weight"][1::2] = END_SHARE * end, problem.end_weight
    return problem._replace(stops=stops)


def improve_part(
    plan: LocalSearch, part: Part, work: float, deadline: float, rng: random.Random
) -> int:
    if not part.jobs and not part.tails:
        return 0
    start = {agent: plan.route(agent) for agent in part.agents}
    routes = best_routes(RoutingModel(plan.problem, part), start, work, deadline, rng)
    return plan.offer(routes) if routes else 0


def _choose_part(plan: LocalSearch, rng: random.Random) -> Part:
    problem = plan.problem
    agents, jobs = len(problem.agents), len(problem.stops) // 2
    if is_small(problem):
        return Part(list(range(agents)), list(range(jobs)))
    away = strides_to(problem, 2 * rng.randrange(jobs), problem.agents["place"])
    part = Part([], [])
    for agent in np.argsort(away, kind="stable")[:GROUP_AGENTS].tolist():
        route, empty = plan.route(agent), np.flatnonzero(plan.gaps(agent)["aboard"] == 0)
        cut = int(max(empty[empty <= GROUP_STOPS // 2], default=empty[0]))
        if 2 * len(part.jobs) + cut <= 2 * GROUP_STOPS:
            part.agents.append(agent)
            part.jobs += dict.fromkeys(stop // 2 for stop in route[:cut])
            part.tails += [route[cut:]] if route[cut:] else []
    if part.agents:
        part.jobs += plan.skipped()[:2].tolist()
    return part
