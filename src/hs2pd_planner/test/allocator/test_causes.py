"""A task that cannot go on names what is at the root, and where that is."""

from itertools import islice

import pytest

from harness.case import drawn_case
from hs2pd_planner.allocator.operator import Operator

LANE = "A1...2...B"
DEAD = {"t": 0.5, "robot_fails": "r2"}
BY_R2 = "the way to B is blocked by r2 (silent, at [5, 0])"
LATER = {"release": 10}


def reasons(case, steps=16, closed=()):
    simulation = case.simulation()
    Operator(simulation.allocator).close_places(closed, True)
    list(islice(simulation.run(), steps))
    return simulation.left_over()


def test_a_dead_robot_is_named_as_the_one_that_is_missing_and_as_the_one_in_the_way():
    case = drawn_case(LANE, ("AB", LATER), events=[DEAD])
    assert reasons(case) == {"1": f"{BY_R2}; r2: silent, at [5, 0]"}


def test_a_task_that_waits_for_a_stuck_one_names_the_root():
    tasks = ("AB", LATER | {"agent": "r1"}), ("BA", {"after": "1"}), ("AB", {"after": "2"})
    found = reasons(drawn_case(LANE, *tasks, events=[DEAD]))
    assert found["3"] == f"it waits for task 2; task 1 cannot go on: {BY_R2}"


def test_a_person_who_holds_up_goods_is_named_for_the_tasks_behind_them_too():
    events = [{"t": 0, "person": "visitor", "at": [6, 0]}]
    found = reasons(drawn_case("AC1.....B", "AB", ("AC", LATER), events=events))
    blocked = "the way to B is blocked by someone at [6, 0]"
    assert found == {"1": blocked, "2": f"r1 cannot deliver task 1: {blocked}"}


def test_of_several_closures_the_one_that_cuts_the_way_is_named():
    case = drawn_case("A1.....#B .........", "AB")
    found = reasons(case, closed=[(3, 0), (7, 1)])
    assert found == {"1": "the way to B is blocked by a closure at [7, 1]"}


def test_a_robot_that_cannot_get_to_its_charger_says_what_is_in_the_way():
    robots = {"r1": {"battery": {"level": 0.2}}}
    case = drawn_case("AB1...C", "AB", robots=robots, chargers=["C"])
    reason = "r1: needs to charge, but the way to C is blocked by a closure at [4, 0]"
    assert reasons(case, closed=[(4, 0)]) == {"1": reason}


@pytest.mark.parametrize("more", [{"only": "human"}, {"loaded_by": "worker"}])
def test_a_worker_who_has_left_is_named(more):
    events = [{"t": 1, "worker": "h1", "leaves": True}]
    case = drawn_case("A1..B ..h..", ("AB", more | {"release": 70}), events=events)
    assert reasons(case, steps=75) == {"1": "h1: silent, at [2, 1]"}


def test_a_dead_robot_is_named_if_it_blocks_a_place_that_it_never_reported():
    tasks = ("CB", {"agent": "r2"}), ("AD", LATER | {"agent": "r1"})
    events = [{"t": 2, "robot_fails": "r2"}]
    case = drawn_case("##C## ##2## A1..D ##B##", *tasks, events=events)
    case.site["stations"]["C"]["at"] = case.site["robots"]["r2"]["at"] = [2, 0]
    assert reasons(case)["2"].startswith("the way to D is blocked by r2 (silent")


def test_a_detour_that_is_longer_than_a_battery_lasts_names_its_cause():
    floor = " ".join(["1A...B", *[".####."] * 20, "......"])
    robots = {"r1": {"battery": {"runtime": 50, "charge_time": 10}}}
    case = drawn_case(floor, "AB", robots=robots, chargers=["C"], stations={"C": {"at": [0, 0]}})
    reason = "r1 has not the range to get to B round a closure at [3, 0]"
    assert reasons(case, closed=[(3, 0)]) == {"1": reason}
