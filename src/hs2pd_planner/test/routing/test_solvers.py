"""Both solvers against brute force, costed by rules written apart from the product's."""

import itertools
import math
import random

import numpy as np
import pytest
from ortools.sat.python import cp_model

from hs2pd_planner.routing.cp_model import Part, RoutingModel
from hs2pd_planner.routing.local_search import GROUP, LocalSearch
from hs2pd_planner.routing.meetings import solve_together, timed
from hs2pd_planner.routing.problem import NEVER, NONE, Problem, blank_agents, blank_stops
from hs2pd_planner.routing.rematch import rematch
from hs2pd_planner.routing.solve import Effort, improve_part, solve


def random_problem(seed, agent_count=2, job_count=4):
    rng = random.Random(seed)
    points = np.array([[rng.randrange(8), rng.randrange(8)] for _ in range(6)])
    apart = points[:, None] - points[None]
    walking = np.abs(apart).sum(axis=2)
    driving = walking + np.maximum(apart[..., 0], 0)  # one direction takes longer
    one_trip = rng.random() < 0.3
    pooling = not one_trip and rng.random() < 0.5
    agents, stops = blank_agents(agent_count), blank_stops(job_count)
    for who in agents:
        who["place"], who["profile"] = rng.randrange(6), rng.randrange(2)
        who["walks"] = who["profile"]
        who["pace"], who["ready"] = rng.choice([1, 1, 2]), rng.choice([0, 0, 3])
        who["setup"] = rng.choice([0, 0, 2])
        who["room"], who["until"] = rng.randint(2, 5), rng.choice([NEVER, NEVER, 40])
        who["travel_weight"], who["delivery_weight"] = rng.choice([(4, 4), (4, 4), (6, 3)])
        who["first"], who["loyalty"] = rng.randrange(2 * job_count), rng.choice([0, 15])
    allowed = np.array([[rng.random() < 0.85 for _ in agents] for _ in range(job_count)])
    service = rng.choice([0, 2])
    for load, unload in zip(stops[::2], stops[1::2], strict=True):
        load["delivery"] = unload["delivery"] = rng.random() < 0.5
        load["place"] = rng.randrange(6)
        unload["place"] = rng.randrange(6) if load["delivery"] else 0
        load["service"] = unload["service"] = service
        load["change"] = rng.randint(1, 3)
        unload["change"], unload["weight"] = -load["change"], rng.randrange(4)
        unload["to_charger"] = driving[1, unload["place"]]
        load["opens"], load["skip"] = rng.choice([0, 0, 12]), rng.choice([150, 10_000])
        load["due"], load["late_weight"] = load["opens"] + rng.randrange(20), rng.choice([0, 30])
        load["deadline"] = rng.choice([NEVER, NEVER, load["due"] + 5])
    if ranked := seed % 3 == 0:
        stops["rank"][::2] = random.Random(seed).choices([NONE, 0, 1, 2], k=job_count)
    stops["since"] = random.Random(seed).choices(range(9), k=len(stops))
    start = [[] for _ in agents]
    if rng.random() < 0.5:
        stops["carrier"][:2], allowed[0], start[0] = 0, np.arange(agent_count) == 0, [1]
        if stops["delivery"][0] and not pooling:
            agents["forced"][0] = 1
    distance = driving.astype(np.uint16), walking.astype(np.uint16)
    horizon = 15 if one_trip else NEVER
    rows, rules = (
        np.arange(12, dtype=np.int32).reshape(2, 6),
        (pooling, one_trip, horizon, 0, ranked),
    )
    return Problem(agents, stops, allowed, rows, np.concatenate(distance), *rules), start


def cost_of(problem, agent, route):
    who, stops = problem.agents[agent], problem.stops
    loads = [stop for stop in route if stop % 2 == 0]
    deliveries = [stop for stop in loads if stops[stop]["delivery"]]
    ranks = [stops[stop]["rank"] for stop in loads if stops[stop]["rank"] != NONE]
    broken = [
        ranks != sorted(ranks, reverse=True),
        any(not problem.allowed[stop // 2, agent] for stop in route),
        any(route.index(stop) > route.index(stop + 1) for stop in loads),
        not problem.pooling and any(route.index(s) + 1 != route.index(s + 1) for s in deliveries),
        who["forced"] != NONE and route[0] != who["forced"],
        problem.one_trip and (list(route[: len(loads)]) != loads or (deliveries and loads[1:])),
    ]
    if any(broken):
        return math.inf
    time, room, place, after_delivery = who["ready"], who["room"], who["place"], False
    cost = 0 if route[:1] == (who["first"],) else who["loyalty"]
    for number in route:
        stop = stops[number]
        cells = int(problem.distance[6 * who["profile"] + stop["place"], place])
        begin = max(time + cells * who["pace"] + (who["setup"] if cells else 0), stop["opens"])
        time, room = begin + stop["service"], room - stop["change"]
        beyond_horizon = number in loads and number != route[0] and begin > problem.horizon
        flat = loads and number % 2 and time + who["pace"] * stop["to_charger"] > who["until"]
        if room < 0 or begin > stop["deadline"] or beyond_horizon or flat:
            return math.inf
        cost += (
            cells
            * who["delivery_weight" if stop["delivery"] or after_delivery else "travel_weight"]
        )
        cost += stop["weight"] * time + stop["late_weight"] * max(0, begin - stop["due"])
        place, after_delivery = stop["place"], stop["delivery"]
    return cost


def total_cost(problem, routes):
    served = {stop // 2 for route in routes for stop in route}
    skips = sum(s for job, s in enumerate(problem.stops["skip"][::2]) if job not in served)
    return skips + sum(cost_of(problem, a, tuple(route)) for a, route in enumerate(routes))


def orders(unloads, jobs):
    """Every order of stops in which each job is loaded before it is unloaded."""
    if not unloads and not jobs:
        yield ()
    for stop in unloads:
        yield from ((stop, *rest) for rest in orders(unloads - {stop}, jobs))
    for job in jobs:
        yield from ((2 * job, *rest) for rest in orders(unloads | {2 * job + 1}, jobs - {job}))


def brute_force(problem, start):
    free = [job for job, carrier in enumerate(problem.stops["carrier"][::2]) if carrier == NONE]
    best = math.inf
    for owners in itertools.product(range(-1, len(start)), repeat=len(free)):
        routes = []
        for agent, cargo in enumerate(start):
            jobs = {job for job, owner in zip(free, owners, strict=True) if owner == agent}
            options = orders(set(cargo), jobs)
            routes.append(min(options, key=lambda route, a=agent: cost_of(problem, a, route)))
        best = min(best, total_cost(problem, routes))
    return best


def whole(problem):
    return Part(list(range(len(problem.agents))), list(range(len(problem.stops) // 2)))


@pytest.mark.parametrize("seed", range(60))
def test_cp_sat_finds_the_optimum_of_brute_force(seed):
    problem, start = random_problem(seed)
    routing, solver = RoutingModel(problem, whole(problem)), cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(routing.model) == cp_model.OPTIMAL
    routes = list(routing.routes(solver).values())
    assert (
        round(solver.objective_value) == total_cost(problem, routes) == brute_force(problem, start)
    )


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize(("agents", "jobs"), [(5, 16), (GROUP + 20, 150)])
def test_search_keeps_every_rule_and_knows_its_cost(seed, agents, jobs):
    problem, start = random_problem(seed, agents, jobs)
    inserted = solve(problem, start, Effort(), seed)
    searched = solve(
        problem, start, Effort(rounds=300, heat=20, rematch=True, cp_sat_work=0.02), seed
    )
    stops = [stop for route in searched.routes for stop in route]
    assert len(stops) == len(set(stops))
    assert set(start[0]) <= set(searched.routes[0])
    assert searched.cost == total_cost(problem, searched.routes) <= inserted.cost < math.inf


def test_rematching_finds_a_rotation_that_no_swap_of_two_gains_by():
    agents, stops = blank_agents(3), blank_stops(3)
    agents["place"], agents["travel_weight"] = [3, 4, 5], 1
    stops["place"], stops["skip"] = [0, 0, 1, 1, 2, 2], 1000
    table = np.full((3, 6), 90, np.uint16)
    table[range(3), range(3)] = 0
    table[:, 3:] = [[5, 90, 1], [1, 5, 90], [90, 1, 5]]
    problem = Problem(
        agents, stops, np.ones((3, 3), bool), np.arange(len(table), dtype=np.int32)[None], table
    )
    plan = LocalSearch(problem, [[0, 1], [2, 3], [4, 5]])
    assert sum(rematch(plan, random.Random(seed)) for seed in range(5)) == 12
    assert plan.routes() == [[2, 3], [4, 5], [0, 1]]


def test_cp_sat_improves_on_insertion():
    savings = []
    for seed in range(20):
        problem, start = random_problem(seed)
        plan = LocalSearch(problem, start)
        plan.insert_skipped()
        savings.append(improve_part(plan, whole(problem), 10, math.inf, random.Random(0)))
        assert plan.cost() == brute_force(problem, start)
    assert any(savings)


def with_meetings(seed):
    """Two robots, two workers, and three jobs, of which the first two are meetings."""
    problem, rng = random_problem(2 * seed + 1, 4, 3)[0], random.Random(seed)
    agents, stops = problem.agents, np.concatenate([problem.stops, problem.stops[[0, 0, 2, 2]]])
    agents["profile"] = agents["walks"] = [0, 0, 1, 1]
    agents["forced"], stops["carrier"] = NONE, NONE
    helps = stops[6:]
    helps["helps"], helps["delivery"], helps["service"][1::2] = 1, 1, 0
    helps["opens"][1::2], helps["due"], helps["deadline"], helps["rank"] = 0, NEVER, NEVER, NONE
    helps["change"] = helps["weight"] = helps["late_weight"] = helps["skip"] = 0
    stops["partner"][[0, 2, 6, 8]], stops["skip"][:6] = [6, 8, 0, 2], 10_000
    robots, workers = (
        [True, rng.random() < 0.7, False, False],
        [False, False, True, rng.random() < 0.7],
    )
    allowed = np.array([robots, robots, [True] * 4, workers, workers])
    return problem._replace(stops=stops, allowed=allowed, one_trip=False, horizon=NEVER)


def cost_together(problem, routes):
    """Meetings open later and later, until both partners are there. In a ring, that never ends."""
    stops, served = problem.stops.copy(), {stop for route in routes for stop in route}
    pairs = [(stop, stops["partner"][stop]) for stop in served if stops["partner"][stop] != NONE]
    if any(partner not in served for _, partner in pairs):
        return math.inf
    for _ in range(4):
        begins = {}
        for who, route in zip(problem.agents, routes, strict=True):
            time, place = who["ready"], who["place"]
            for number in route:
                cells = int(problem.distance[6 * who["profile"] + stops["place"][number], place])
                way = cells * who["pace"] + (who["setup"] if cells else 0)
                begins[number] = max(time + way, stops["opens"][number])
                time, place = begins[number] + stops["service"][number], stops["place"][number]
        for stop, partner in pairs:
            stops["opens"][stop] = max(begins[stop], begins[partner])
    orders_met = {tuple(s % 6 for s in route if s in (0, 2, 6, 8)) for route in routes}
    is_ring = {(0, 2), (2, 0)} <= orders_met
    return math.inf if is_ring else total_cost(problem._replace(stops=stops), routes)


def brute_force_together(problem):
    best, able = math.inf, [[-1, *np.flatnonzero(row).tolist()] for row in problem.allowed]
    for owners in itertools.product(*able):
        if all((owners[job] < 0) == (owners[job + 3] < 0) for job in (0, 1)):
            options = [
                [
                    route
                    for route in orders(
                        set(), {j for j, owner in enumerate(owners) if owner == agent}
                    )
                    if cost_of(problem, agent, route) < math.inf
                ]
                for agent in range(4)
            ]
            costs = (cost_together(problem, routes) for routes in itertools.product(*options))
            best = min([best, *costs])
    return best


@pytest.mark.parametrize("seed", range(20))
def test_with_meetings_cp_sat_matches_brute_force_and_the_search_keeps_every_rule(seed):
    problem = with_meetings(seed)
    routing, solver = RoutingModel(problem, whole(problem)), cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(routing.model) == cp_model.OPTIMAL
    routes, best = list(routing.routes(solver).values()), brute_force_together(problem)
    assert round(solver.objective_value) == cost_together(problem, routes) == best
    searched = solve_together(problem, [[]] * 4, Effort(rounds=100, heat=20), seed)
    assert best <= searched.cost == cost_together(problem, searched.routes) < math.inf
    assert solve_together(problem, [[]] * 4, Effort(cp_sat_work=10), seed).cost == best


def test_a_ring_of_waits_is_broken():
    problem = with_meetings(0)
    problem.stops["deadline"], problem.agents["until"], problem.agents["room"] = NEVER, NEVER, 9
    problem.stops["rank"] = NONE
    routes = timed(problem, [[0, 1, 2, 3], [], [8, 9, 6, 7], []]).routes
    assert routes in ([[0, 1], [], [6, 7], []], [[2, 3], [], [8, 9], []])
