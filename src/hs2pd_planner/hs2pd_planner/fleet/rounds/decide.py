"""One round of allocation."""

import math
from collections.abc import Mapping

from hs2pd_planner.allocation.problem import NONE, Problem
from hs2pd_planner.allocation.solve import Effort, solve
from hs2pd_planner.fleet.rounds.formulation import Formulation
from hs2pd_planner.fleet.rounds.policies import SECOND
from hs2pd_planner.fleet.rounds.situation import Decision, Situation
from hs2pd_planner.floor.distances import Distances
from hs2pd_planner.floor.layout import Kind
from hs2pd_planner.site import Site

DEEP_PERIOD = 5.0  # seconds between rounds that anneal at length and call CP-SAT
SEARCH_WORK = 1_500_000  # rounds of the search times the size of the problem
ROUNDS_PER_JOB = 60
HEAT = 1.3  # steps of delay to one task
SETTLING = 30.0  # seconds without new tasks after which the effort is halved
LIGHT = 0.04  # the share of all that in the rounds between
CP_SAT_WORK = 0.01
REMATCH_FROM = 6  # agents and waiting tasks; with fewer, the search leaves nothing to gain


def decide(
    site: Site, distances: Mapping[Kind, Distances], situation: Situation, seconds: float = math.inf
) -> Decision:
    if not situation.candidates:
        return Decision({}, {entry.task.id: "no agent is available" for entry in situation.waiting})
    formulation = Formulation(site, distances, situation)
    effort = _effort(site, formulation.problem, situation, seconds)
    solution = solve(formulation.problem, formulation.start, effort, situation.seed)
    routes = formulation.stops(solution.routes, solution.times)
    return Decision(routes, formulation.reasons, solution.cp_sat_saving / SECOND)


def _effort(site: Site, problem: Problem, situation: Situation, seconds: float) -> Effort:
    settings = site.planner
    if settings.policy == "greedy":
        return Effort()
    jobs, size = len(problem.stops) // 2, len(problem.stops) + len(problem.agents)
    free = int((problem.allowed.any(axis=1) & (problem.stops["carrier"][::2] == NONE)).sum())
    rounds = min(ROUNDS_PER_JOB * free + 4 * jobs, SEARCH_WORK // size)
    quiet = situation.now - max((entry.release for entry in situation.waiting), default=0.0)
    rounds = int(rounds / min(10, 1 + max(0.0, quiet) / SETTLING))
    heat = HEAT * SECOND * site.step
    uses_cp_sat = settings.cp_sat and free > 0
    rematches = (
        uses_cp_sat
        * (min(free, len(problem.agents)) > REMATCH_FROM)
        * (1 + len(problem.agents) // 200)
    )
    if situation.now % DEEP_PERIOD >= settings.update_period:
        return Effort(int(LIGHT * rounds) + min(jobs, 20), 0.1 * heat, rematches, 0.0, seconds)
    return Effort(rounds, heat, rematches, uses_cp_sat * CP_SAT_WORK, seconds)
