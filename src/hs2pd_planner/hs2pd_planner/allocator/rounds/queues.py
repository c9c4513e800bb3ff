"""The queues that a plan would cause at stations and bottlenecks, and the trips that must wait.

A robot in a long queue does no work, and is in the way of all others.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hs2pd_planner.allocator.rounds.policies import TICKS
from hs2pd_planner.floor.ways.bottlenecks import Bottlenecks
from hs2pd_planner.routing.problem import NONE, Problem, Routes
from hs2pd_planner.routing.solve import Solution
from hs2pd_planner.runtime.jit import Array

STATION_QUEUE = 4  # robots
BOTTLENECK_QUEUE = 8
HEADWAY = 2  # moves between two robots at one place
SOON = 120 * TICKS  # a task whose window closes within this is not held back


class Limited(NamedTuple):
    """A problem without the trips that must wait."""

    problem: Problem
    start: Routes
    waits_at: dict[int, int]  # the crowded place, by job


def limit_queues(
    problem: Problem, solution: Solution, bottlenecks: Bottlenecks, tick: int
) -> Limited | None:
    """None if no queue is too long. `tick` is how many ticks the fastest robot takes for a move."""
    trips = _first_trips(problem, solution.routes)
    if len(trips) <= STATION_QUEUE:
        return None
    pressing = _pressing(problem)
    goes_anyway = {
        agent for agent, trip in trips.items() if any(pressing[stop // 2] for stop in trip)
    }
    held, crowded = _overflow(_visits(problem, solution, trips, bottlenecks, tick), goes_anyway)
    if not held:
        return None
    admitted = pressing.copy()
    admitted[[stop // 2 for agent in trips.keys() - held for stop in trips[agent]]] = True
    places = problem.agents["place"].copy()
    for agent in trips.keys() - held:
        places[agent] = problem.stops["place"][trips[agent][-1]]
    return _without(
        problem, solution.routes, bottlenecks, np.array(sorted(crowded)), admitted, places
    )


def _first_trips(problem: Problem, routes: Routes) -> dict[int, list[int]]:
    """By robot, its stops up to the first unloading."""
    trips = {}
    for agent in np.flatnonzero(problem.agents["walks"] == 0).tolist():
        if route := routes[agent]:
            trips[agent] = route[: 1 + next(i for i, stop in enumerate(route) if stop % 2)]
    return trips


def _pressing(problem: Problem) -> Array:
    """By job, whether it is on board, a meeting, soon due, or far more urgent than most."""
    loads = problem.stops[::2]
    is_urgent = loads["late_weight"] >= 1.5 * np.median(loads["late_weight"][loads["helps"] == 0])
    is_bound = (loads["carrier"] != NONE) | (loads["partner"] != NONE)
    return np.asarray(is_urgent | is_bound | (loads["due"] < SOON))


def _visits(
    problem: Problem,
    solution: Solution,
    trips: dict[int, list[int]],
    bottlenecks: Bottlenecks,
    tick: int,
) -> Array:
    """Rows of arrival, agent, place, the ticks for which it is taken, and the longest queue."""
    owners = np.array([agent for agent, trip in trips.items() for _ in trip], np.int64)
    numbers = np.array([stop for trip in trips.values() for stop in trip], np.int64)
    stops, agents = problem.stops[numbers], problem.agents[owners]
    arrivals = solution.times[numbers] - stops["service"]
    starts = np.where(np.diff(owners, prepend=NONE), agents["place"], np.roll(stops["place"], 1))
    passing = HEADWAY * tick + agents["setup"] // 2
    taken = stops["service"] + passing * (starts != stops["place"])
    at_stations = (
        arrivals,
        owners,
        stops["place"],
        taken,
        STATION_QUEUE * (stops["service"] + passing),
    )
    legs, crossed = np.nonzero(bottlenecks.sides(starts) != bottlenecks.sides(stops["place"]))
    places, passing = bottlenecks.places[crossed], HEADWAY * tick // bottlenecks.widths[crossed]
    rows = problem.rows[agents["profile"][legs], stops["place"][legs]]
    left = problem.distance[rows, places] * agents["pace"][legs]
    at_bottlenecks = (
        arrivals[legs] - left,
        owners[legs],
        places,
        passing,
        BOTTLENECK_QUEUE * passing * bottlenecks.widths[crossed],
    )
    return np.concatenate([at_stations, at_bottlenecks], axis=1).T


def _overflow(visits: Array, goes_anyway: set[int]) -> tuple[set[int], set[int]]:
    """The agents that would wait too long, and the places where."""
    visits = visits[np.bincount(visits[:, 2])[visits[:, 2]] > STATION_QUEUE]
    held, crowded, free_at = set(), set(), defaultdict[int, int](int)
    visitors = defaultdict[int, list[int]](list)
    for arrival, agent, place, taken, longest in sorted(visits.tolist()):
        visitors[place].append(agent)
        if agent in held:
            continue
        if free_at[place] - arrival > longest and agent not in goes_anyway:
            held.add(agent)
            crowded.add(place)
        else:
            free_at[place] = max(free_at[place], arrival) + taken
    # Robots that are held at a later visit still fill the forecast, and so may all hold each other.
    for place in sorted(crowded):
        if held.issuperset(visitors[place]):
            held.difference_update(visitors[place][:STATION_QUEUE])
    return held, crowded


def _without(
    problem: Problem,
    routes: Routes,
    bottlenecks: Bottlenecks,
    crowded: Array,
    admitted: Array,
    places: Array,
) -> Limited:
    """`places` are where the agents would start further trips."""
    agents, (origins, ends) = problem.agents.copy(), problem.stops["place"].reshape(-1, 2).T
    is_crowded = np.isin(bottlenecks.places, crowded)
    here, first, last = (bottlenecks.sides(each)[:, is_crowded] for each in (places, origins, ends))
    # Robots on different sides of a crowded bottleneck may now do different jobs.
    traits = np.column_stack([agents["cohort"], here])
    _, samples, cohorts = np.unique(traits, return_index=True, return_inverse=True, axis=0)
    crosses = (first != last)[:, None] | (first[:, None] != here[samples])
    waits_at = np.where(crosses, bottlenecks.places[is_crowded], NONE).max(axis=2, initial=NONE)
    for stations in origins, ends:
        waits_at = np.where(np.isin(stations, crowded)[:, None], stations[:, None], waits_at)
    waits_at[admitted], waits_at[:, agents["walks"][samples] == 1] = NONE, NONE
    allowed = np.ascontiguousarray(
        problem.allowed[:, agents["cohort"][samples]] & (waits_at == NONE)
    )
    agents["cohort"] = cohorts.ravel()
    may_do = (allowed | admitted[:, None]).T.tolist()
    start = [
        [stop for stop in route if may_do[cohort][stop // 2]]
        for route, cohort in zip(routes, agents["cohort"].tolist(), strict=True)
    ]
    crowds = {
        job: place for job, place in enumerate(waits_at.max(axis=1).tolist()) if place != NONE
    }
    return Limited(problem._replace(agents=agents, allowed=allowed), start, crowds)
