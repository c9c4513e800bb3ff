"""Robots of different bodies, on wheels."""

import math

import numpy as np
import pytest

from benchmarks.floors.random_graphs import any_body, random_case
from harness.case import box, lane_case, with_map
from hs2pd_sim.wheels import onboard

LONG = {"footprint": box(1.2, 0.6)}


def with_bodies(case, *bodies):
    for robot, body in zip(case.site["robots"].values(), bodies, strict=True):
        robot |= body
    return case


def finished(case, **options):
    case.site.setdefault("people", "none")
    result = case.run_on_wheels(**options)
    assert (result["faults"], result["left_over"]) == ([], {})
    return result


def track(result, robot="r1"):
    """Rows of x, y, yaw and speed."""
    return np.array([line["robots"][robot] for line in result["poses"]])


def test_small_robots_pass_as_quickly_while_a_large_one_stands_elsewhere():
    def makespan(robots):
        points = {"A": (0, 0), "M": (5, 0), "B": (10, 0), "S": (5, 1), "X": (0, 20), "Y": (9, 20)}
        tasks = ("AB", {"agent": "r1"}), ("BA", {"agent": "r2"})
        case = lane_case(points, "AM MB MS XY", *tasks, robots=robots)
        bodies = [{"radius": 0.25}, {"radius": 0.25}, {"radius": 0.6}]
        return finished(with_bodies(case, *bodies[: len(robots)]))["makespan"]

    assert makespan("ABX") == pytest.approx(makespan("AB"), rel=0.05)


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("drive", ["differential", "omnidirectional"])
def test_long_robots_pass_at_full_speed_on_lanes_closer_than_their_circles(noisy, drive):
    points = {"A": (0, 0), "B": (20, 0), "C": (20, 1.1), "D": (0, 1.1)}
    body = LONG | {"speed": 1.5, "drive": drive}
    case = with_bodies(lane_case(points, "AB CD", "AB", "CD", robots="AC"), body, body)
    result = finished(case, noisy=noisy)
    one, other = track(result), track(result, "r2")
    abreast = np.abs(one[:, 0] - other[:, 0]) < 3
    assert min(one[abreast, 3].min(), other[abreast, 3].min()) > 1.47


def aisle(*tasks, width=1.0, yaw=None, **body):
    """A hall with A in it, and an aisle that ends at B."""
    points = {"A": (2, 5), "M": (2, 2), "B": (10, 2)}
    case = with_bodies(lane_case(points, "AM MB", *tasks, robots="A"), LONG | body)
    case.site["stations"]["B"]["pose"] += [] if yaw is None else [yaw]
    return with_map(case, (0, 0, 5, 7), (5, 2 - width / 2, 10.9, 2 + width / 2))


@pytest.mark.parametrize("seed", range(3))
def test_a_long_robot_backs_out_of_an_aisle_in_which_it_cannot_turn(seed):
    result = finished(aisle("BA", "AB"), noisy=True, seed=seed)
    inside = track(result)[track(result)[:, 0] > 5]
    assert np.abs(np.sin(inside[:, 2])).max() < 0.15 and result["least_wall_gap"] > 0.08


@pytest.mark.parametrize("yaw", [0, 3.14])
def test_it_turns_beforehand_to_face_a_station_where_it_cannot(yaw):
    result = finished(aisle("BA", "BA", yaw=yaw))
    there = track(result)[track(result)[:, 0] > 9.95]
    assert np.cos(there[:, 2] - yaw).min() > 0.999


def test_facing_the_wrong_way_for_a_station_it_drives_out_to_turn():
    case = aisle("BA", yaw=0)
    case.site["robots"]["r1"]["pose"] = [8, 2, 3.14]
    result = finished(case)
    picked = next(line for line in result["poses"] if "picked" in str(line["events"]))
    assert math.cos(picked["robots"]["r1"][2]) > 0.999 and result["makespan"] < 60


@pytest.mark.parametrize("yaw", [0.0, 0.1, 0.2, 0.3, 1.5])
def test_a_station_s_yaw_never_closes_the_aisle_past_it(yaw):
    case = aisle(width=1.02)
    case.site["stations"]["C"] = {"pose": [7.5, 2, yaw]}
    site = case.read()[0]
    assert site.moves(site.robots["r1"]).connects(site.stations["A"], site.stations["B"])


@pytest.mark.parametrize(("lanes", "ahead"), [("A>B B>C", 1), ("C>B B>A", -1)])
def test_without_a_yaw_it_starts_along_a_one_way_lane(lanes, ahead):
    case = lane_case({"A": (0, 0), "B": (4, 0), "C": (8, 0)}, lanes, robots="B")
    site = with_bodies(case, LONG).read()[0]
    assert math.cos(site.start_yaw(site.robots["r1"])) == pytest.approx(ahead)


def test_a_robot_that_lies_across_its_lane_lines_up_before_another_passes():
    points = {"A": (0, 0), "B": (12, 0), "C": (6, 0.9), "D": (12, 0.9), "E": (0, 0.9)}
    case = with_bodies(lane_case(points, "AB EC CD", "AB", robots="AC"), LONG, LONG)
    case.site["robots"]["r2"]["pose"].append(1.2)
    result = finished(case)
    assert abs(math.sin(track(result, "r2")[-1, 2])) < 0.08 and result["least_robot_gap"] > 0.2


@pytest.fixture
def never_reversing(monkeypatch):
    """Adapters whose own parameters forbid it, of which the site says nothing."""
    usual = onboard.adapter_parameters
    monkeypatch.setattr(
        onboard, "adapter_parameters", lambda *given: usual(*given) | {"max_reverse_speed": 0.0}
    )


def drives_forwards(result, robot="r1"):
    rows = track(result, robot)
    return ((np.diff(rows[:, :2] @ [1, 1j]) * np.exp(-1j * rows[1:, 2])).real > -1e-3).all()


def test_a_robot_that_cannot_reverse_turns_round_once_the_other_has_passed(never_reversing):
    points = {"A": (0, 0), "M": (8, 0), "B": (20, 0), "C": (16, 0.9), "D": (0, 0.9)}
    case = with_bodies(lane_case(points, "AM MB CD", "MA", "CD", robots="AC"), LONG, LONG)
    case.site["robots"]["r2"]["pose"].append(math.pi)
    warned = set()
    result = finished(case, watch=lambda it: warned.add(it.robots["r1"].robot.drive.warning))
    assert drives_forwards(result) and result["least_robot_gap"] > 0.2
    assert any("max_reverse_speed: 0" in warning for warning in warned)


def test_with_a_reverse_speed_of_0_in_the_site_it_never_reverses():
    points = {"A": (0, 0), "B": (6, 0)}
    case = with_bodies(
        lane_case(points, "AB", "BA", "BA", robots="A"), LONG | {"max_reverse_speed": 0}
    )
    assert drives_forwards(finished(case))


@pytest.mark.parametrize("seed", range(8))
def test_bodies_of_any_shape_never_meet_on_random_graphs(seed):
    case = random_case(100 + seed, any_body)
    result = case.run_on_wheels(seed=seed)
    assert result["faults"] == [] and result["delivered"] and result["least_gap"] > 0.1


def test_a_large_robot_does_not_wait_for_a_narrow_one_that_looks_like_legs():
    result = random_case(158, any_body).run_on_wheels(seed=158)
    assert (result["left_over"], result["faults"]) == ({}, [])
