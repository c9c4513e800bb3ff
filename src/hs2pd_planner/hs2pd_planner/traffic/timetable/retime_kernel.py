"""Shift the table to the present. Robots keep their places and their order, however late."""

from typing import NamedTuple

from hs2pd_planner.runtime.jit import Array, helper, inline, kernel, wide
from hs2pd_planner.traffic.timetable.guide_kernel import NONE
from hs2pd_planner.traffic.timetable.table_kernel import (
    Table,
    clash,
    has_turn,
    heading_after,
    is_held,
    is_open,
    lay,
    lift,
    next_move,
    serve,
    side_to,
    turning_at,
    whole_steps,
    window,
)


class Replay(NamedTuple):
    paths: Array  # the new ones
    taken: Array  # by place; all false between calls
    visited_at: Array  # by place, the last even and the last odd step at which a robot was there
    visited_by: Array  # likewise
    stage: Array  # by robot
    busy_until: Array  # by robot
    heading: Array  # by robot
    due: Array  # by robot: the old step of its next move


@inline
def _visit(replay: Replay, robot: int, place: int, step: int) -> None:
    replay.visited_at[place, step % 2], replay.visited_by[place, step % 2] = step, robot


@inline
def _is_near_another(table: Table, replay: Replay, robot: int, place: int, step: int) -> bool:
    for entry in range(table.first_rival[place], table.first_rival[place + 1]):
        rival = table.rivals[entry]
        for parity in range(2):
            other = wide(replay.visited_by[rival, parity])
            is_recent = replay.visited_at[rival, parity] >= step - 1
            if is_recent and other != robot and clash(table, entry, robot, other):
                return True
    return False


@helper
def _advance(table: Table, replay: Replay, robot: int, step: int, elapsed: int) -> bool:
    due = replay.due[robot]
    if due == NONE or due - elapsed > step or replay.busy_until[robot] >= step:
        return False
    here, place = wide(replay.paths[robot, step]), wide(table.paths[robot, due])
    kinematics = table.robots[robot]
    profile = kinematics["profile"]
    if replay.taken[place] or is_held(table, robot, place, step):
        return False
    if not is_open(table, profile, here, place):
        return False
    side = side_to(table, profile, here, place)
    facing = wide(table.headings[profile, here, side])
    turning = turning_at(table, robot, here, replay.heading[robot], facing)
    steps = kinematics["pace"] * table.strides[profile, here, side] + whole_steps(turning)
    if replay.busy_until[robot] + steps > step or not has_turn(table, robot, due):
        return False
    if _is_near_another(table, replay, robot, place, step):
        return False
    is_goal = table.goals[robot, replay.stage[robot]]["place"] == place
    replay.heading[robot] = heading_after(table, robot, facing, is_goal)
    _visit(replay, robot, place, step)
    replay.taken[replay.paths[robot, step]], replay.taken[place] = False, True
    replay.paths[robot, step], replay.busy_until[robot] = place, step
    table.robots[robot]["cursor"] = due
    replay.due[robot] = next_move(table.paths, robot, due)
    return True


@kernel
def mark_held(table: Table) -> None:
    for place in range(len(table.held_until)):
        table.held_until[place] = NONE
    for robot in range(len(table.robots)):
        last = table.robots[robot]["held"] - 1
        if table.robots[robot]["present"]:
            for index in range(last):
                place = table.held[robot, index]
                table.held_until[place], table.held_by[place] = index, robot
            place = table.held[robot, last]
            table.held_until[place] = serve(table, robot, place, last, 0)[0]
            table.held_by[place] = robot


@kernel
def retime(table: Table, replay: Replay, present: Array, elapsed: int) -> None:
    for place in range(len(replay.visited_at)):
        replay.visited_at[place, 0] = replay.visited_at[place, 1] = NONE
    for robot in present:
        replay.paths[robot, 0] = table.held[robot, 0]
        replay.taken[table.held[robot, 0]] = True
        replay.stage[robot], replay.busy_until[robot] = 0, table.robots[robot]["held"] - 1
        replay.heading[robot] = table.robots[robot]["heading"]
        replay.due[robot] = next_move(table.paths, robot, table.robots[robot]["cursor"])
    for step in range(1, window(table) + 1):
        for robot in present:
            place = replay.paths[robot, step - 1]
            _visit(replay, wide(robot), wide(place), step - 1)
            if step < table.robots[robot]["held"]:
                replay.taken[place] = False
                place = table.held[robot, step]
                replay.taken[place] = True
            elif replay.busy_until[robot] < step:
                done, stage = serve(table, robot, place, step - 1, replay.stage[robot])
                if stage > replay.stage[robot]:
                    replay.busy_until[robot], replay.stage[robot] = done, stage
            replay.paths[robot, step] = place
        moved = True
        while moved:
            moved = False
            for robot in present:
                moved |= _advance(table, replay, robot, step, elapsed)
    for robot in present:
        lift(table, robot)
        replay.taken[replay.paths[robot, window(table)]] = False
    for robot in present:
        for step in range(window(table) + 1):
            table.paths[robot, step] = replay.paths[robot, step]
        table.robots[robot]["cursor"] = table.robots[robot]["held"] - 1
        lay(table, robot)
