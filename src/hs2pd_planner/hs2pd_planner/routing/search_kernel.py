"""Large-neighbourhood search: take out related jobs, put them back, and anneal.

It changes the routes of one group of agents, so a move costs the same in a fleet of any size.
"""

from typing import NamedTuple

import numpy as np

from hs2pd_planner.routing.exchange_kernel import move_cargo_stop, swap_ends
from hs2pd_planner.routing.insertion_kernel import best_insertion, insert_job
from hs2pd_planner.routing.problem import NONE, Problem
from hs2pd_planner.routing.route_kernel import (
    INFEASIBLE,
    Plan,
    may_follow,
    remove_job,
    set_route,
    way,
)
from hs2pd_planner.runtime.jit import Array, helper, inline, kernel

MAX_REMOVED = 12


class Copy(NamedTuple):
    routes: Array
    length: Array  # NONE where a route is not copied


@inline
def _copy_route(plan: Plan, copy: Copy, agent: int) -> None:
    copy.length[agent] = plan.length[agent]
    for position in range(plan.length[agent]):
        copy.routes[agent, position] = plan.routes[agent, position]


@helper
def _restore(problem: Problem, plan: Plan, group: Array, copy: Copy) -> None:
    for agent in group:
        if copy.length[agent] != NONE:
            for position in range(plan.length[agent]):
                plan.owner[plan.routes[agent, position] // 2] = NONE
    for agent in group:
        if copy.length[agent] != NONE:
            set_route(problem, plan, agent, copy.routes[agent], copy.length[agent])


@kernel
def adopt(problem: Problem, plan: Plan, agents: Array) -> None:
    """Take these agents' routes as written in the plan, less the last jobs if one breaks a rule."""
    for agent in agents:
        set_route(problem, plan, agent, plan.routes[agent], plan.length[agent])
        for position in range(plan.length[agent] - 1, -1, -1):
            if plan.cost[agent] == INFEASIBLE and plan.routes[agent, position] % 2 == 0:
                remove_job(problem, plan, plan.routes[agent, position] // 2)


@kernel
def insert_all(problem: Problem, plan: Plan, group: Array, jobs: Array) -> None:
    for job in jobs:
        agent, load_at, unload_at = best_insertion(problem, plan, group, job)
        if agent != NONE:
            insert_job(problem, plan, job, agent, load_at, unload_at)


@kernel
def remoteness(problem: Problem, plan: Plan, job: int, time: int, apart: Array) -> None:
    """By agent: how near, in space and time, its route comes to loading the job at `time`."""
    for agent in range(len(problem.agents)):
        who = problem.agents[agent]
        apart[agent] = INFEASIBLE
        for position in range(plan.length[agent] + 1):
            gap = plan.gaps[agent, position]
            before = gap["before"]
            has_room = gap["room"] >= problem.stops[2 * job]["change"]
            if has_room and may_follow(problem, agent, before, 2 * job):
                place = who["place"] if before == NONE else problem.stops[before]["place"]
                ticks = who["pace"] * way(problem, agent, place, 2 * job)
                apart[agent] = min(apart[agent], ticks + abs(gap["time"] - time) // 2)


@helper
def _related_gap(
    problem: Problem, plan: Plan, group: Array, stop: int, time: int, undo: Copy
) -> tuple[int, int]:
    """A gap in an untouched route that is near in space and time, with some chance in it."""
    best, choice = np.inf, (NONE, 0)
    time_counts = np.random.random() ** 3
    for agent in group:
        if undo.length[agent] != NONE or plan.length[agent] == 0:
            continue
        who, luck = problem.agents[agent], 1 + 2 * np.random.random()
        for position in range(plan.length[agent]):
            gap = plan.gaps[agent, position]
            strides = way(problem, agent, problem.stops[gap["after"]]["place"], stop)
            apart = luck * (who["pace"] * (strides + 2) + time_counts * abs(gap["time"] - time))
            if apart < best:
                best, choice = apart, (agent, position)
    return choice


@helper
def _ruin(
    problem: Problem,
    plan: Plan,
    group: Array,
    agent: int,
    position: int,
    undo: Copy,
    removed: Array,
) -> tuple[int, int]:
    """Remove runs of jobs here and in related routes. Gives their count and the change in cost."""
    count, change = 0, 0
    centre, time = plan.routes[agent, position], plan.gaps[agent, position]["time"]
    for left in range(np.random.randint(4), -1, -1):
        _copy_route(plan, undo, agent)
        change -= plan.cost[agent]
        position = max(0, position - np.random.randint(3))
        wanted = min(count + np.random.randint(1, 4), MAX_REMOVED)
        while count < wanted and position < plan.length[agent]:
            stop = plan.routes[agent, position]
            if problem.stops[stop]["carrier"] != NONE:
                position += 1
                continue
            removed[count] = stop // 2
            count += 1
            position -= stop % 2
            remove_job(problem, plan, stop // 2)
            change += problem.stops[stop - stop % 2]["skip"]
        change += plan.cost[agent]
        if left > 0:
            agent, position = _related_gap(problem, plan, group, centre, time, undo)
        if agent == NONE:
            break
    return count, change


@helper
def _recreate(
    problem: Problem, plan: Plan, group: Array, undo: Copy, removed: Array, count: int
) -> int:
    """Insert the removed jobs, and some skipped ones, in a random order. Gives the change."""
    for _ in range(MAX_REMOVED):
        removed[count] = np.random.randint(len(plan.owner))
        fresh = plan.owner[removed[count]] == NONE
        for index in range(count):
            fresh &= removed[index] != removed[count]
        count += fresh
    change = 0
    for left in range(count, 0, -1):
        index = np.random.randint(left)
        job, removed[index] = removed[index], removed[left - 1]
        agent, load_at, unload_at = best_insertion(problem, plan, group, job)
        if agent != NONE:
            if undo.length[agent] == NONE:
                _copy_route(plan, undo, agent)
            change -= plan.cost[agent] + problem.stops[2 * job]["skip"]
            insert_job(problem, plan, job, agent, load_at, unload_at)
            change += plan.cost[agent]
    return change


@helper
def _random_stop(plan: Plan, group: Array) -> tuple[int, int]:
    """Early stops are likelier: they matter most, as later ones will be planned again."""
    for _ in range(4 * len(group)):
        agent = group[np.random.randint(len(group))]
        if plan.length[agent] > 0:
            return agent, int(plan.length[agent] * np.random.random() ** 1.5)
    return NONE, 0


@helper
def _rebuild(
    problem: Problem,
    plan: Plan,
    group: Array,
    agent: int,
    position: int,
    undo: Copy,
    removed: Array,
    tolerance: int,
) -> int:
    for other in group:
        undo.length[other] = NONE
    count, change = _ruin(problem, plan, group, agent, position, undo, removed)
    change += _recreate(problem, plan, group, undo, removed, count)
    if change <= tolerance:
        return change
    _restore(problem, plan, group, undo)
    return 0


@kernel
def search(
    problem: Problem,
    plan: Plan,
    group: Array,
    undo: Copy,
    best: Copy,
    removed: Array,
    rounds: int,
    swaps: int,
    heat: float,
    seed: int,
    halt: Array,  # another thread sets it when time is up
) -> None:
    """Leave the best plan found in `plan`. A round is some swaps of ends, and one rebuilding."""
    np.random.seed(seed)
    above_best, moves = 0, rounds * (swaps + 1)
    for agent in group:
        _copy_route(plan, best, agent)
    for move in range(moves):
        agent, position = _random_stop(plan, group)
        if halt[0]:
            break
        if agent == NONE:
            continue
        tolerance = int(-heat * (1 - move / moves) * np.log(1 - np.random.random()))
        if move % (swaps + 1) < swaps:
            while plan.gaps[agent, position]["aboard"] > 0:
                position += 1
            above_best += swap_ends(problem, plan, group, agent, position, tolerance)
        else:
            if problem.stops[plan.routes[agent, position]]["carrier"] != NONE:
                above_best += move_cargo_stop(problem, plan, agent, position)
            above_best += _rebuild(problem, plan, group, agent, position, undo, removed, tolerance)
        if above_best < 0:
            above_best = 0
            for other in group:
                _copy_route(plan, best, other)
    _restore(problem, plan, group, best)
