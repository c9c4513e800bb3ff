"""One round of allocation."""

import math
from collections.abc import Mapping

from hs2pd_planner.allocation.problem import NONE, Problem
from hs2pd_planner.allocation.solve import Effort, solve
from hs2pd_planner.distances import Distances
from hs2pd_planner.fleet.formulation import Formulation
from hs2pd_planner.fleet.policies import SECOND
from hs2pd_planner.fleet.situation import Decision, Situation
from hs2pd_planner.site import Kind, Site

SEARCH_WORK = 400_000  # rounds times the size of the problem, for each second of the period
ROUNDS_PER_JOB = 20
CP_SAT_WORK = 0.01  # for each second of the period
CP_SAT_PERIOD = 5.0  # seconds
LONGEST_PERIOD = 5.0  # a longer one brings no more effort


def decide(
    site: Site, distances: Mapping[Kind, Distances], situation: Situation, seconds: float = math.inf
) -> Decision:
    if not situation.hands:
        return Decision({}, {entry.task.id: "no agent is available" for entry in situation.waiting})
    formulation = Formulation(site, distances, situation)
    effort = _effort(site, formulation.problem, situation, seconds)
    solution = solve(formulation.problem, formulation.start, effort, situation.seed)
    routes = formulation.stops(solution.routes)
    return Decision(routes, formulation.reasons, solution.cp_sat_saving / SECOND)


def _effort(site: Site, problem: Problem, situation: Situation, seconds: float) -> Effort:
    settings = site.planner
    if settings.policy == "greedy":
        return Effort()
    period = min(settings.update_period, LONGEST_PERIOD)
    jobs, size = len(problem.stops) // 2, len(problem.stops) + len(problem.agents)
    free = int((problem.allowed.any(axis=1) & (problem.stops["carrier"][::2] == NONE)).sum())
    rounds = max(1.0, period) * min(ROUNDS_PER_JOB * free + jobs, SEARCH_WORK / size)
    is_turn = situation.now % CP_SAT_PERIOD < settings.update_period
    cp_sat_work = CP_SAT_WORK * period if settings.cp_sat and free and is_turn else 0.0
    return Effort(int(rounds), 2.0 * SECOND * site.step, cp_sat_work, seconds)
