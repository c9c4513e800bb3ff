import math

import pytest

from benchmarks.robots import encounters
from benchmarks.robots.wheels import corner_case, mixed_case
from harness.case import PAPER, drawn_case, read_case
from harness.wheel_referee import HIT


@pytest.mark.parametrize("rule", ["anywhere", "tracked", "none"])
def test_the_paper_s_warehouse_is_served_without_a_fault(rule):
    case = read_case(PAPER)
    case.site["people"] = rule
    result = case.run_on_wheels()
    assert (result["faults"], result["delivered"]) == ([], 17)


def test_with_tracked_people_the_paper_s_warehouse_is_done_in_time():
    case = read_case(PAPER)
    case.site["people"] = "tracked"
    result = case.run_on_wheels()
    assert (result["makespan"] < 95, result["late"]) == (True, 0)


def test_a_seed_gives_the_same_poses():
    visitor = {"t": 0, "person": "p", "at": [2, 2], "wanders": True}
    case = drawn_case("A1..B .###. 2....", "AB", "BA", events=[visitor], stall=0.1)
    first, again, other = (case.run_on_wheels(seed=s, noisy=True)["poses"] for s in (1, 1, 2))
    assert first == again != other


def test_robots_of_three_sizes_share_a_floor_with_wandering_people():
    result = mixed_case(robots=9, tasks=12).run_on_wheels(noisy=True)
    assert (result["faults"], result["delivered"]) == ([], 12)


@pytest.mark.parametrize(
    "body",
    [
        {"acceleration": 0.3, "braking": 0.6, "turn_rate": 0.7},
        {"acceleration": 2, "braking": 1, "speed": 2, "turn_rate": 3},
        {"footprint": [[0.3, 0.2], [-0.3, 0.2], [-0.3, -0.2], [0.3, -0.2]], "speed": 1.5},
        {"drive": "omnidirectional", "radius": 0.4},
    ],
)
@pytest.mark.parametrize("noisy", [False, True])
def test_a_robot_keeps_to_its_own_limits(body, noisy):
    case = drawn_case("A....1 .####. .####B", "AB", robots={"r1": body}, handling_time=1)
    result = case.run_on_wheels(noisy=noisy)
    assert (result["faults"], result["delivered"]) == ([], 1)


@pytest.mark.parametrize("speed", [1.0, 1.5])
def test_a_blind_cross_aisle_costs_little(speed):
    full, careful = (corner_case(speed, people=p).run_on_wheels() for p in ("none", "anywhere"))
    assert 1.05 < careful["makespan"] / full["makespan"] < 1.4


def test_someone_who_does_not_look_walks_their_line_and_is_gone():
    walk = {"t": 2, "person": "p", "walks": [[5.5, 2.5], [5.5, 0.5], [1.5, 0.5]], "speed": 2}
    case = drawn_case("#####.## #####.## A1.....B", "AB", events=[walk])
    people = {line["t"]: line["people"].get("p") for line in case.run_on_wheels()["poses"]}
    assert [people[t] for t in (1.95, 2, 2.5, 4, 5, 5.05)] == [
        None,
        [5.5, 2.5],
        [5.5, 1.5],
        [3.5, 0.5],
        [1.5, 0.5],
        None,
    ]


def test_nobody_is_hit_unless_the_rule_for_unseen_people_is_left_out():
    found = [result for seeds in encounters.groups(210) for result in encounters.run_group(seeds)]
    assert max(each.speed for each in found) <= HIT < max(each.control for each in found)


def test_someone_who_overtakes_the_robot_through_its_body_is_not_hit():
    walk = {"t": 3, "person": "p", "walks": [[0.5, 0.5], [14, 0.5]], "speed": 1.6}
    case = drawn_case("..1A..........B", "AB", events=[walk])
    assert case.run_on_wheels()["faults"] == []


@pytest.mark.parametrize("radius", [0.2, 0.4])
def test_a_worker_squeezes_past_a_robot_that_stands_for_them(radius):
    tasks = ("AD", {"only": "robot"}), ("BC", {"only": "human"})
    result = drawn_case(
        "CA1.........hBD", *tasks, robots={"r1": {"radius": radius}}
    ).run_on_wheels()
    assert (result["faults"], result["touches"], result["delivered"]) == ([], 0, 2)
    apart = (math.dist(at["people"]["h1"], at["robots"]["r1"][:2]) for at in result["poses"])
    assert min(apart) < 0.45


def test_the_tasks_of_a_robot_that_fails_move():
    case = drawn_case("1..AB ..... ....2", "AB", events=[{"t": 0.5, "robot_fails": "r2"}])
    events = [event for line in case.run_on_wheels()["poses"] for event in line["events"]]
    assert events[-1] == {"type": "delivered", "task": "1", "agent": "r1"}
