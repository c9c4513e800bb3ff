"""The space-time table: every robot's place at each step of a window, always free of conflicts.

No two robots are at one place in a step, and none swap or rotate. A robot may enter a place in the
step in which another leaves it. At places that conflict, two robots are at least two
steps apart, so that such waits can never form a ring.
"""

from typing import NamedTuple

import numpy as np

from hs2pd_planner.floor.ways.moves import HEADINGS
from hs2pd_planner.runtime.jit import Array, helper, inline, kernel, wide
from hs2pd_planner.traffic.timetable.guide_kernel import NONE, STEP

MAX_GOALS = 4  # for a robot; a row without a goal follows them
NEVER = 10**6  # steps
EITHER_WAY = HEADINGS  # added to the heading of a robot that can start off backwards too
MOVE = STEP  # the cost of moving a robot that has no goal

ROBOT = np.dtype(
    [
        (name, np.int64)
        for name in (
            "present",  # in the table
            "held",  # count of its held places, which start its path
            "cursor",  # the step at which its path enters the last of them
            "profile",
            "shape",
            "pace",  # this and the rest: see Kinematics
            "turn",
            "reversal",
            "heading",
            "reverses",
        )
    ]
)

GOAL = np.dtype(
    [
        (name, np.int64)
        for name in (
            "place",  # NONE if anywhere will do
            "slot",  # of its guide
            "opens",  # step
            "dwell",  # steps
            "weight",  # cost of each step until this goal is done
        )
    ]
)
NO_GOAL = NONE, NONE, 0, 0, 0


class Table(NamedTuple):
    paths: Array  # place, by robot and step
    occupant: Array  # robot, by place and step
    robots: Array
    held: Array  # places, by robot
    goals: Array  # by robot
    held_until: Array  # by place: the last step at which it is certainly its holder's
    held_by: Array  # by place
    forbidden: Array  # by profile and place: cannot be entered
    shut_from: Array  # by place: a neighbour from which it cannot be entered, or NONE
    exits: Array  # this and the next two: by profile, as in Moves
    strides: Array
    headings: Array
    corners: Array  # by profile and place: what a corner costs there at the most
    first_rival: Array  # this and the next two: see Conflicts
    rivals: Array
    clashes: Array
    losses: Array  # this and the next: see Guides
    exact_below: Array


@inline
def window(table: Table) -> int:
    steps: int = table.paths.shape[1] - 1
    return steps


@inline
def turning_cost(turn: int, reversal: int, heading: int, facing: int) -> int:
    """The time that it takes to face another way. A robot drives through a slight bend."""
    bend = abs((heading - facing + HEADINGS // 2) % HEADINGS - HEADINGS // 2)
    if turn == 0 or heading == NONE or bend <= HEADINGS // 8:
        return 0
    is_back = bend > 3 * HEADINGS // 8
    if heading >= EITHER_WAY:
        return 0 if is_back else reversal
    return reversal if is_back else turn


@inline
def turning_at(table: Table, robot: int, place: int, heading: int, facing: int) -> int:
    """Where its line can cut a corner, that costs less, and may even save time."""
    kinematics = table.robots[robot]
    turn, reversal = kinematics["turn"], kinematics["reversal"]
    cost = turning_cost(turn, reversal, heading, facing)
    if cost == turn != 0:
        return min(cost, wide(table.corners[kinematics["profile"], place]))
    return cost


@inline
def heading_after(table: Table, robot: int, facing: int, has_stopped: bool) -> int:
    if has_stopped and table.robots[robot]["reverses"]:
        return wide(facing + EITHER_WAY)
    return wide(facing)


@inline
def whole_steps(cost: int) -> int:
    return max(0, cost + STEP // 2) // STEP


@inline
def side_to(table: Table, profile: int, place: int, onward: int) -> int:
    side = 0
    while side < table.exits.shape[2] - 1 and table.exits[profile, place, side] != onward:
        side += 1
    return side


@inline
def is_open(table: Table, profile: int, place: int, onward: int) -> bool:
    return not table.forbidden[profile, onward] and table.shut_from[onward] != place


@inline
def clash(table: Table, entry: int, robot: int, other: int) -> bool:
    """Whether the robot at a place, and the other at this one of its rivals, are too near."""
    shapes = table.clashes[entry, table.robots[robot]["shape"]]
    return bool(shapes >> table.robots[other]["shape"] & 1)


@inline
def is_held(table: Table, robot: int, place: int, step: int) -> bool:
    """Whether released places bar the robot from being there at that step."""
    for entry in range(table.first_rival[place], table.first_rival[place + 1]):
        rival = table.rivals[entry]
        holder = wide(table.held_by[rival])
        is_taken = table.held_until[rival] >= max(0, step - 1) and holder != robot
        if is_taken and clash(table, entry, robot, holder):
            return True
    return bool(table.held_until[place] >= step)


@helper
def lay(table: Table, robot: int) -> None:
    for step in range(window(table) + 1):
        table.occupant[table.paths[robot, step], step] = robot


@helper
def lift(table: Table, robot: int) -> None:
    for step in range(window(table) + 1):
        table.occupant[table.paths[robot, step], step] = NONE


@inline
def serve(table: Table, robot: int, place: int, step: int, stage: int) -> tuple[int, int]:
    """Serve the open goals at this place. Gives the step and the stage after them."""
    while (
        table.goals[robot, stage]["place"] == place and table.goals[robot, stage]["opens"] <= step
    ):
        step, stage = step + table.goals[robot, stage]["dwell"], stage + 1
    return step, stage


@inline
def waiting_cost(table: Table, robot: int, stage: int, place: int) -> int:
    goal = table.goals[robot, stage]
    return 0 if goal["place"] == place else wide(STEP * goal["weight"])


@inline
def moving_cost(table: Table, robot: int, stage: int, place: int, side: int) -> int:
    """A move along the best way costs nothing, so a path's cost is its weighted delay."""
    goal = table.goals[robot, stage]
    loss = table.losses[goal["slot"], place, side] * table.robots[robot]["pace"]
    return wide(goal["weight"] * loss + (MOVE if goal["place"] == NONE else 0))


@inline
def foreseen_cost(table: Table, robot: int, stage: int, place: int, heading: int, side: int) -> int:
    """What this move need not pay again, since the guide has counted the best turn from here."""
    goal, kinematics = table.goals[robot, stage], table.robots[robot]
    losses, exact_below = (
        table.losses[goal["slot"], place],
        table.exact_below[kinematics["profile"], place],
    )
    if losses[side] >= exact_below[side] or goal["place"] in (NONE, place):
        return 0
    least = NEVER
    for other in range(len(losses)):
        if losses[other] < exact_below[other]:
            facing = wide(table.headings[kinematics["profile"], place, other])
            turning = turning_at(table, robot, place, heading, facing)
            # No guide counts going straight back. Or else that would be cheaper than waiting.
            turning = 0 if turning == kinematics["reversal"] else turning
            least = min(least, turning + losses[other] * kinematics["pace"])
    return wide(least * goal["weight"])


@helper
def path_cost(table: Table, robot: int) -> int:
    kinematics = table.robots[robot]
    profile, heading = kinematics["profile"], kinematics["heading"]
    step, cost = kinematics["held"] - 1, 0
    place = wide(table.paths[robot, step])
    since, stage = serve(table, robot, place, step, 0)
    while since < window(table):
        step = since + 1
        onward, waiting = wide(table.paths[robot, step]), waiting_cost(table, robot, stage, place)
        cost += waiting
        if onward != place:
            side = side_to(table, profile, place, onward)
            facing = wide(table.headings[profile, place, side])
            turning = turning_at(table, robot, place, heading, facing)
            driving = kinematics["pace"] * table.strides[profile, place, side] + whole_steps(
                turning
            )
            cost += moving_cost(table, robot, stage, place, side) + turning * waiting // STEP
            cost -= driving * waiting + foreseen_cost(table, robot, stage, place, heading, side)
            heading = heading_after(
                table, robot, facing, table.goals[robot, stage]["place"] == onward
            )
        place = onward
        since, stage = serve(table, robot, place, step, stage)
    return cost


@inline
def next_move(paths: Array, robot: int, cursor: int) -> int:
    """The step at which the robot enters its next place, or NONE."""
    for step in range(cursor + 1, paths.shape[1]):
        if paths[robot, step] != paths[robot, cursor]:
            return step
    return NONE


@inline
def has_turn(table: Table, robot: int, step: int) -> bool:
    """Whether whoever the plan sends there before the robot, or too near to it, has been let in."""
    place = table.paths[robot, step]
    for entry in range(table.first_rival[place], table.first_rival[place + 1]):
        if not _last_is_let_in(table, robot, wide(table.rivals[entry]), step, wide(entry)):
            return False
    return _last_is_let_in(table, robot, wide(place), step, wide(NONE))


@inline
def _last_is_let_in(table: Table, robot: int, place: int, step: int, entry: int) -> bool:
    """The last in the robot's way to enter before that step. Those before it were let in first.

    `entry` is that of the place as a rival, or NONE for the robot's own.
    """
    for earlier in range(step - 1, 0, -1):
        other = wide(table.occupant[place, earlier])
        has_entered = other != NONE and table.occupant[place, earlier - 1] != other
        if has_entered and (entry == NONE or clash(table, entry, robot, other)):
            return bool(table.robots[other]["cursor"] >= earlier)
    return True


@kernel
def due_move(table: Table, robot: int, by_step: int) -> int:
    """The step of the robot's next move if that is due and in its turn; else NONE."""
    step = next_move(table.paths, robot, table.robots[robot]["cursor"])
    return step if 0 <= step <= by_step and has_turn(table, robot, step) else NONE
