"""The routing problem, in whole numbers. Times are ticks from now.

Job j has two stops: 2j loads it, and 2j + 1 unloads it. A job that is on board has only the second.
"""

from typing import NamedTuple

import numpy as np

from hs2pd_planner.runtime.jit import Array

NEVER = 2**40
NONE = -1

AGENT = np.dtype(
    [
        (name, np.int64)
        for name in (
            "place",
            "profile",  # which distances it uses
            "walks",  # 1 for a worker, and 0 for a robot
            "cohort",  # agents that may do the same jobs share one
            "pace",  # ticks for a stride
            "setup",  # more ticks for any way at all
            "ready",
            "room",  # capacity that is free now
            "until",  # by when it must be able to reach a charger
            "travel_weight",  # cost of a stride
            "delivery_weight",  # the same, on the way to or from a delivery's stop
            "forced",  # the stop that must come first
            "first",  # the stop that it is heading for
            "loyalty",  # cost of sending it elsewhere
        )
    ]
)

STOP = np.dtype(
    [
        (name, np.int64)
        for name in (
            "place",
            "service",
            "change",  # of the load on board
            "opens",
            "due",  # starting later costs `late_weight` a tick
            "deadline",  # starting later is not allowed
            "weight",  # cost of each tick until it is done
            "late_weight",
            "skip",  # at a loading: cost of leaving the job out
            "carrier",  # the agent that has the job on board
            "delivery",
            "to_charger",  # strides
            "rank",  # no loading comes before one of a higher rank; NONE is free of that
            "since",  # when the job began to wait
            "partner",  # the loading of another agent that must begin at the same time, or NONE
            "helps",  # of those two, this is the worker's
            "turn",  # no loading comes before one of an earlier turn; NONE is free of that
        )
    ]
)


class Problem(NamedTuple):
    agents: Array
    stops: Array
    allowed: Array  # by job, then cohort; a job on board is its carrier's whatever this says
    rows: Array  # by profile and a stop's place, the row of distances to that
    distance: Array  # strides, by row and the place left
    pooling: bool = False  # other stops may come between a delivery's two
    one_trip: bool = False  # a route fetches one delivery, or one load of pickups
    horizon: int = NEVER  # no loading but a route's first starts later
    end_weight: int = 0  # extra weight of the unloadings that end the whole plan; see `solve`
    ordered: bool = False  # whether ranks or turns differ at all; this only saves time


Routes = list[list[int]]


def blank_agents(count: int) -> Array:
    agents = np.zeros(count, AGENT)
    agents["pace"], agents["until"] = 1, NEVER
    agents["forced"] = agents["first"] = NONE
    agents["cohort"] = np.arange(count)
    return agents


def blank_stops(jobs: int) -> Array:
    stops = np.zeros(2 * jobs, STOP)
    stops["due"] = stops["deadline"] = NEVER
    stops["carrier"] = stops["partner"] = stops["turn"] = NONE
    return stops


def strides_to(problem: Problem, stop: int, places: Array) -> Array:
    """By agent, the way from its entry in `places` to the stop."""
    rows = problem.rows[problem.agents["profile"], problem.stops["place"][stop]]
    return np.asarray(problem.distance[rows, places], np.int64)


def strides_between(problem: Problem, stops: Array, places: Array) -> Array:
    """By each profile in use, then stop, then the place left."""
    profiles = np.unique(problem.agents["profile"])
    rows = problem.rows[np.ix_(profiles, problem.stops["place"][stops])]
    return np.asarray(problem.distance[rows[:, :, None], places])
