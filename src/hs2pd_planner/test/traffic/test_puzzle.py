import random
from collections import deque

import pytest

from benchmarks.random_graphs import random_graph
from hs2pd_planner.floor.cutting import cut
from hs2pd_planner.floor.distances import Distances
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.network import Network
from hs2pd_planner.traffic.puzzle import solve_puzzle

FLOORS = ["........ ###.####", "..... #.#.# #.#.#", ".>>. .##. .<<. .###", "...#... ...... .#.#.##"]


def is_solvable(start, others, exits, rivals, goal):
    seen = {(start, frozenset(others))}
    queue = deque(seen)
    while queue:
        robot, rest = queue.popleft()
        if robot == goal:
            return True
        for node in (robot, *rest):
            for onward in exits(node):
                if {onward, *rivals(onward)} & ({robot, *rest} - {node}):
                    continue
                state = (onward, rest) if node == robot else (robot, rest - {node} | {onward})
                if state not in seen:
                    seen.add(state)
                    queue.append(state)
    return False


def compare_with_exhaustive_search(moves, most_robots, rounds):
    floor, distances, rng = moves.floor, Distances(moves), random.Random(0)

    def exits(node):
        return [onward for onward in moves.exits[node].tolist() if onward >= 0]

    for _ in range(rounds):
        placed = []
        for node in rng.sample(range(floor.size), rng.randint(2, min(most_robots, floor.size - 3))):
            placed += [node] * set(placed).isdisjoint(floor.rivals(node))
        robot, *others = placed
        goal = rng.choice([node for node in range(floor.size) if node != robot])
        table = distances.tables[distances.slot(floor.cell(goal))].tolist()
        solution = solve_puzzle(robot, others, exits, floor.rivals, table)
        assert (solution is not None) == is_solvable(robot, others, exits, floor.rivals, goal)
        occupied = {robot, *others}
        for node, onward in solution or ():
            occupied.remove(node)
            assert onward in exits(node) and occupied.isdisjoint([onward, *floor.rivals(onward)])
            occupied.add(onward)
            robot = onward if node == robot else robot
        assert solution is None or robot == goal


@pytest.mark.parametrize("picture", FLOORS)
def test_it_solves_just_what_exhaustive_search_can(picture):
    width = max(map(len, picture.split()))
    grid = Grid([row.ljust(width, ".") for row in picture.split()])
    compare_with_exhaustive_search(grid.layout().moves["robot"], 6, 150)


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 6])
def test_it_does_so_too_where_places_exclude_each_other(seed):
    graph = random_graph(random.Random(seed), vertices=5, side=4)
    layout = cut(Network(graph, None, 0.3, 0.15), [], 0.8, 1.0, None)[0]
    assert len(layout.floor.excluded)
    compare_with_exhaustive_search(layout.moves["robot"], 3, 25)
