"""Moves that insertion cannot make: swapping the ends of routes, and reordering goods on board."""

from hs2pd_planner.routing.problem import NONE, Problem
from hs2pd_planner.routing.route_kernel import (
    INFEASIBLE,
    Plan,
    leg,
    may_do,
    route_cost,
    set_route,
)
from hs2pd_planner.runtime.jit import Array, helper, inline, kernel


@inline
def _joining_estimate(
    problem: Problem, plan: Plan, agent: int, cut: int, other: int, other_cut: int
) -> int:
    """About what changes when `agent` goes on from its cut with the end of the other's route."""
    head, tail = plan.gaps[agent, cut], plan.gaps[other, other_cut]
    if tail["after"] == NONE:
        return 0
    ticks, travel = leg(problem, agent, head["before"], tail["after"])
    delay = head["time"] + ticks - tail["time"] - tail["ticks"]
    change: int = travel - tail["travel"] + tail["rigid"] * delay
    return change


@helper
def _join(
    problem: Problem, plan: Plan, agent: int, cut: int, other: int, other_cut: int, draft: Array
) -> tuple[int, int]:
    """Draft that route. Gives its length and cost."""
    length = cut + plan.length[other] - other_cut
    if length > plan.routes.shape[1]:
        return 0, INFEASIBLE
    for position in range(cut):
        draft[position] = plan.routes[agent, position]
    for position in range(cut, length):
        draft[position] = plan.routes[other, position - cut + other_cut]
        if not may_do(problem, agent, draft[position] // 2):
            return 0, INFEASIBLE
    return length, route_cost(problem, agent, draft, length)


@kernel
def joining_costs(problem: Problem, plan: Plan, agents: Array, cuts: Array, costs: Array) -> None:
    for tail in range(len(agents)):
        for head in range(len(agents)):
            joined = _join(
                problem, plan, agents[head], cuts[head], agents[tail], cuts[tail], plan.draft[0]
            )
            costs[head, tail] = joined[1]


@helper
def swap_ends(
    problem: Problem, plan: Plan, group: Array, agent: int, cut: int, tolerance: int
) -> int:
    """Swap with the best partner, where both are empty. Gives the change, at most `tolerance`."""
    best, partner, partner_cut = tolerance, NONE, 0
    own = plan.gaps[agent, cut]
    saved = own["travel"] + own["rigid"] * own["ticks"]
    for other in group:
        for other_cut in range(plan.length[other] + 1):
            gap = plan.gaps[other, other_cut]
            if gap["aboard"] > 0:
                continue
            # The earlier head getting the lighter tail costs this, wherever the two are.
            mismatch = (gap["time"] - own["time"]) * (own["rigid"] - gap["rigid"])
            if mismatch - saved - gap["travel"] - gap["rigid"] * gap["ticks"] >= best:
                if gap["time"] > own["time"] and mismatch > 2 * (saved + tolerance):
                    break
                continue
            if other == agent or gap["after"] == own["after"]:
                continue
            estimate = _joining_estimate(problem, plan, agent, cut, other, other_cut)
            estimate += _joining_estimate(problem, plan, other, other_cut, agent, cut)
            if estimate < best:
                change = _join(problem, plan, agent, cut, other, other_cut, plan.draft[0])[1]
                change += _join(problem, plan, other, other_cut, agent, cut, plan.draft[1])[1]
                change -= plan.cost[agent] + plan.cost[other]
                if change < best:
                    best, partner, partner_cut = change, other, other_cut
    if partner != NONE:
        length = _join(problem, plan, agent, cut, partner, partner_cut, plan.draft[0])[0]
        other_length = _join(problem, plan, partner, partner_cut, agent, cut, plan.draft[1])[0]
        set_route(problem, plan, agent, plan.draft[0], length)
        set_route(problem, plan, partner, plan.draft[1], other_length)
    return 0 if partner == NONE else best


@helper
def move_cargo_stop(problem: Problem, plan: Plan, agent: int, position: int) -> int:
    """Move the unloading of goods on board to its best position. Gives the change in cost."""
    length, draft = plan.length[agent], plan.draft[0]
    before: int = plan.cost[agent]
    for index in range(length):
        plan.draft[1, index] = plan.routes[agent, index]
    for target in range(length):
        for index in range(length - 1):
            draft[index + (index >= target)] = plan.draft[1, index + (index >= position)]
        draft[target] = plan.draft[1, position]
        if route_cost(problem, agent, draft, length) < plan.cost[agent]:
            set_route(problem, plan, agent, draft, length)
    after: int = plan.cost[agent]
    return after - before
