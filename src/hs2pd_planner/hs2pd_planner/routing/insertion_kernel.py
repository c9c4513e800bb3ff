"""The cheapest place for a job. Quick lower bounds pick the few places to cost in full."""

from hs2pd_planner.routing.problem import NONE, Problem
from hs2pd_planner.routing.route_kernel import (
    Plan,
    leg,
    may_do,
    may_follow,
    route_cost,
    set_route,
)
from hs2pd_planner.runtime.jit import Array, helper, inline, wide


@helper
def _draft(plan: Plan, agent: int, job: int, load_at: int, unload_at: int) -> int:
    length = 0
    for position in range(plan.length[agent] + 1):
        if position == load_at:
            plan.draft[0, length] = 2 * job
            length += 1
        if position == unload_at:
            plan.draft[0, length] = 2 * job + 1
            length += 1
        if position < plan.length[agent]:
            plan.draft[0, length] = plan.routes[agent, position]
            length += 1
    return length


@inline
def _unloading_bound(
    problem: Problem, plan: Plan, agent: int, position: int, before: int, stop: int, time: int
) -> int:
    """At least what it costs to go from `before`, done at `time`, by `stop` back to the route."""
    gap = plan.gaps[agent, position]
    ticks, cost = leg(problem, agent, before, stop)
    time += ticks + problem.stops[stop]["service"]
    cost += problem.stops[stop]["weight"] * time
    if gap["after"] != NONE:
        ticks, travel = leg(problem, agent, stop, gap["after"])
        cost += travel - gap["travel"] + gap["rigid"] * (time + ticks - gap["time"] - gap["ticks"])
    return wide(cost)


@inline
def _in_order(problem: Problem, plan: Plan, agent: int, job: int) -> tuple[int, int]:
    """The first and last position for its loading that ranks and turns allow."""
    rank, turn = problem.stops[2 * job]["rank"], problem.stops[2 * job]["turn"]
    first, last = 0, wide(plan.length[agent])
    for position in range(last if problem.ordered else 0):
        if plan.routes[agent, position] % 2 == 0:
            other = problem.stops[plan.routes[agent, position]]
            if NONE < rank < other["rank"] or NONE < other["turn"] < turn:
                first = position + 1
            if NONE < other["rank"] < rank or NONE < turn < other["turn"]:
                return first, position
    return first, last


@helper
def best_insertion(problem: Problem, plan: Plan, group: Array, job: int) -> tuple[int, int, int]:
    """Agent, and positions of loading and unloading. The agent is NONE if skipping is cheaper."""
    number, load = 2 * job, problem.stops[2 * job]
    weight = problem.stops[number + 1]["weight"]
    best, choice = load["skip"], (NONE, 0, 0)
    is_straight = load["delivery"] != 0 and not problem.pooling
    for agent in group:
        length, who = plan.length[agent], problem.agents[agent]
        if not may_do(problem, agent, job) or length + 2 > plan.routes.shape[1]:
            continue
        regained = who["loyalty"] if who["first"] == number else 0
        direct = leg(problem, agent, number, number + 1)[0]
        first, last = _in_order(problem, plan, agent, job)
        for load_at in range(first, last + 1):
            gap = plan.gaps[agent, load_at]
            if weight > 0 and weight * (gap["time"] + direct) - regained >= best:
                break
            # At the least the job takes its own trip, and a straight one delays all that follows.
            rigid = gap["rigid"] if is_straight else 0
            least = (
                weight * (gap["time"] + direct) + rigid * (direct - gap["ticks"]) - gap["travel"]
            )
            if gap["room"] < load["change"] or least - regained >= best:
                continue
            if not may_follow(problem, agent, gap["before"], number):
                continue
            ticks, cost = leg(problem, agent, gap["before"], number)
            begin = max(gap["time"] + ticks, load["opens"])
            if begin > load["deadline"]:
                continue
            time, before = begin + load["service"], number
            cost += load["weight"] * time + load["late_weight"] * max(0, begin - load["due"])
            cost -= regained
            if cost + least + (weight + rigid) * (time - gap["time"]) >= best:
                continue
            for unload_at in range(load_at, length + 1):
                bound = _unloading_bound(problem, plan, agent, unload_at, before, number + 1, time)
                if cost + bound < best:
                    size = _draft(plan, agent, job, load_at, unload_at)
                    added = route_cost(problem, agent, plan.draft[0], size) - plan.cost[agent]
                    if added < best:
                        best, choice = added, (agent, load_at, unload_at)
                after = plan.gaps[agent, unload_at]["after"]
                if after == NONE or not may_follow(problem, agent, before, after):
                    break
                beyond, stop = plan.gaps[agent, unload_at + 1], problem.stops[after]
                if beyond["room"] < load["change"]:
                    break
                ticks, travel = leg(problem, agent, before, after)
                time, before = max(time + ticks, stop["opens"]) + stop["service"], after
                cost += travel - plan.gaps[agent, unload_at]["travel"]
                cost += stop["weight"] * (time - beyond["time"])
                if weight > 0 and cost + weight * time >= best:
                    break
    return choice


@helper
def insert_job(
    problem: Problem, plan: Plan, job: int, agent: int, load_at: int, unload_at: int
) -> None:
    length = _draft(plan, agent, job, load_at, unload_at)
    set_route(problem, plan, agent, plan.draft[0], length)
