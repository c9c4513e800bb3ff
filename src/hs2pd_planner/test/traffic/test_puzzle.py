import random
from collections import deque

import pytest

from hs2pd_planner.floor.distances import Distances
from hs2pd_planner.floor.grid import Floor, Grid
from hs2pd_planner.traffic.puzzle import solve_puzzle

FLOORS = ["........ ###.####", "..... #.#.# #.#.#", ".>>. .##. .<<. .###", "...#... ...... .#.#.##"]


def is_solvable(start, others, exits, goal):
    seen = {(start, frozenset(others))}
    queue = deque(seen)
    while queue:
        robot, rest = queue.popleft()
        if robot == goal:
            return True
        for node in (robot, *rest):
            for onward in set(exits(node)) - rest - {robot}:
                state = (onward, rest) if node == robot else (robot, rest - {node} | {onward})
                if state not in seen:
                    seen.add(state)
                    queue.append(state)
    return False


@pytest.mark.parametrize("picture", FLOORS)
def test_it_solves_just_what_exhaustive_search_can(picture):
    width = max(map(len, picture.split()))
    grid = Grid([row.ljust(width, ".") for row in picture.split()])
    floor, rng = Floor(grid, {}, one_way=True), random.Random(0)
    distances = Distances(floor)
    nodes = [node for node in range(grid.size) if grid.is_floor(grid.cell(node))]

    def exits(node):
        return [onward for onward in floor.exits[node].tolist() if onward >= 0]

    for _ in range(150):
        robot, *others = rng.sample(nodes, rng.randint(2, min(6, len(nodes) - 3)))
        goal = rng.choice([node for node in nodes if node != robot])
        table = distances.tables[distances.slot(grid.cell(goal))].tolist()
        moves = solve_puzzle(robot, others, exits, table)
        assert (moves is not None) == is_solvable(robot, others, exits, goal)
        occupied = {robot, *others}
        for node, onward in moves or ():
            assert onward in exits(node) and onward not in occupied
            occupied.remove(node)
            occupied.add(onward)
            robot = onward if node == robot else robot
        assert moves is None or robot == goal
