"""One step of k-medians: robots are the medians, and stations the weighted demand."""

import numpy as np

from hs2pd_planner.runtime.jit import Array, helper, kernel

STAY = -1


@helper
def _middle(
    tables: Array, rows: Array, places: Array, demand: Array, nearest: Array, robot: int, now: float
) -> int:
    """The station that best serves the robot's own ones, if that costs no more than `now`."""
    best, choice = np.inf, STAY
    for station in range(len(rows)):
        if nearest[station] == robot:
            cost = 0.0
            for other in range(len(rows)):
                if nearest[other] == robot:
                    cost += demand[other] * tables[rows[other], places[station]]
            if cost < best and cost <= now:
                best, choice = cost, station
    return choice


@kernel
def spread(
    tables: Array,
    rows: Array,  # by station, as are `places`, `demand`, `nearest` and `unserved`
    places: Array,
    demand: Array,
    starts: Array,  # by robot, as is `chosen`
    chosen: Array,
    nearest: Array,
    unserved: Array,
) -> None:
    """Fill `chosen` with each robot's station, or STAY."""
    for station in range(len(rows)):
        table, away = tables[rows[station]], np.inf
        for robot in range(len(starts)):
            if table[starts[robot]] < away:
                nearest[station], away = robot, table[starts[robot]]
        unserved[station] = demand[station] * away
    spare = len(rows)
    for robot in range(len(starts)):
        cost, chosen[robot] = 0.0, spare
        for station in range(len(rows)):
            if nearest[station] == robot:
                cost, chosen[robot] = cost + unserved[station], STAY
        if chosen[robot] == STAY:
            chosen[robot] = _middle(tables, rows, places, demand, nearest, robot, cost)
    # A robot that is nearest to no station goes where much demand is far from all the others.
    for robot in range(len(starts)):
        if chosen[robot] == spare:
            best, chosen[robot] = 0.0, STAY
            for station in range(len(rows)):
                if unserved[station] > best:
                    gain = unserved[station] / (1.0 + tables[rows[station], starts[robot]])
                    if gain > best:
                        best, chosen[robot] = gain, station
            for station in range(len(rows) if best else 0):
                if unserved[station] > 0:
                    away = tables[rows[station], places[chosen[robot]]]
                    unserved[station] = min(unserved[station], demand[station] * away)
