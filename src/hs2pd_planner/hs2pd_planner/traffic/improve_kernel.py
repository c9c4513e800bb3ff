"""Better paths by planning small groups again: a delayed robot, and those that it runs into."""

from typing import NamedTuple

import numpy as np

from hs2pd_planner.runtime.jit import Array, helper, kernel, wide
from hs2pd_planner.traffic.astar_kernel import NO_ENTRY, WORK, Search, blocker, find_path
from hs2pd_planner.traffic.table_kernel import NONE, Table, lay, lift, path_costs, window

MAX_GROUP = 10


class Group(NamedTuple):
    members: Array
    old_paths: Array  # by member
    new_costs: Array  # by member
    cost: Array  # by robot
    least: Array  # by robot


@helper
def _join(table: Table, group: Group, size: int, robot: int) -> int:
    """Lift the robot into the group. Gives the delay that it brings along."""
    group.members[size] = robot
    for step in range(window(table) + 1):
        group.old_paths[size, step] = table.paths[robot, step]
    lift(table, robot)
    delay: int = group.cost[robot] - group.least[robot]
    return delay


@helper
def _first_blocker(table: Table, search: Search, robot: int) -> int:
    for step in range(table.robots[robot]["held"], window(table) + 1):
        node, onward = table.paths[robot, step - 1], table.paths[robot, step]
        other = blocker(table, search.firm, node, onward, step)
        if other != NONE:
            return other
    return NONE


@helper
def _replan(
    table: Table, search: Search, group: Group, leader: int, second: int, fine: int
) -> tuple[int, int]:
    """Keep the group's new paths if they cost no more. Gives the saving, and who found no path."""
    size, laid, stuck = 1, 0, NONE
    slack = _join(table, group, 0, leader)
    if second != NONE:
        slack += _join(table, group, 1, second)
        size = 2
    while laid < size and stuck == NONE:
        robot = group.members[laid]
        robot_fine = fine if size < MAX_GROUP - 1 else NO_ENTRY
        found = find_path(table, search, robot, robot_fine, group.least[robot] + slack)
        if laid == 0 and second != NONE:
            _shun(table, search, second, 0)
        other = _first_blocker(table, search, robot) if found else NONE
        while other != NONE and size < MAX_GROUP and not search.firm[other]:
            slack += _join(table, group, size, other)
            size += 1
            other = _first_blocker(table, search, robot)
        if found and other == NONE:
            lay(table, robot)
            search.firm[robot] = True
            group.new_costs[laid] = path_costs(table, robot)[0]
            slack -= group.new_costs[laid] - group.least[robot]
            laid += 1
        else:
            stuck = robot
    for index in range(laid):
        search.firm[group.members[index]] = False
        if stuck == NONE:
            group.cost[group.members[index]] = group.new_costs[index]
        else:
            lift(table, group.members[index])
    if stuck == NONE:
        return slack, NONE
    for index in range(size):
        for step in range(window(table) + 1):
            table.paths[group.members[index], step] = group.old_paths[index, step]
        lay(table, group.members[index])
    return 0, stuck


@helper
def _shun(table: Table, search: Search, robot: int, cost: int) -> None:
    """Set the extra cost along the robot's shortest way to its first goal."""
    goal, node = table.goals[robot, 0], table.held[robot, table.robots[robot]["held"] - 1]
    if goal["node"] == NONE:
        return
    for _ in range(window(table)):
        nearer = node
        for side in range(table.exits.shape[1]):
            onward = table.exits[node, side]
            if (
                onward != NONE
                and table.distances[goal["slot"], onward] < table.distances[goal["slot"], nearer]
            ):
                nearer = onward
        node = nearer
        search.shunned[node] = cost


@helper
def _push_through(table: Table, search: Search, group: Group, robot: int) -> int:
    weight = table.goals[robot, 0]["weight"]
    fine = 1 + int(weight * 3 * np.random.random() ** 2)
    saving, stuck = _replan(table, search, group, robot, wide(NONE), fine)
    if stuck != NONE and stuck != robot:
        # It was cornered, as in a bay: let it leave the robot's way first.
        _shun(table, search, robot, 1 + weight // 2)
        saving = _replan(table, search, group, stuck, robot, fine)[0]
    return saving


@kernel
def improve(
    table: Table, search: Search, group: Group, robots: Array, work: int, patience: int, seed: int
) -> None:
    """`robots` are the present ones, most urgent first. `work` counts expanded states."""
    np.random.seed(seed)
    search.counters[WORK] = 0
    for robot in robots:
        group.cost[robot], group.least[robot] = path_costs(table, robot)
    for robot in robots:
        if group.cost[robot] > group.least[robot] and search.counters[WORK] < work:
            _replan(table, search, group, wide(robot), wide(NONE), wide(NO_ENTRY))
    search.counters[WORK] = 0
    idle_sweeps = 0
    while idle_sweeps < patience:
        idle_sweeps += 1
        for left in range(len(robots), 0, -1):
            index = np.random.randint(left)
            robot = robots[index]
            robots[index], robots[left - 1] = robots[left - 1], robot
            if search.counters[WORK] >= work:
                return
            delayed = group.cost[robot] > group.least[robot]
            if delayed and _push_through(table, search, group, wide(robot)) > 0:
                idle_sweeps = 0
