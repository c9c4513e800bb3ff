"""Where it costs nothing, the older of two jobs goes first."""

from hs2pd_planner.routing.problem import NONE, Problem
from hs2pd_planner.routing.route_kernel import Plan, may_do, route_cost, set_route
from hs2pd_planner.runtime.jit import Array, helper, kernel


@helper
def _traded(problem: Problem, plan: Plan, agent: int, one: int, other: int, draft: Array) -> int:
    """Draft the agent's route with each job in the other's place. Gives the change in cost."""
    for position in range(plan.length[agent]):
        stop = plan.routes[agent, position]
        job = other if stop // 2 == one else one if stop // 2 == other else stop // 2
        draft[position] = 2 * job + stop % 2
    change: int = route_cost(problem, agent, draft, plan.length[agent]) - plan.cost[agent]
    return change


@helper
def _trade(problem: Problem, plan: Plan, older: int, newer: int) -> bool:
    """The newer job has the earlier place. The older may have none."""
    early, late = plan.owner[newer], plan.owner[older]
    if early == NONE or not may_do(problem, early, older):
        return False
    change = _traded(problem, plan, early, older, newer, plan.draft[0])
    if late == NONE:
        change += problem.stops[2 * newer]["skip"] - problem.stops[2 * older]["skip"]
    elif late != early:
        if not may_do(problem, late, newer):
            return False
        change += _traded(problem, plan, late, older, newer, plan.draft[1])
    if change > 0:
        return False
    plan.owner[newer] = NONE
    set_route(problem, plan, early, plan.draft[0], plan.length[early])
    if late != NONE and late != early:
        set_route(problem, plan, late, plan.draft[1], plan.length[late])
    return True


@kernel
def oldest_first(problem: Problem, plan: Plan, by_age: Array, by_turn: Array, turns: Array) -> None:
    """Both lists hold the same groups of like jobs. `turns` is each job's index in the second."""
    for turn in range(len(by_age)):
        older, newer = by_age[turn], by_turn[turn]
        is_older = problem.stops[2 * older]["since"] <= problem.stops[2 * newer]["since"]
        if turns[older] > turn and is_older and _trade(problem, plan, older, newer):
            by_turn[turns[older]], turns[newer] = newer, turns[older]
