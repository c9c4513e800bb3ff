"""The space-time table: every robot's node at each step of a window, always free of conflicts.

No two robots are at one node in a step, and none swap or rotate. A robot may enter a node in the
step in which another leaves it. At nodes that exclude each other, two robots are at least two
steps apart, so that such waits can never form a ring.
"""

from typing import NamedTuple

import numpy as np

from hs2pd_planner.floor.moves import HEADINGS
from hs2pd_planner.runtime.jit import Array, helper, inline, kernel, wide

NONE = -1
MOVE = 1  # the cost of a move, small against a step's delay to a task

ROBOT = np.dtype(
    [
        (name, np.int64)
        for name in (
            "present",  # in the table
            "held",  # count of its held cells, which start its path
            "cursor",  # the step at which its path enters the last of them
            "pace",  # this and the next two: see Kinematics
            "turn",
            "heading",
            "goals",  # count; the row after them is its home
        )
    ]
)

GOAL = np.dtype(
    [
        (name, np.int64)
        for name in (
            "node",  # NONE for a home that is anywhere
            "slot",  # of its distance table
            "opens",  # step
            "dwell",  # steps
            "weight",  # cost of each step until this goal is done
        )
    ]
)


class Table(NamedTuple):
    paths: Array  # node, by robot and step
    occupant: Array  # robot, by node and step
    robots: Array
    held: Array  # nodes, by robot
    goals: Array  # by robot
    held_until: Array  # by node: the last step at which it is certainly its holder's
    held_by: Array  # by node
    forbidden: Array  # by node: cannot be entered
    exits: Array  # this and the next two: see Moves
    steps: Array
    headings: Array
    first_excluded: Array  # this and the next: see Floor
    excluded: Array
    distances: Array  # by slot and node


@inline
def window(table: Table) -> int:
    steps: int = table.paths.shape[1] - 1
    return steps


@inline
def extra_steps(turn: int, heading: int, facing: int) -> int:
    """That it takes to face another way. A robot drives through a slight bend."""
    bend = abs((heading - facing + HEADINGS // 2) % HEADINGS - HEADINGS // 2)
    if turn == 0 or heading == NONE or bend <= HEADINGS // 8:
        return 0
    return turn + (bend > 3 * HEADINGS // 8)


@inline
def side_to(table: Table, node: int, onward: int) -> int:
    side = 0
    while side < table.exits.shape[1] - 1 and table.exits[node, side] != onward:
        side += 1
    return side


@inline
def is_held(table: Table, robot: int, node: int, step: int) -> bool:
    """Whether released places bar the robot from being there at that step."""
    for index in range(table.first_excluded[node], table.first_excluded[node + 1]):
        rival = table.excluded[index]
        if table.held_until[rival] >= max(0, step - 1) and table.held_by[rival] != robot:
            return True
    return bool(table.held_until[node] >= step)


@helper
def lay(table: Table, robot: int) -> None:
    for step in range(window(table) + 1):
        table.occupant[table.paths[robot, step], step] = robot


@helper
def lift(table: Table, robot: int) -> None:
    for step in range(window(table) + 1):
        table.occupant[table.paths[robot, step], step] = NONE


@inline
def serve(table: Table, robot: int, node: int, step: int, stage: int) -> tuple[int, int, int]:
    """Serve the open goals at this node. Gives the step and the stage after them, and the cost."""
    cost = 0
    while stage < table.robots[robot]["goals"]:
        goal = table.goals[robot, stage]
        if goal["node"] != node or goal["opens"] > step:
            break
        cost += goal["weight"] * goal["dwell"]
        step += goal["dwell"]
        stage += 1
    return step, stage, cost


@inline
def step_cost(table: Table, robot: int, stage: int, node: int, moved: int) -> int:
    """Of a step that ends at this node. `moved` is the steps of the move, or 0 for waiting."""
    goal = table.goals[robot, stage]
    at_home = stage == table.robots[robot]["goals"] and goal["node"] == node and not moved
    cost: int = (0 if at_home else goal["weight"]) + MOVE * moved
    return cost


@inline
def estimate(table: Table, robot: int, node: int, step: int, stage: int) -> int:
    """The cost from here on an empty floor."""
    cost, count = 0, table.robots[robot]["goals"]
    for index in range(stage, count + 1):
        goal = table.goals[robot, index]
        if goal["node"] != NONE:
            cells = wide(table.distances[goal["slot"], node])
            steps = max(cells * table.robots[robot]["pace"], goal["opens"] - step) + goal["dwell"]
            cost += goal["weight"] * steps + MOVE * cells
            node, step = goal["node"], step + steps
    return cost


@helper
def path_costs(table: Table, robot: int) -> tuple[int, int]:
    """The cost of the robot's path, and the least that it could be."""
    step = table.robots[robot]["held"] - 1
    node = table.paths[robot, step]
    least = estimate(table, robot, node, step, 0)
    step, stage, cost = serve(table, robot, node, step, 0)
    while step < window(table):
        onward = table.paths[robot, step + 1]
        moved = wide(table.steps[node, side_to(table, node, onward)]) * (onward != node)
        cost += step_cost(table, robot, stage, onward, moved)
        node = onward
        step, stage, served = serve(table, robot, node, step + 1, stage)
        cost += served
    return cost + estimate(table, robot, node, step, stage), least


@inline
def next_move(paths: Array, robot: int, cursor: int) -> int:
    """The step at which the robot enters its next cell, or NONE."""
    for step in range(cursor + 1, paths.shape[1]):
        if paths[robot, step] != paths[robot, cursor]:
            return step
    return NONE


@inline
def has_turn(table: Table, robot: int, step: int) -> bool:
    """Whether whoever the plan sends there before the robot, or too near to it, has been let in."""
    node = table.paths[robot, step]
    for index in range(table.first_excluded[node], table.first_excluded[node + 1]):
        if not _last_is_let_in(table, wide(table.excluded[index]), step):
            return False
    return _last_is_let_in(table, wide(node), step)


@inline
def _last_is_let_in(table: Table, node: int, step: int) -> bool:
    """The last to enter before that step. Those before it had to be let in first."""
    for earlier in range(step - 1, 0, -1):
        other = table.occupant[node, earlier]
        if other != NONE and table.occupant[node, earlier - 1] != other:
            return bool(table.robots[other]["cursor"] >= earlier)
    return True


@kernel
def due_move(table: Table, robot: int, by_step: int) -> int:
    """The step of the robot's next move if that is due and in its turn; else NONE."""
    step = next_move(table.paths, robot, table.robots[robot]["cursor"])
    return step if 0 <= step <= by_step and has_turn(table, robot, step) else NONE
