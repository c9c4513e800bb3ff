"""Crowded and cramped floors, in grid steps."""

import random

import pytest

from benchmarks.cases import cells, deliveries_case
from benchmarks.grids.bottlenecks import MIDDLE, dock_case, door_case, measure
from hs2pd_planner.routing import exchange_kernel, search_kernel
from hs2pd_planner.warm_up import warm_up_allocation

ROOMS = ["....#....#....", "....#.........", ".........#....", "....#....#...."]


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
