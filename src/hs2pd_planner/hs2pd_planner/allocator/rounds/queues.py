"""Queues at stations and bottlenecks, as a cost of the routing problem.

A robot in a long queue does no work, and is in the way of all others. So each robot's next trip
books the places on its way. A job that would find a long queue opens only when there is room. The
solver pays for that wait like for any other, and fills it with other work.
"""

from bisect import bisect_right
from collections import defaultdict
from itertools import chain
from typing import NamedTuple

import numpy as np

from hs2pd_planner.floor.ways.bottlenecks import Bottlenecks
from hs2pd_planner.routing.local_search import LocalSearch
from hs2pd_planner.routing.problem import NONE, Problem, Routes
from hs2pd_planner.runtime.jit import Array

QUEUE = 4  # robots that may wait at a station, or on each side of each lane of a bottleneck
HEADWAY = 1.5  # moves between two robots at one place
MERGING = 5  # times a start and a stop: what a robot on wheels needs to file into a bottleneck


class Visits(NamedTuple):
    """One array for each fact. Times are ticks."""

    job: Array
    is_next: Array  # whether it is part of its robot's next trip
    place: Array
    arrival: Array
    length: Array  # for which it takes the place
    patience: Array  # the wait behind a queue that is not yet too long


class Calendar:
    """The periods for which one place is taken."""

    def __init__(self) -> None:
        self._starts: list[int] = []
        self._ends: list[int] = []

    def book(self, arrival: int, length: int) -> int:
        """Gives the wait. Periods that come to overlap are joined, and keep their total length."""
        starts, ends = self._starts, self._ends
        period = bisect_right(ends, arrival)
        if period == len(ends) or arrival < starts[period]:
            starts.insert(period, arrival)
            ends.insert(period, arrival)
        wait = ends[period] - arrival
        ends[period] += length
        while period + 1 < len(ends) and starts[period + 1] <= ends[period]:
            ends[period] += ends.pop(period + 1) - starts.pop(period + 1)
        return wait


def with_queues(
    problem: Problem, start: Routes, bottlenecks: Bottlenecks, move: int
) -> tuple[Problem, dict[int, int]]:
    """The problem in which jobs wait for room, and the crowded place by each of those jobs.

    `move` is how many ticks the fastest robot takes for one.
    """
    if (problem.agents["walks"] == 0).sum() <= QUEUE:
        return problem, {}
    forecast = LocalSearch(problem, start)
    forecast.insert_skipped()
    forecast.put_oldest_first()
    begins = forecast.arrivals(alone=True)
    visits = _visits(problem, forecast.routes(), begins, bottlenecks, round(HEADWAY * move))
    stops = problem.stops.copy()
    loads, waits_at = stops[::2], {}
    for job, (delay, place) in _delays(visits, loads, begins[::2]).items():
        # A task with a window waits for at most half of the time that it has left.
        opens = min(begins[2 * job] + delay, loads["due"][job] // 2)
        if opens > loads["opens"][job]:
            loads["opens"][job] = opens
            loads["rank"][job] = NONE  # it holds no other work back
            waits_at[job] = place
    return problem._replace(stops=stops), waits_at


def too_early(problem: Problem, routes: Routes, waits_at: dict[int, int], period: int) -> list[int]:
    """The empty robots that can wait for the next round, and still be there when there is room."""
    early = []
    for agent, route in enumerate(routes):
        if not route or route[0] // 2 not in waits_at:
            continue
        who, stop = problem.agents[agent], problem.stops[route[0]]
        if who["walks"] or (problem.stops["carrier"][route] != NONE).any():
            continue
        strides = problem.distance[problem.rows[who["profile"], stop["place"]], who["place"]]
        if who["ready"] + who["setup"] + who["pace"] * strides + period < stop["opens"]:
            early.append(agent)
    return early


def _visits(
    problem: Problem, routes: Routes, begins: Array, bottlenecks: Bottlenecks, headway: int
) -> Visits:
    """Of robots, to each stop's station and to the bottlenecks on the way there."""
    numbers = np.fromiter(chain.from_iterable(routes), np.int64)
    owners = np.repeat(np.arange(len(routes)), [len(route) for route in routes])
    drives = problem.agents["walks"][owners] == 0
    numbers, owners = numbers[drives], owners[drives]
    stops, agents = problem.stops[numbers], problem.agents[owners]
    is_first = np.diff(owners, prepend=NONE) != 0
    origins = np.where(is_first, agents["place"], np.roll(stops["place"], 1))
    # A trip takes in all that is loaded before the route's first unloading.
    unloaded = np.cumsum(numbers % 2) - numbers % 2
    is_early = unloaded == np.maximum.accumulate(unloaded * is_first)
    is_next = np.isin(numbers // 2, numbers[is_early] // 2) | (stops["carrier"] != NONE)

    changeover = headway + agents["setup"] // 2
    at_stations = Visits(
        job=numbers // 2,
        is_next=is_next,
        place=stops["place"],
        arrival=begins[numbers],
        length=stops["service"] + np.where(origins == stops["place"], 0, changeover),
        patience=QUEUE * (stops["service"] + changeover),
    )

    legs, crossed = np.nonzero(bottlenecks.sides(origins) != bottlenecks.sides(stops["place"]))
    places = bottlenecks.places[crossed]
    rows = problem.rows[agents["profile"][legs], stops["place"][legs]]
    onward = problem.distance[rows, places] * agents["pace"][legs]
    passing = headway + MERGING * agents["setup"][legs]
    at_bottlenecks = Visits(
        job=numbers[legs] // 2,
        is_next=is_next[legs],
        place=places,
        arrival=begins[numbers[legs]] - onward,
        length=passing // bottlenecks.widths[crossed],
        patience=np.full(len(legs), 2 * QUEUE * headway),
    )
    return Visits._make(np.concatenate([at_stations, at_bottlenecks], axis=1))


def _delays(visits: Visits, loads: Array, begins: Array) -> dict[int, tuple[int, int]]:
    """By job that meets a long queue: how much later than forecast it can begin, and the place.

    Jobs that cannot wait book first, and then the others by urgency. Each books all of its way
    before the next, so the first of them never waits for one that waits itself. Later trips are
    too unsure to book. They only must not get ahead of the queue, so their delay may be negative.
    """
    can_wait = (loads["carrier"] == NONE) & (loads["partner"] == NONE)
    turns = np.lexsort((begins, -loads["late_weight"], -loads["rank"], can_wait)).argsort()
    order = np.lexsort((visits.arrival, turns[visits.job], -visits.is_next))
    bookings = np.bincount(visits.place, weights=visits.is_next)
    order = order[bookings[visits.place[order]] >= QUEUE]
    calendars = defaultdict[int, Calendar](Calendar)
    room_at: dict[int, int] = {}  # by crowded place, when its queue is short again
    delays: dict[int, tuple[int, int]] = {}
    for job, is_next, place, arrival, length, patience in np.transpose(visits)[order].tolist():
        if is_next:
            delay = delays[job][0] if job in delays else 0
            excess = calendars[place].book(arrival + delay, length) - patience
            if excess + length > 0:
                room_at[place] = max(room_at.get(place, 0), arrival + delay + excess + length)
            if excess > 0 and can_wait[job]:
                delays[job] = delay + excess, place
        elif place in room_at and can_wait[job]:
            behind_the_queue = room_at[place] - arrival, place
            delays[job] = max(behind_the_queue, delays.get(job, behind_the_queue))
    return delays
