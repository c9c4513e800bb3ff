"""Crowded and cramped floors, in grid steps."""

import random
from collections import deque

import pytest

from benchmarks.cases import cells, deliveries_case
from benchmarks.grids.bottlenecks import MIDDLE, dock_case, door_case, measure
from harness.case import drawn_case
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.messages import AgentState, Assignment, Orders, Stop
from hs2pd_planner.routing import exchange_kernel, search_kernel
from hs2pd_planner.traffic.traffic import Traffic
from hs2pd_planner.warm_up import warm_up_allocation

ROOMS = ["....#....#....", "....#.........", ".........#....", "....#....#...."]
CRAMPED = [
    "........ ###.####",
    "..... #.#.# #.#.#",
    ".>>. .##. .<<. .###",
    "...#... ....... .#.#.##",
]


@pytest.mark.parametrize("stall", [0, 0.3])
def test_rooms_with_four_tenths_of_the_floor_under_robots(stall):
    rows, rng = [*ROOMS, "#.####.####.##", *ROOMS], random.Random(0)
    floor = cells(rows, ".")
    trips = [(0, *rng.sample(range(len(floor)), 2)) for _ in range(100)]
    case = deliveries_case(rows, floor, rng.sample(floor, len(floor) * 4 // 10), trips)
    case.stall = stall
    result = case.run()
    assert (result["delivered"], result["faults"]) == (100, [])
    assert result["makespan"] < 90 / (1 - stall) ** 2


@pytest.mark.parametrize("make", [door_case, dock_case])
def test_forty_robots_are_not_all_sent_to_one_place(make):
    result = measure(make(40, 120))
    assert (result["delivered"], result["faults"]) == (120, [])
    assert result["crowd"] <= 16


def test_a_task_that_is_held_back_says_where_the_queue_is_and_an_urgent_one_goes():
    case = dock_case(40, 80)
    case.tasks = case.tasks[1::2]
    case.tasks[-1]["priority"] = 3
    simulation = case.simulation()
    next(simulation.run())
    reasons, dock = simulation.left_over(), case.tasks[0]["to"]
    assert case.site["stations"][dock]["at"] == list(MIDDLE)
    held = {task for task, why in reasons.items() if why.endswith(f"on their way to {dock}")}
    assert 20 <= len(held) < 35
    assert reasons["79"].endswith("is on the way")


def test_no_kernel_is_compiled_once_the_fleet_works():
    kernels = search_kernel.search, search_kernel.insert_all, exchange_kernel.joining_costs
    warm_up_allocation()
    before = [len(kernel.signatures) for kernel in kernels]
    next(door_case(60, 200).simulation().run())
    assert [len(kernel.signatures) for kernel in kernels] == before


def is_solvable(moves, start, others, goal):
    """By exhaustive search, one move at a time."""
    seen = {(start, frozenset(others))}
    queue = deque(seen)
    while queue:
        robot, rest = queue.popleft()
        if robot == goal:
            return True
        for cell in (robot, *rest):
            for onward in set(moves.neighbours(cell)) - {robot, *rest}:
                state = (onward, rest) if cell == robot else (robot, rest - {cell} | {onward})
                if state not in seen:
                    seen.add(state)
                    queue.append(state)
    return False


def arrives(picture, starts, goal):
    """Whether the first robot gets there, while the others are idle."""
    robots = {f"r{number}": {"at": list(at), "capacity": 1} for number, at in enumerate(starts)}
    site = drawn_case(picture, robots=robots, stations={"A": {"at": list(goal)}}).read()[0]
    traffic = Traffic(site)
    traffic.follow(Orders({"r0": Assignment("r0", stops=(Stop("t", "load", "A"),))}))
    for now in range(300):
        for name in robots:
            traffic.observe(AgentState(name, traffic.held(name)[-1], traffic.held(name)[-1:]), now)
        if traffic.held("r0") == (site.stations["A"],):
            return True
        traffic.plan(now)
        for name in robots:
            traffic.release(name, now)
    return False


@pytest.mark.parametrize("picture", CRAMPED)
def test_a_robot_gets_past_idle_ones_wherever_exhaustive_search_can(picture):
    floor, rng = Grid(picture.split()).floor(), random.Random(0)
    moves = Moves(floor, floor.exits)
    for _ in range(40):
        starts = rng.sample(range(floor.size), rng.randint(2, floor.size * 4 // 10))
        goal = rng.choice(range(floor.size))
        if is_solvable(moves, starts[0], starts[1:], goal):
            cells = [floor.names[start] for start in starts]
            assert arrives(picture, cells, floor.names[goal]), (cells, goal)
