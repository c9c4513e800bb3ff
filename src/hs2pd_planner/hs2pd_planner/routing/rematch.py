"""Cut many routes at one moment, and give each beginning the best end.

The local search swaps ends between two agents. This finds the gains that need three or more.
"""

import random

import numpy as np
from scipy.optimize import linear_sum_assignment

from hs2pd_planner.routing.local_search import LocalSearch, least
from hs2pd_planner.routing.problem import strides_to
from hs2pd_planner.routing.route_kernel import INFEASIBLE
from hs2pd_planner.runtime.jit import Array

MAX_AGENTS = 80


def rematch(plan: LocalSearch, rng: random.Random) -> int:
    """Gives the saving."""
    if not len(jobs := plan.movable()):
        return 0
    agents, cuts = _choose_cuts(plan, int(rng.choice(jobs)), rng)
    costs = plan.joining_costs(agents, cuts)
    # Only differences matter, and the solver works in floats.
    extra = np.where(costs < INFEASIBLE, costs - costs.diagonal()[:, None], np.inf)
    np.fill_diagonal(extra, -0.5)  # of equal matchings, the present one stays
    routes = {
        int(agents[head]): plan.route(agents[head])[: cuts[head]]
        + plan.route(agents[tail])[cuts[tail] :]
        for head, tail in enumerate(linear_sum_assignment(extra)[1].tolist())
        if head != tail
    }
    return plan.offer(routes) if routes else 0


def _choose_cuts(plan: LocalSearch, job: int, rng: random.Random) -> tuple[Array, Array]:
    """The agents that are free nearest to the job, each cut where it first is so."""
    moment = 0 if rng.random() < 0.5 else plan.end() * rng.random() ** 2
    cuts, places, times = plan.first_free(moment)
    arrivals = times + plan.problem.agents["pace"] * strides_to(plan.problem, 2 * job, places)
    agents = least(arrivals, MAX_AGENTS)
    return agents, cuts[agents]
