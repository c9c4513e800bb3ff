"""Cut many routes at one moment, and let CP-SAT give each beginning the best end.

The local search swaps ends between two agents. This finds the gains that need three or more.
"""

import random

import numpy as np
from ortools.sat.python import cp_model

from hs2pd_planner.allocation.local_search import LocalSearch
from hs2pd_planner.allocation.route_kernel import INFEASIBLE

MAX_AGENTS = 60
CHOICES = 6  # ends that each beginning may take, and beginnings for each end


def rematch(plan: LocalSearch, solver: cp_model.CpSolver, rng: random.Random) -> int:
    """Gives the saving."""
    agents, cuts = _choose_cuts(plan, rng)
    costs = plan.joining_costs(agents, cuts)
    # Only differences matter, and small numbers keep the solver quick.
    extra = costs - costs.min(axis=1, keepdims=True)
    extra -= extra.min(axis=0)
    ranks = np.minimum(extra.argsort(axis=0).argsort(axis=0), extra.argsort(axis=1).argsort(axis=1))
    useful = (ranks < CHOICES) & (costs < INFEASIBLE) & (extra < extra.trace())
    if not useful.any():
        return 0
    np.fill_diagonal(useful, True)
    model, pairs = cp_model.CpModel(), np.argwhere(useful)
    takes = np.array([model.new_bool_var("") for _ in pairs], object)
    for index in range(len(agents)):
        for side in pairs.T:
            model.add_exactly_one(takes[side == index].tolist())
    model.minimize(cp_model.LinearExpr.weighted_sum(takes.tolist(), extra[useful].tolist()))
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return 0
    chosen = [pair for pair, on in zip(pairs, takes, strict=True) if solver.boolean_value(on)]
    routes = {
        agents[head]: plan.route(agents[head])[: cuts[head]]
        + plan.route(agents[tail])[cuts[tail] :]
        for head, tail in chosen
        if head != tail
    }
    return plan.offer(routes) if routes else 0


def _choose_cuts(plan: LocalSearch, rng: random.Random) -> tuple[list[int], list[int]]:
    """The agents that are free nearest to a random job, each cut where it first is so."""
    problem = plan.problem
    moment = 0 if rng.random() < 0.5 else plan.end() * rng.random() ** 2
    cuts, places, times = plan.first_free(moment)
    job = problem.stops[2 * rng.randrange(len(problem.stops) // 2)]
    cells = problem.distance[problem.agents["floor"], job["place"], places]
    agents = np.argsort(times + problem.agents["pace"] * cells, kind="stable")[:MAX_AGENTS]
    return agents.tolist(), cuts[agents].tolist()
