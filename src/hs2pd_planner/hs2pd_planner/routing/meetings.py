"""Plans in which workers meet robots.

A meeting is two jobs whose loadings are partners, and begin together: the robot's, and the
worker's, which ends where it starts. The search treats routes apart, so it takes turns: workers'
routes first, then robots' routes to fit their times. Each result is judged with all its waits.
"""

import random
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hs2pd_planner.routing.cp_model import Part, RoutingModel
from hs2pd_planner.routing.local_search import LocalSearch
from hs2pd_planner.routing.problem import NEVER, NONE, Problem, Routes, strides_to
from hs2pd_planner.routing.solve import Effort, Solution, best_routes, is_small, solve
from hs2pd_planner.runtime.jit import Array

EARLY = 300  # ticks by which a robot aims to be there before its worker
STAGE = 0.1  # of a round's search, for each turn
PART_MEETINGS = 5  # that CP-SAT takes from a large problem

Search = Callable[[Problem, Routes], Routes]


class Timed(NamedTuple):
    """Routes in which every meeting takes place."""

    routes: Routes
    cost: int
    times: Array  # by stop, when it is done
    arrivals: Array  # by stop, when its own agent could begin


def timed(problem: Problem, routes: Routes) -> Timed:
    """Meetings are dropped that lack a partner, close a ring of waits, or come too late."""
    partners = problem.stops["partner"]
    meets = np.flatnonzero(partners != NONE)
    while True:
        plan = LocalSearch(problem, routes)
        routes, is_served = plan.routes(), plan.times() != NONE
        arrivals = plan.arrivals()
        dropped = meets[is_served[meets] & ~is_served[partners[meets]]]
        stuck = meets[(arrivals[meets] != NONE) & (arrivals[partners[meets]] == NONE)]
        if not len(dropped) and len(stuck):
            dropped = stuck[arrivals[stuck].argmax()][None]
        if len(dropped):
            routes = _without(
                routes, {*(dropped // 2).tolist(), *(partners[dropped] // 2).tolist()}
            )
            continue
        stops = problem.stops.copy()
        stops["opens"][meets] = np.maximum(arrivals[meets], arrivals[partners[meets]])
        plan = LocalSearch(problem._replace(stops=stops), routes)
        if routes == (routes := plan.routes()):
            return Timed(routes, plan.cost(), plan.times(), arrivals)


def solve_together(problem: Problem, start: Routes, effort: Effort, seed: int) -> Solution:
    rng, deadline = random.Random(seed), time.monotonic() + effort.seconds

    def search(part: Problem, routes: Routes) -> Routes:
        seconds, rounds = (deadline - time.monotonic()) / 2, round(share * effort.rounds)
        turn = Effort(rounds, effort.heat, seconds=seconds)
        return solve(part, routes, turn, rng.getrandbits(31)).routes

    def better(routes: Routes) -> Timed:
        return min(best, timed(problem, routes), key=lambda plan: plan.cost)

    best = timed(problem, start)
    # Walks are hard to change once robots fit them, so new meetings get the most search.
    share = STAGE + np.mean(best.times[problem.stops["helps"] == 1] == NONE)
    walks = _walks(problem, best.routes, search)
    best = better(_drives(problem, walks, LocalSearch(problem, walks).arrivals(alone=True), search))
    best = better(_drives(problem, best.routes, best.arrivals, search))
    before = best.cost
    if effort.cp_sat_work and time.monotonic() < deadline:
        best = better(_with_cp_sat(problem, best, effort.cp_sat_work, deadline, rng))
    return Solution(best.routes, best.times, best.cost, before - best.cost, best.arrivals)


def solve_in_turn(problem: Problem, start: Routes, effort: Effort, seed: int) -> Solution:
    """Robots plan as if alone. Each one's next meeting then gets the nearest free worker."""
    stops, agents = problem.stops, problem.agents
    routes = _solve_only(
        problem, start, stops["helps"][::2] == 0, lambda a, b: solve(a, b, effort, seed).routes
    )
    arrivals = LocalSearch(problem, routes).arrivals(alone=True)
    firsts = [route[0] for route in routes if route and stops["partner"][route[0]] != NONE]
    wanted = stops["partner"][firsts].tolist()
    is_free = (agents["ready"] == 0) & (agents["forced"] == NONE)
    offers = []
    for first, job in zip(firsts, wanted, strict=True):
        away = strides_to(problem, job, agents["place"])
        for worker in np.flatnonzero(
            problem.allowed[job // 2, agents["cohort"]] & is_free
        ).tolist():
            offers.append(
                (agents["first"][worker] != job, arrivals[first], away[worker], job, worker)
            )
    for *_, job, worker in sorted(offers):
        if job in wanted and is_free[worker]:
            routes[worker], is_free[worker] = [job, job + 1, *routes[worker]], False
            wanted.remove(job)
    plan = LocalSearch(problem._replace(one_trip=False, horizon=NEVER), routes)
    return Solution(plan.routes(), plan.times(), plan.cost(), 0, plan.arrivals(alone=True))


def _without(routes: Routes, jobs: set[int]) -> Routes:
    return [[stop for stop in route if stop // 2 not in jobs] for route in routes]


def _solve_only(problem: Problem, start: Routes, is_taken: Array, search: Search) -> Routes:
    """Routes with just these jobs."""
    old = np.flatnonzero(is_taken.repeat(2))
    new = np.full(len(problem.stops) + 1, NONE)  # the last is for NONE
    new[old] = np.arange(len(old))
    agents, stops = problem.agents.copy(), problem.stops[old]
    agents["first"], agents["forced"] = new[agents["first"]], new[agents["forced"]]
    stops["partner"] = NONE
    part = problem._replace(agents=agents, stops=stops, allowed=problem.allowed[is_taken])
    numbers = new.tolist()
    routes = [[numbers[stop] for stop in route if numbers[stop] != NONE] for route in start]
    return [old[route].tolist() for route in search(part, routes)]


def _soonest_robots(problem: Problem, loads: Array) -> Array:
    """When one could be at each, if it had nothing else to do. NEVER if none may."""
    agents = problem.agents
    rows = problem.rows[agents["profile"], problem.stops["place"][loads, None]]
    strides = problem.distance[rows, agents["place"]].astype(np.int64)
    may_do = problem.allowed[loads // 2][:, agents["cohort"]]
    return np.asarray(
        np.where(may_do, agents["ready"] + agents["pace"] * strides, NEVER).min(axis=1)
    )


def _walks(problem: Problem, routes: Routes, search: Search) -> Routes:
    """New routes for the workers, who bear the costs of their meetings. Robots keep theirs."""
    stops, allowed = problem.stops.copy(), problem.allowed.copy()
    helps = np.flatnonzero(stops["helps"][::2]) * 2
    robots = stops["partner"][helps]
    for name in "due", "deadline", "late_weight", "skip":
        stops[name][helps] = stops[name][robots]
    stops["weight"][helps + 1] = stops["weight"][robots + 1]
    soonest = _soonest_robots(problem, robots)
    stops["opens"][helps] = np.maximum(
        stops["opens"][helps], np.where(soonest == NEVER, 0, soonest)
    )
    allowed[helps[soonest == NEVER] // 2] = False
    is_taken = np.ones(len(allowed), bool)
    is_taken[robots // 2] = False
    walks = problem.agents["walks"] == 1
    # Robots look idle here, so the workers get other jobs only where they are clearly better.
    found = _solve_only(problem._replace(stops=stops, allowed=allowed), routes, is_taken, search)
    walked = {stop // 2 for agent in np.flatnonzero(walks) for stop in found[agent]}
    kept = _without(routes, walked)
    return [found[agent] if walks[agent] else kept[agent] for agent in range(len(routes))]


def _drives(problem: Problem, routes: Routes, workers_come: Array, search: Search) -> Routes:
    """New routes for the robots. Meetings keep the order of their times, so no ring can form."""
    stops, allowed, agents = problem.stops.copy(), problem.allowed.copy(), problem.agents
    walks, is_taken = agents["walks"] == 1, stops["partner"][::2] == NONE
    allowed[:, agents["cohort"][walks]] = False
    turns = []
    for agent in np.flatnonzero(walks).tolist():
        route, behind = routes[agent], 0
        for position in range(len(route) - 1, -1, -1):
            is_taken[route[position] // 2] = False
            behind += int(stops["weight"][route[position]])
            if (load := int(stops["partner"][route[position]])) != NONE:
                # A worker who waits is late for all that follows.
                behind += int(stops["weight"][load + 1])
                turns.append((workers_come[route[position]], position, load, behind))
    if turns:
        comes, _, loads, weights = np.array(sorted(turns)).T
        is_taken[loads // 2], stops["turn"][loads] = True, np.arange(len(loads))
        stops["opens"][loads] = stops["due"][loads] = np.maximum(0, comes - EARLY)
        stops["service"][loads] += comes - stops["opens"][loads]
        stops["late_weight"][loads] = weights
    part = problem._replace(stops=stops, allowed=allowed, ordered=True, end_weight=0)
    found = _solve_only(part, routes, is_taken, search)
    return [routes[agent] if walks[agent] else found[agent] for agent in range(len(routes))]


def _with_cp_sat(
    problem: Problem, plan: Timed, work: float, deadline: float, rng: random.Random
) -> Routes:
    """The whole problem, or some of the next meetings. The others keep their times."""
    agents, stops = list(range(len(plan.routes))), problem.stops.copy()
    part = Part(agents, list(range(len(stops) // 2)))
    if not is_small(problem):
        part = _next_meetings(problem, plan, rng)
        fixed = np.flatnonzero((stops["partner"] != NONE) & (plan.times != NONE))
        is_free = np.isin(fixed // 2, part.jobs) & np.isin(stops["partner"][fixed] // 2, part.jobs)
        fixed = fixed[~is_free]
        stops["opens"][fixed] = stops["due"][fixed] = plan.times[fixed] - stops["service"][fixed]
        stops["late_weight"][fixed] += stops["weight"].sum() // len(agents)
        stops["partner"][fixed] = NONE
    if not part.jobs:
        return plan.routes
    model = RoutingModel(problem._replace(stops=stops), part)
    found = best_routes(model, {a: plan.routes[a] for a in part.agents}, work, deadline, rng)
    return [found.get(agent, route) for agent, route in enumerate(plan.routes)]


def _next_meetings(problem: Problem, plan: Timed, rng: random.Random) -> Part:
    """A worker's next meetings and their robots, each up to where it is empty again."""
    stops = problem.stops
    owners = {stop: agent for agent, route in enumerate(plan.routes) for stop in route}
    helps = sorted(
        (stop for stop in owners if stops["helps"][stop] and stop % 2 == 0), key=plan.times.item
    )
    workers = sorted({owners[stop] for stop in helps})
    chosen = rng.sample(workers, min(2, len(workers)))
    meetings = [stop for stop in helps if owners[stop] in chosen][:PART_MEETINGS]
    lasts: dict[int, int] = {}
    for stop in [*meetings, *stops["partner"][meetings].tolist()]:
        lasts[owners[stop]] = max(lasts.get(owners[stop], 0), plan.routes[owners[stop]].index(stop))
    part = Part(list(lasts), [])
    for agent, last in lasts.items():
        route = plan.routes[agent]
        aboard = np.cumsum([1 if stop % 2 else -1 for stop in reversed(route)])[::-1]
        cut = last + 1 + int(np.append(aboard[last + 1 :], 0).argmin())
        part.jobs += dict.fromkeys(stop // 2 for stop in route[:cut])
        part.tails += [route[cut:]] if route[cut:] else []
    return part
