"""Shift the table to the present. Robots keep their cells and their order, however late."""

from typing import NamedTuple

from hs2pd_planner.runtime.jit import Array, helper, inline, kernel, wide
from hs2pd_planner.traffic.timetable.guide_kernel import NONE
from hs2pd_planner.traffic.timetable.table_kernel import (
    Table,
    has_turn,
    heading_after,
    is_held,
    lay,
    lift,
    next_move,
    serve,
    side_to,
    turning_cost,
    whole_steps,
    window,
)


class Replay(NamedTuple):
    paths: Array  # the new ones
    taken: Array  # by node; all false between calls
    visited_at: Array  # by node: the last step at which a robot was there
    visited_by: Array  # by node
    stage: Array  # by robot
    busy_until: Array  # by robot
    heading: Array  # by robot
    due: Array  # by robot: the old step of its next move


@inline
def _is_near_another(table: Table, replay: Replay, robot: int, node: int, step: int) -> bool:
    for index in range(table.first_excluded[node], table.first_excluded[node + 1]):
        rival = table.excluded[index]
        if replay.visited_at[rival] >= step - 1 and replay.visited_by[rival] != robot:
            return True
    return False


@helper
def _advance(table: Table, replay: Replay, robot: int, step: int, elapsed: int) -> bool:
    due = replay.due[robot]
    if due == NONE or due - elapsed > step or replay.busy_until[robot] >= step:
        return False
    here, node = wide(replay.paths[robot, step]), wide(table.paths[robot, due])
    if replay.taken[node] or table.forbidden[node] or is_held(table, robot, node, step):
        return False
    side, kinematics = side_to(table, here, node), table.robots[robot]
    facing = wide(table.headings[here, side])
    turning = turning_cost(
        kinematics["turn"], kinematics["reversal"], replay.heading[robot], facing
    )
    steps = kinematics["pace"] * table.steps[here, side] + whole_steps(turning)
    if replay.busy_until[robot] + steps > step or not has_turn(table, robot, due):
        return False
    if _is_near_another(table, replay, robot, node, step):
        return False
    is_goal = table.goals[robot, replay.stage[robot]]["node"] == node
    replay.heading[robot] = heading_after(table, robot, facing, is_goal)
    replay.visited_at[node], replay.visited_by[node] = step, robot
    replay.taken[replay.paths[robot, step]], replay.taken[node] = False, True
    replay.paths[robot, step], replay.busy_until[robot] = node, step
    table.robots[robot]["cursor"] = due
    replay.due[robot] = next_move(table.paths, robot, due)
    return True


@kernel
def mark_held(table: Table) -> None:
    for node in range(len(table.held_until)):
        table.held_until[node] = NONE
    for robot in range(len(table.robots)):
        last = table.robots[robot]["held"] - 1
        if table.robots[robot]["present"]:
            for index in range(last):
                node = table.held[robot, index]
                table.held_until[node], table.held_by[node] = index, robot
            node = table.held[robot, last]
            table.held_until[node] = serve(table, robot, node, last, 0)[0]
            table.held_by[node] = robot


@kernel
def retime(table: Table, replay: Replay, present: Array, elapsed: int) -> None:
    for node in range(len(replay.visited_at)):
        replay.visited_at[node] = NONE
    for robot in present:
        replay.paths[robot, 0] = table.held[robot, 0]
        replay.taken[table.held[robot, 0]] = True
        replay.stage[robot], replay.busy_until[robot] = 0, table.robots[robot]["held"] - 1
        replay.heading[robot] = table.robots[robot]["heading"]
        replay.due[robot] = next_move(table.paths, robot, table.robots[robot]["cursor"])
    for step in range(1, window(table) + 1):
        for robot in present:
            node = replay.paths[robot, step - 1]
            replay.visited_at[node], replay.visited_by[node] = step - 1, robot
            if step < table.robots[robot]["held"]:
                replay.taken[node] = False
                node = table.held[robot, step]
                replay.taken[node] = True
            elif replay.busy_until[robot] < step:
                done, stage = serve(table, robot, node, step - 1, replay.stage[robot])
                if stage > replay.stage[robot]:
                    replay.busy_until[robot], replay.stage[robot] = done, stage
            replay.paths[robot, step] = node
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
