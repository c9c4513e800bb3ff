"""The cheapest path for one robot through its goals, in space and time.

It must keep clear of firm robots. It may run into the others, at a fine; they then plan again.
"""

from typing import NamedTuple

import numpy as np

from hs2pd_planner.runtime.jit import Array, helper, inline, wide
from hs2pd_planner.traffic.table_kernel import (
    NONE,
    Table,
    estimate,
    extra_steps,
    is_held,
    serve,
    step_cost,
    window,
)

STATE_BITS = 15
STATES = 1 << STATE_BITS
BUCKETS = 4 * STATES
TIE_BITS = 12
NO_ENTRY = -2  # a fine that nobody can pay
STAMP, WORK, COUNT, QUEUED = range(4)  # the counters

STATE = np.dtype(
    [(name, np.int32) for name in ("node", "step", "stage", "heading", "parent", "entered")]
    + [(name, np.int64) for name in ("cost", "fines")]
)
BUCKET = np.dtype([("stamp", np.int32), ("state", np.int32)])


class Search(NamedTuple):
    states: Array
    buckets: Array  # a hash table of the states
    heap: Array
    counters: Array
    firm: Array  # by robot
    shunned: Array  # by node: an extra cost for each step there


@inline
def _rival(table: Table, firm: Array, node: int, step: int) -> int:
    """Who is at that node in that step, or too near to it. A firm robot goes first."""
    found = wide(table.occupant[node, step])
    for index in range(table.first_excluded[node], table.first_excluded[node + 1]):
        for moment in range(step - 1, min(step + 1, window(table)) + 1):
            other = wide(table.occupant[table.excluded[index], moment])
            if other != NONE and (found == NONE or firm[other]):
                found = other
    return found


@inline
def blocker(table: Table, firm: Array, node: int, onward: int, step: int) -> int:
    """Who is in the way of a move that ends at `step`, by being there or by closing a ring."""
    other = _rival(table, firm, onward, step)
    if other != NONE or node == onward:
        return other
    other = ahead = wide(table.occupant[onward, step - 1])
    while ahead != NONE:
        if firm[other]:
            other = ahead
        if table.paths[ahead, step] == node:
            return other
        ahead = table.occupant[table.paths[ahead, step], step - 1]
    return NONE


@inline
def _push(search: Search, key: int) -> None:
    heap, index = search.heap, search.counters[QUEUED]
    search.counters[QUEUED] += 1
    while index > 0 and heap[(index - 1) >> 1] > key:
        heap[index] = heap[(index - 1) >> 1]
        index = (index - 1) >> 1
    heap[index] = key


@inline
def _pop(search: Search) -> int:
    search.counters[QUEUED] -= 1
    heap, size = search.heap, search.counters[QUEUED]
    top: int = heap[0]
    last, index = heap[size], 0
    while 2 * index + 1 < size:
        child = 2 * index + 1
        child += child + 1 < size and heap[child + 1] < heap[child]
        if heap[child] >= last:
            break
        heap[index], index = heap[child], child
    heap[index] = last
    return top


@inline
def _record(search: Search, node: int, step: int, stage: int, heading: int, price: int) -> int:
    """The number of a new state, or NONE if it has been reached as cheaply."""
    index = (node * 40503 + step * 2654435761 + stage * 97 + heading * 11) >> 3
    while True:
        bucket = search.buckets[index & (BUCKETS - 1)]
        if bucket["stamp"] != search.counters[STAMP]:
            break
        known = search.states[bucket["state"]]
        if (
            known["node"] == node
            and known["step"] == step
            and known["stage"] == stage
            and known["heading"] == heading
        ):
            if known["cost"] + known["fines"] <= price:
                return NONE
            break
        index += 1
    number: int = search.counters[COUNT]
    search.counters[COUNT] += 1
    bucket["stamp"], bucket["state"] = search.counters[STAMP], number
    state = search.states[number]
    state["node"], state["step"], state["stage"] = node, step, stage
    state["heading"] = heading
    return number


@inline
def _fine_for(search: Search, other: int, fine: int) -> int:
    if other == NONE:
        return 0
    return NO_ENTRY if fine == NO_ENTRY or search.firm[other] else fine


@inline
def _dwelling_fines(
    table: Table, search: Search, node: int, first: int, last: int, fine: int
) -> int:
    worst = 0
    for step in range(first + 1, min(last, window(table)) + 1):
        due = _fine_for(search, _rival(table, search.firm, node, step), fine)
        if due == NO_ENTRY:
            return NO_ENTRY
        worst = max(worst, due)
    return worst


@helper
def _write_path(table: Table, search: Search, robot: int, number: int) -> None:
    step = window(table)
    while number != NONE:
        state = search.states[number]
        while step >= state["entered"]:
            table.paths[robot, step] = state["node"]
            step -= 1
        number = state["parent"]


@helper
def find_path(table: Table, search: Search, robot: int, fine: int, limit: int) -> bool:
    """Write a path that costs at most `limit`, fines aside. The robot must be lifted."""
    counters = search.counters
    counters[STAMP] = counters[STAMP] % 2**30 + 1
    counters[COUNT] = counters[QUEUED] = 0
    first = table.robots[robot]["held"] - 1
    node = wide(table.held[robot, first])
    least = estimate(table, robot, node, first, 0)
    step, stage, cost = serve(table, robot, node, first, 0)
    kinematics = table.robots[robot]
    number = _record(search, node, step, stage, kinematics["heading"], cost)
    state = search.states[number]
    state["cost"], state["fines"], state["parent"] = cost, 0, NONE
    state["entered"] = first
    _push(search, number)
    while counters[QUEUED] > 0 and counters[COUNT] < STATES - 1 - table.exits.shape[1]:
        number = _pop(search) & (STATES - 1)
        state = search.states[number]
        node, since = wide(state["node"]), wide(state["step"])
        if since >= window(table):
            _write_path(table, search, robot, number)
            return True
        counters[WORK] += 1
        sides = table.exits.shape[1]
        first_side = np.random.randint(sides)
        for option in range(sides + 1):
            onward, heading, arrival, moved = node, wide(state["heading"]), since + 1, 0
            if option > 0:
                side = first_side + option - (sides if first_side + option >= sides else 0)
                onward, moved = wide(table.exits[node, side]), wide(table.steps[node, side])
                facing = wide(table.headings[node, side]) if kinematics["turn"] else NONE
                turning = extra_steps(kinematics["turn"], heading, facing)
                arrival, heading = since + kinematics["pace"] * moved + turning, facing
                if onward == NONE or table.forbidden[onward] or arrival > window(table):
                    continue
            if is_held(table, robot, onward, arrival):
                continue
            step, stage, cost = serve(table, robot, onward, arrival, wide(state["stage"]))
            cost += state["cost"] + step_cost(table, robot, state["stage"], onward, moved)
            cost += (arrival - since - 1) * step_cost(table, robot, state["stage"], node, 0)
            total = cost + estimate(table, robot, onward, step, stage)
            if total > limit:
                continue
            entering = _fine_for(search, blocker(table, search.firm, node, onward, arrival), fine)
            dwelling = _dwelling_fines(table, search, onward, arrival, step, fine)
            turning = _dwelling_fines(table, search, node, since, arrival - 1, fine)
            if min(entering, dwelling, turning) == NO_ENTRY:
                continue
            fines = state["fines"] + entering + dwelling + turning + search.shunned[onward]
            found = _record(search, onward, step, stage, heading, cost + fines)
            if found != NONE:
                new = search.states[found]
                new["cost"], new["fines"], new["parent"] = cost, fines, number
                new["entered"] = arrival
                # Among equals: the deepest, and moving on before waiting.
                tie = 2 * max(0, window(table) - step) + (option == 0)
                excess = min(max(0, total + fines - least), 2**35)
                _push(search, (((excess << TIE_BITS) + tie) << STATE_BITS) + found)
    return False
