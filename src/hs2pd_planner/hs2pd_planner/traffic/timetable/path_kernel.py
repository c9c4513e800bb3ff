"""The path of least delay for one robot, in space and time.

It may run into one robot of a low rank, at a fine. That robot must then find a path of its own.
"""

from typing import NamedTuple

import numpy as np

from hs2pd_planner.runtime.jit import Array, helper, inline, wide
from hs2pd_planner.traffic.timetable.guide_kernel import NONE, STEP
from hs2pd_planner.traffic.timetable.table_kernel import (
    Table,
    clash,
    foreseen_cost,
    heading_after,
    is_held,
    is_open,
    moving_cost,
    serve,
    turning_at,
    waiting_cost,
    whole_steps,
    window,
)

STATE_BITS = 13
STATES = 1 << STATE_BITS
TIE_BITS = 12
BARRED = -2  # in place of a robot that is hit

STATE = np.dtype(
    [(name, np.int64) for name in ("key", "cost")]
    + [(name, np.int32) for name in ("place", "parent")]
    + [(name, np.int16) for name in ("step", "stage", "heading", "entered", "hit")],
    align=True,
)


class Search(NamedTuple):
    states: Array
    known: Array  # by hash: the last state with it
    heap: Array
    work: Array  # one number: the states expanded so far
    rank: Array  # by robot


class Terms(NamedTuple):
    """On which a robot may run into another."""

    fine: int
    below: int  # the other's rank
    notice: int  # steps that the other has to get going


@inline
def _rival(table: Table, rank: Array, robot: int, place: int, step: int) -> int:
    """Who is at that place in that step, or too near to it. Of several, the highest."""
    found = wide(table.occupant[place, step])
    for entry in range(table.first_rival[place], table.first_rival[place + 1]):
        for moment in range(step - 1, min(step + 1, window(table)) + 1):
            other = wide(table.occupant[table.rivals[entry], moment])
            is_higher = other != NONE and (found == NONE or rank[other] > rank[found])
            if is_higher and clash(table, entry, robot, other):
                found = other
    return found


@inline
def _ring(table: Table, rank: Array, place: int, onward: int, step: int) -> int:
    """The lowest robot of the ring that a move which ends at `step` would close."""
    if table.occupant[place, step] == NONE or place == onward:
        return NONE
    lowest = ahead = wide(table.occupant[onward, step - 1])
    while ahead != NONE and table.paths[ahead, step] != onward:
        if rank[ahead] < rank[lowest]:
            lowest = ahead
        if table.paths[ahead, step] == place:
            return lowest
        ahead = wide(table.occupant[table.paths[ahead, step], step - 1])
    return NONE


@helper
def first_blocker(table: Table, search: Search, robot: int) -> int:
    """A robot in the table that this lifted one's path runs into, or NONE."""
    for step in range(table.robots[robot]["held"], window(table) + 1):
        place, onward = wide(table.paths[robot, step - 1]), wide(table.paths[robot, step])
        other = _rival(table, search.rank, robot, onward, step)
        other = _ring(table, search.rank, place, onward, step) if other == NONE else other
        if other != NONE:
            return other
    return NONE


@inline
def _meet(rank: Array, terms: Terms, hit: int, other: int, step: int) -> int:
    if other in (NONE, hit):
        return hit
    return other if hit == NONE and rank[other] < terms.below and step >= terms.notice else BARRED


@inline
def _hit_after(
    table: Table,
    rank: Array,
    terms: Terms,
    robot: int,
    state: Array,
    onward: int,
    arrival: int,
    until: int,
) -> int:
    """Whom the path has run into once it has driven on and stayed there: see `_meet`."""
    place, since = wide(state["place"]), wide(state["step"])
    hit = _meet(
        rank, terms, wide(state["hit"]), _rival(table, rank, robot, onward, arrival), arrival
    )
    if hit != BARRED:
        hit = _meet(rank, terms, hit, _ring(table, rank, place, onward, arrival), arrival)
    if hit != BARRED and until > since + 1:
        for step in range(since + 1, min(until, window(table)) + 1):
            other = _rival(table, rank, robot, place if step < arrival else onward, step)
            hit = _meet(rank, terms, hit, other, step)
    return hit


@inline
def _enqueue(heap: Array, index: int, key: int) -> None:
    while index > 0 and heap[(index - 1) >> 1] > key:
        heap[index] = heap[(index - 1) >> 1]
        index = (index - 1) >> 1
    heap[index] = key


@inline
def _dequeue(heap: Array, size: int) -> int:
    """`size` is what remains."""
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


@helper
def _start(table: Table, search: Search, robot: int) -> None:
    state, step = search.states[0], table.robots[robot]["held"] - 1
    state["place"], state["entered"] = table.held[robot, step], step
    state["step"], state["stage"] = serve(table, robot, wide(state["place"]), step, 0)
    state["heading"], state["cost"] = table.robots[robot]["heading"], 0
    state["key"], state["parent"], state["hit"] = NONE, NONE, NONE
    search.heap[0] = 0


@helper
def _write_path(table: Table, search: Search, robot: int, number: int) -> None:
    step = window(table)
    while number != NONE:
        state = search.states[number]
        while step >= state["entered"]:
            table.paths[robot, step] = state["place"]
            step -= 1
        number = wide(state["parent"])


@helper
def find_path(table: Table, search: Search, robot: int, terms: Terms, limit: int) -> int:
    """Write a lifted robot's path, if one costs at most `limit`. Gives its cost, or NONE.

    Costs are losses against the guide, so this is A* with the guide as its estimate.
    """
    kinematics, sides, end = table.robots[robot], table.exits.shape[2], window(table)
    profile = kinematics["profile"]
    _start(table, search, robot)
    count, queued, salt = 1, 1, np.random.randint(2**20) * 2 + 1
    while queued > 0 and count < STATES - 1 - sides:
        queued -= 1
        number = _dequeue(search.heap, queued) & (STATES - 1)
        state = search.states[number]
        place, since, stage = wide(state["place"]), wide(state["step"]), wide(state["stage"])
        if since >= end:
            _write_path(table, search, robot, number)
            return wide(state["cost"])
        search.work[0] += 1
        waiting = waiting_cost(table, robot, stage, place)
        for side in range(-1, sides):
            onward, heading, arrival, cost = place, wide(state["heading"]), since + 1, waiting
            if side >= 0:
                onward = wide(table.exits[profile, place, side])
                facing = wide(table.headings[profile, place, side]) if kinematics["turn"] else NONE
                turning = turning_at(table, robot, place, heading, facing)
                arrival = (
                    since
                    + kinematics["pace"] * table.strides[profile, place, side]
                    + whole_steps(turning)
                )
                if onward == NONE or arrival > end or not is_open(table, profile, place, onward):
                    continue
                cost = moving_cost(table, robot, stage, place, side) + turning * waiting // STEP
                cost -= foreseen_cost(table, robot, stage, place, heading, wide(side))
                is_goal = table.goals[robot, stage]["place"] == onward
                heading = heading_after(table, robot, facing, is_goal)
            cost += state["cost"]
            if cost > limit or is_held(table, robot, onward, arrival):
                continue
            step, next_stage = serve(table, robot, onward, arrival, stage)
            hit = _hit_after(table, search.rank, terms, robot, state, onward, arrival, step)
            if hit == BARRED:
                continue
            key = ((onward * 64 + min(step, end)) * 8 + next_stage) * 32 + (heading + 1) % 32
            key = 2 * key + (hit != NONE)
            bucket = (key * 2654435761 >> 16) & (STATES - 1)
            twin = search.states[search.known[bucket]]
            if search.known[bucket] < count and twin["key"] == key and twin["cost"] <= cost:
                continue
            new = search.states[count]
            new["key"], new["cost"], new["parent"] = key, cost, number
            new["place"], new["step"], new["stage"] = onward, step, next_stage
            new["heading"], new["entered"], new["hit"] = heading, arrival, hit
            # Among equals: the deepest, moving on before waiting, and then by chance.
            tie = 32 * max(0, end - step) + 16 * (side < 0) + (key * salt >> 16 & 15)
            price = cost + terms.fine * (hit != NONE)
            _enqueue(search.heap, queued, (((price << TIE_BITS) + tie) << STATE_BITS) + count)
            search.known[bucket], count, queued = count, count + 1, queued + 1
    return NONE
