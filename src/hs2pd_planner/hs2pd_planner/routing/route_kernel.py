"""The rules and the cost of one route, and the tables that make changes to it quick to judge."""

from typing import NamedTuple

from hs2pd_planner.routing.problem import NONE, Problem
from hs2pd_planner.runtime.jit import Array, helper, inline, wide

INFEASIBLE = 2**58


class Plan(NamedTuple):
    routes: Array  # by agent, then position
    length: Array
    cost: Array
    gaps: Array  # by agent, then the position that follows; see `GAP`
    owner: Array  # by job
    draft: Array  # room for two routes


@inline
def may_do(problem: Problem, agent: int, job: int) -> bool:
    carrier: int = problem.stops[2 * job]["carrier"]
    if carrier != NONE:
        return carrier == agent
    return bool(problem.allowed[job, problem.agents[agent]["cohort"]])


@inline
def way(problem: Problem, agent: int, place: int, stop: int) -> int:
    """Strides from the place to the stop."""
    row = problem.rows[problem.agents[agent]["profile"], problem.stops[stop]["place"]]
    return wide(problem.distance[row, place])


@inline
def may_follow(problem: Problem, agent: int, before: int, stop: int) -> bool:
    """Whether `stop` may come straight after `before`, which is NONE at the start."""
    if before == NONE:
        forced: int = problem.agents[agent]["forced"]
        return forced == NONE or stop == forced
    if before % 2 == 0 and problem.stops[before]["delivery"] and not problem.pooling:
        return stop == before + 1
    if problem.one_trip and stop % 2 == 0:
        return before % 2 == 0 and not problem.stops[stop]["delivery"]
    return True


@inline
def leg(problem: Problem, agent: int, before: int, stop: int) -> tuple[int, int]:
    """Ticks and cost of the way from `before` to `stop`."""
    who, to = problem.agents[agent], problem.stops[stop]
    place, delivery = who["place"], to["delivery"]
    if before != NONE:
        place = problem.stops[before]["place"]
        delivery |= problem.stops[before]["delivery"]
    strides = wide(problem.distance[problem.rows[who["profile"], to["place"]], place])
    ticks = who["pace"] * strides + (who["setup"] if strides else 0)
    return ticks, strides * (who["delivery_weight"] if delivery else who["travel_weight"])


@helper
def route_cost(problem: Problem, agent: int, route: Array, length: int) -> int:
    who = problem.agents[agent]
    time, room, before = who["ready"], who["room"], NONE
    cost: int = 0 if length > 0 and route[0] == who["first"] else who["loyalty"]
    loads, flat, rank, turn = False, False, INFEASIBLE, NONE
    for position in range(length):
        number = route[position]
        stop = problem.stops[number]
        if not may_follow(problem, agent, before, number):
            return INFEASIBLE
        ticks, travel = leg(problem, agent, before, number)
        begin = max(time + ticks, stop["opens"])
        time, room, before = begin + stop["service"], room - stop["change"], number
        if number % 2 == 0:
            loads = True
            if room < 0 or begin > stop["deadline"] or (position > 0 and begin > problem.horizon):
                return INFEASIBLE
            if stop["rank"] > rank or NONE < stop["turn"] < turn:
                return INFEASIBLE
            turn = max(turn, stop["turn"])
            rank = rank if stop["rank"] == NONE else stop["rank"]
        elif time + who["pace"] * stop["to_charger"] > who["until"]:
            flat = True
        cost += travel + stop["weight"] * time + stop["late_weight"] * max(0, begin - stop["due"])
        cost = min(cost, INFEASIBLE // 2)
    # Goods on board are delivered even on the reserve.
    return INFEASIBLE if loads and flat else cost


@helper
def set_route(problem: Problem, plan: Plan, agent: int, route: Array, length: int) -> None:
    who = problem.agents[agent]
    time, room, before = who["ready"], who["room"], NONE
    for position in range(length + 1):
        gap = plan.gaps[agent, position]
        gap["before"], gap["time"], gap["room"] = before, time, room
        gap["after"], gap["ticks"], gap["travel"], gap["wait"] = NONE, 0, 0, 0
        gap["aboard"], gap["rigid"] = 0, 0
        if position < length:
            number = route[position]
            stop = problem.stops[number]
            plan.routes[agent, position], plan.owner[number // 2] = number, agent
            gap["after"] = number
            gap["ticks"], gap["travel"] = leg(problem, agent, before, number)
            gap["wait"] = max(0, stop["opens"] - time - gap["ticks"])
            time += gap["ticks"] + gap["wait"] + stop["service"]
            room, before = room - stop["change"], number
    for position in range(length - 1, -1, -1):
        gap, following = plan.gaps[agent, position], plan.gaps[agent, position + 1]
        gap["aboard"] = following["aboard"] + (1 if gap["after"] % 2 else -1)
        if gap["wait"] == 0:
            gap["rigid"] = following["rigid"] + problem.stops[gap["after"]]["weight"]
    plan.length[agent] = length
    plan.cost[agent] = route_cost(problem, agent, route, length)


@helper
def remove_job(problem: Problem, plan: Plan, job: int) -> None:
    agent, kept = plan.owner[job], 0
    for position in range(plan.length[agent]):
        if plan.routes[agent, position] // 2 != job:
            plan.draft[0, kept] = plan.routes[agent, position]
            kept += 1
    plan.owner[job] = NONE
    set_route(problem, plan, agent, plan.draft[0], kept)
