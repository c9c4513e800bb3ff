"""Priority inheritance: a robot takes a better path, and pushes one other out of its way.

That robot plans next, and may push a third. If it finds no path, it counts as firm, and its pusher
plans again. A push that fails leaves the table as it was, so every robot always has a path.
"""

from typing import NamedTuple

import numpy as np

from hs2pd_planner.runtime.jit import Array, helper, kernel, wide
from hs2pd_planner.traffic.timetable.guide_kernel import NONE, STEP
from hs2pd_planner.traffic.timetable.path_kernel import Search, Terms, find_path, first_blocker
from hs2pd_planner.traffic.timetable.table_kernel import Table, lay, lift, path_cost, window

MAX_CHAIN = 40
RETRIES = 5
IDLE_SWEEPS = 4  # without a gain, after which the search ends
FIRM = 2**40  # added to a rank
ANY_COST = 2**50

# `size` and `slack` are the chain's when the member's turn came.
MEMBER = np.dtype([(name, np.int64) for name in ("robot", "pusher", "size", "slack", "cost")])


class Chain(NamedTuple):
    members: Array  # first those that have new paths, then those that are lifted
    old_paths: Array  # by member
    unmovable: Array  # robots that have found no path
    cost: Array  # by robot


@helper
def _join(table: Table, chain: Chain, size: int, robot: int, pusher: int) -> int:
    """Lift the robot into the chain. Gives the cost that it brings along."""
    chain.members[size]["robot"], chain.members[size]["pusher"] = robot, pusher
    for step in range(window(table) + 1):
        chain.old_paths[size, step] = table.paths[robot, step]
    lift(table, robot)
    return wide(chain.cost[robot])


@helper
def _lift_again(table: Table, search: Search, chain: Chain, first: int, end: int) -> None:
    for index in range(first, end):
        lift(table, chain.members[index]["robot"])
        search.rank[chain.members[index]["robot"]] -= FIRM


@helper
def _put_back(table: Table, chain: Chain, first: int, end: int) -> None:
    for index in range(first, end):
        robot = chain.members[index]["robot"]
        for step in range(window(table) + 1):
            table.paths[robot, step] = chain.old_paths[index, step]
        lay(table, robot)


@helper
def _push(table: Table, search: Search, chain: Chain, leader: int, terms: Terms, slack: int) -> int:
    """The leader must gain, and the chain lose at most `slack`. Gives what is left, or NONE."""
    size, laid, failed = 1, 0, 0
    slack += _join(table, chain, wide(0), leader, wide(NONE))
    while laid < size:
        member = chain.members[laid]
        robot, member["size"], member["slack"] = member["robot"], size, slack
        fine = terms.fine * (table.goals[robot, 0]["weight"] + 1)
        own = Terms(fine, terms.below * (size < MAX_CHAIN), terms.notice // (1 + laid))
        limit = slack if laid or terms.below == FIRM else chain.cost[robot] - 1
        member["cost"] = find_path(table, search, robot, own, limit)
        other = robot if member["cost"] == NONE else first_blocker(table, search, robot)
        while other not in (NONE, robot) and size < MAX_CHAIN and search.rank[other] < terms.below:
            slack += _join(table, chain, size, other, laid)
            size, other = size + 1, first_blocker(table, search, robot)
        if other == NONE:
            lay(table, robot)
            search.rank[robot] += FIRM
            slack, laid = slack - member["cost"], laid + 1
        elif laid > 0 and failed < RETRIES:
            pusher = chain.members[member["pusher"]]
            _lift_again(table, search, chain, member["pusher"], laid)
            _put_back(table, chain, pusher["size"], size)
            laid, size, slack = member["pusher"], pusher["size"], pusher["slack"]
            search.rank[robot] += FIRM
            chain.unmovable[failed], failed = robot, failed + 1
        else:
            _lift_again(table, search, chain, wide(0), laid)
            _put_back(table, chain, wide(0), size)
            size, laid, slack = 0, 0, NONE
    for index in range(failed):
        search.rank[chain.unmovable[index]] -= FIRM
    for index in range(laid):
        member = chain.members[index]
        search.rank[member["robot"]] -= FIRM
        chain.cost[member["robot"]] = member["cost"]
    return slack


@helper
def _notice(most: int) -> int:
    return wide(most * np.random.random() ** 2)


@helper
def _push_by_rank(table: Table, search: Search, chain: Chain, robots: Array, notice: int) -> None:
    """Each delayed robot takes a better path. One that stands may push any robot below it."""
    for robot in robots:
        if chain.cost[robot] > 0:
            stands = table.paths[robot, -1] == table.paths[robot, table.robots[robot]["held"] - 1]
            terms = Terms(wide(STEP), search.rank[robot] * stands, _notice(notice))
            _push(table, search, chain, robot, terms, wide(ANY_COST))


@helper
def _push_for_gain(
    table: Table, search: Search, chain: Chain, robots: Array, notice: int, work: int
) -> None:
    """Large-neighbourhood search: any robot may push any other, if the sum of costs allows."""
    search.work[0], idle_sweeps = 0, 0
    while idle_sweeps < IDLE_SWEEPS:
        idle_sweeps += 1
        for left in range(len(robots), 0, -1):
            index = np.random.randint(left)
            robot = robots[index]
            robots[index], robots[left - 1] = robots[left - 1], robot
            if search.work[0] >= work:
                return
            if chain.cost[robot] > 0:
                fine = 1 + wide(STEP * (0.5 + 2 * np.random.random() ** 2))
                terms = Terms(fine, wide(FIRM), _notice(notice))
                if _push(table, search, chain, robot, terms, wide(0)) > 0:
                    idle_sweeps = 0


@kernel
def improve(
    table: Table,
    search: Search,
    chain: Chain,
    robots: Array,
    notice: int,
    work: int,
    seed: int,
) -> None:
    """`robots` are the present ones, most urgent first. `work` counts expanded states."""
    np.random.seed(seed)
    for index in range(len(robots)):
        chain.cost[robots[index]] = path_cost(table, robots[index])
        search.rank[robots[index]] = len(robots) - index
    _push_by_rank(table, search, chain, robots, notice)
    _push_for_gain(table, search, chain, robots, notice, work)
