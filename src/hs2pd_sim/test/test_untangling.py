"""Tangles, traps and single lanes, through the whole of traffic."""

import math
from itertools import groupby, takewhile

import pytest

from benchmarks.floors.random_graphs import random_case
from benchmarks.grids.exhaustive import judge
from harness.case import drawn_case, lane_case
from hs2pd_planner.survey import warnings

NO_REVERSING = {"max_reverse_speed": 0}


def tracks(case, seed=0):
    """By robot its points, step by step, and the makespan. All must be delivered."""
    simulation = case.simulation(seed=seed)
    floor, lines = simulation.site.floor, list(simulation.run())
    assert not simulation.left_over()
    points = {
        name: [floor.centre(floor.named(line["robots"][name])) for line in lines]
        for name in case.site["robots"]
    }
    return points, simulation.figures.makespan


def metres(points):
    return sum(map(math.dist, points, points[1:]))


def by(robot, ends):
    return ends, {"agent": robot}


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_every_goal_that_exhaustive_search_can_reach_is_reached(first):
    for seed in range(first, first + 30):
        verdict = judge(seed)
        assert (seed, verdict["Missed"], verdict["Not possible, and not said"]) == (seed, 0, 0)


@pytest.mark.parametrize("seed", [363, 891, 990])
def test_random_graphs_on_which_robots_start_too_near_or_must_swap(seed):
    result = random_case(seed).run_on_wheels(seed=seed)
    assert (result["faults"], result["left_over"]) == ([], {})


@pytest.mark.parametrize("seed", range(3))
def test_of_two_robots_that_would_meet_head_on_the_one_near_the_siding_waits(seed):
    points = {"A": (0, 0), "J": (4, 0), "S": (4, 2), "B": (30, 0)}
    tasks = by("r1", "AB"), by("r2", "BA")
    ways, makespan = tracks(lane_case(points, "AJ JS JB", *tasks, robots="AB"), seed)
    assert makespan < 62 and metres(ways["r1"]) + metres(ways["r2"]) < 70


def test_a_long_lane_is_taken_in_convoys_and_nobody_is_pushed_back_out():
    wall = "#" * 20
    picture = f"1A.{wall}.E4 2B.{'.' * 20}.F5 3C.{wall}.G6 ...{wall}..."
    ends = "AE", "BF", "CG", "EA", "FB", "GC"
    ways, makespan = tracks(drawn_case(picture, *(by(f"r{n}", e) for n, e in enumerate(ends, 1))))
    entered = {}
    for name, points in ways.items():
        trip = takewhile(lambda x, start=points[0][0]: abs(x - start) < 23, (x for x, _ in points))
        inside = [x for x in trip if 3 < x < 23]
        assert inside in (sorted(inside), sorted(inside, reverse=True))
        entered[name] = next(step for step, (x, _) in enumerate(points) if 3 < x < 23)
    sides = [name < "r4" for name in sorted(entered, key=entered.get)]
    assert len(list(groupby(sides))) == 2 and makespan < 70


def test_a_robot_waits_outside_a_long_dead_end_in_which_another_has_business():
    picture = "1B.######## ..........A 2C.########"
    case = drawn_case(picture, by("r1", "BA"), by("r2", "CA"), by("r1", "AB"), by("r2", "AC"))
    case.site["handling_time"] = 5
    reasons = set()

    def watch(simulation, line):
        assert min(x for x, _ in line["robots"].values()) < 5
        reasons.update(
            simulation.traffic.trajectory(n, simulation.now).reason for n in line["robots"]
        )

    assert case.run(watch)["delivered"] == 4
    assert any(
        each.startswith("waiting for its turn in a single lane, after r") for each in reasons
    )


@pytest.mark.parametrize("seed", [9, 48, 57, 87, 93])
def test_robots_that_cannot_reverse_keep_out_of_the_traps_of_one_way_hairpins(seed):
    case = random_case(seed)
    for robot in case.site["robots"].values():
        robot |= NO_REVERSING
    assert tracks(case)[1] < 250


def close_start(**body):
    """Each robot is too near to the other's only way on."""
    points = {"A": (0, 0), "B": (10, 0), "C": (10, 5), "D": (0, 5)}
    case = lane_case(points, "A>B B>C C>D D>A", "BC", robots="AD", people="none")
    for robot, pose in zip(case.site["robots"].values(), ([4, 0, 0], [4.7, 0.72, 0]), strict=True):
        robot |= {"pose": pose, "radius": 0.3} | body
    return case


def test_one_of_two_robots_that_bar_each_other_backs_clear():
    result = close_start().run_on_wheels()
    assert (result["faults"], result["delivered"]) == ([], 1)


def test_where_no_robot_can_reverse_the_check_warns_and_the_reason_names_both():
    simulation = close_start(**NO_REVERSING).simulation()
    assert "r1 can never get to 'A': there is no room to pass r2" in warnings(simulation.site)
    list(simulation.run())
    assert "r1: can never get to 'C': there is no room to pass r2" in simulation.left_over()["1"]


def test_a_robot_does_not_load_what_only_another_can_deliver():
    simulation = drawn_case("1A....2B", "AB").simulation()
    list(simulation.run())
    assert not simulation.left_over()  # r1 is nearer to A, but only r2 can get to B


def test_goods_stay_where_they_are_if_their_only_robot_could_not_deliver_them():
    simulation = drawn_case("1A....2B", by("r1", "AB")).simulation()
    list(simulation.run())
    assert simulation.allocator.ledger.open["1"].state == "waiting"
    assert simulation.left_over() == {"1": "r1: can never get to 'B': there is no room to pass r2"}


def test_robots_with_no_way_stand_instead_of_pushing_each_other_about():
    simulation = drawn_case("B1.....2A", by("r1", "AB")).simulation()
    lines = list(simulation.run())
    assert "r1: r2 cannot make way for it, from [" in simulation.left_over()["1"]
    assert all(line["robots"] == lines[-1]["robots"] for line in lines[50:])


@pytest.mark.parametrize(("body", "delivered"), [({}, 2), (NO_REVERSING, 0)])
def test_robots_back_out_of_a_one_way_lane_that_stays_blocked_if_they_can_reverse(body, delivered):
    points = {"S": (-3, 0), "A": (0, 0), "J": (2, 0), "B": (20, 0), "C": (20, 6), "D": (2, 6)}
    points["T"] = (23, 6)
    tasks = by("r1", "AT"), by("r2", "SC")
    case = lane_case(points, "SA AJ J>B B>C CD DJ CT", *tasks, robots="AS", people="none")
    case.site["robots"] = {name: each | body for name, each in case.site["robots"].items()}
    case.site["stations"] = {name: case.site["stations"][name] for name in "SACT"}
    # The other way is the longer one, until it is the only one.
    case.site["zones"] = {"slow": {"polygon": [[4, 5], [18, 5], [18, 7], [4, 7]], "speed": 0.5}}
    case.events = [{"t": 0, "person": "p", "pose": [14, 0]}]
    simulation = case.simulation()
    for _ in simulation.run():
        if simulation.now > 400:
            break
    assert 2 - len(simulation.left_over()) == delivered


def test_an_idle_robot_makes_room_for_one_that_must_part_from_a_third():
    points = {"A": (0, 0), "B": (0.55, 0), "C": (1.35, 0), "D": (6, 0), "E": (3, 0), "F": (3, 4)}
    assert tracks(lane_case(points, "AB BC CE ED EF", by("r1", "AD"), robots="ABC"))[1] < 60
