"""When agents get to their meetings, if each waits for its partner."""

from hs2pd_planner.routing.problem import NONE, Problem
from hs2pd_planner.routing.route_kernel import Plan
from hs2pd_planner.runtime.jit import Array, kernel


@kernel
def follow_routes(
    problem: Problem, plan: Plan, done: Array, clocks: Array, arrivals: Array
) -> None:
    """Each agent goes on until its partner has yet to arrive, and again until nobody can.

    `done` counts each agent's stops, from 0, and `clocks` start when each is ready. A stop that
    is never reached keeps the arrival NONE, as in a ring of agents that wait for each other.
    """
    has_moved = True
    while has_moved:
        has_moved = False
        for agent in range(len(done)):
            while done[agent] < plan.length[agent]:
                gap = plan.gaps[agent, done[agent]]
                stop = problem.stops[gap["after"]]
                begin = max(clocks[agent] + gap["ticks"], stop["opens"])
                has_moved |= arrivals[gap["after"]] == NONE
                arrivals[gap["after"]] = begin
                if stop["partner"] != NONE:
                    if arrivals[stop["partner"]] == NONE:
                        break
                    begin = max(begin, arrivals[stop["partner"]])
                clocks[agent] = begin + stop["service"]
                done[agent] += 1
