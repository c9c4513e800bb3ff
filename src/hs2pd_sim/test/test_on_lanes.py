"""Sites with lanes, on wheels and in steps."""

import itertools
import math

import numpy as np
import pytest

from benchmarks.floors.own_floor import stop_errors
from benchmarks.floors.random_graphs import random_case
from harness.case import lane_case
from hs2pd_planner.files.lanes.geojson import write_geojson
from hs2pd_planner.floor.lanes.graph import Lane, LaneGraph, Vertex

SQUARE = {"A": (0, 0), "B": (6, 0), "C": (6, 6), "D": (0, 6)}


def track(result, robot="r1"):
    return np.array([line["robots"][robot] for line in result["poses"]])


@pytest.mark.parametrize("seed", range(9))
def test_a_random_graph_gets_all_its_tasks_done(seed):
    result = random_case(seed).run_on_wheels(seed=seed)
    assert (result["faults"], result["left_over"]) == ([], {})


def test_robots_that_shut_in_one_which_should_make_way_move_on_too():
    # Two idle robots fill a one-way lane, and a third stands in a dead end beside its exit.
    result = random_case(891).run_on_wheels(seed=891)
    assert (result["faults"], result["left_over"]) == ([], {})


@pytest.mark.parametrize("off", [0.0, 0.025, 0.2, 1.7])
@pytest.mark.parametrize("drive", ["differential", "omnidirectional"])
def test_a_robot_stops_exactly_at_a_station_and_faces_its_way(off, drive):
    stations = {"P": {"pose": [2.3, -off, 2.0]}, "Q": {"pose": [6 + off, 3.1, -0.5]}}
    stations["R"] = {"pose": [6 + off, 3.1, 3.0]}
    case = lane_case(SQUARE, "AB BC", "PQ", "RP", robots="A", stations=stations)
    case.site["robots"]["r1"]["drive"] = drive
    case.tasks = [task | {"id": str(number)} for number, task in enumerate(case.tasks)]
    result = case.run_on_wheels()
    assert (result["faults"], result["delivered"]) == ([], 2)
    assert max(stop_errors(case, result["poses"])) < 0.045


@pytest.mark.parametrize("noisy", [False, True])
def test_a_curve_is_driven_without_a_stop_and_within_its_speed_limit(noisy):
    arc = [(3 + 2 * math.sin(a), 2 - 2 * math.cos(a)) for a in np.linspace(0, math.pi, 13)]
    points = [(0, 0), *arc, (-3, 4)]
    lanes = [Lane(n, n + 1, speed=0.5 if n == 13 else math.inf) for n in range(14)]
    case = lane_case({"A": (0, 0), "B": (-3, 4)}, "", "AB", robots="A")
    case.files["lanes.geojson"] = write_geojson(LaneGraph(tuple(map(Vertex, points)), tuple(lanes)))
    result = case.run_on_wheels(noisy=noisy)
    x, y, _, speed = track(result).T
    assert (result["faults"], result["delivered"]) == ([], 1)
    assert speed[x > 3].min() > 0.4 and speed[(x < 2.9) & (y > 3)].max() < 0.52
    assert np.abs(np.hypot(x - 3, y - 2)[x > 3] - 2).max() < (0.2 if noisy else 0.12)


@pytest.mark.parametrize("half", [3, 3.2])  # with 3.2, each lane has a place at the crossing
def test_robots_on_lanes_that_cross_without_a_junction_take_turns(half):
    points = {"A": (-half, 0), "B": (half, 0), "C": (0, -half), "D": (0, half)}
    result = lane_case(points, "AB CD", "AB", "CD", robots="AC", people="none").run_on_wheels()
    assert (result["faults"], result["delivered"], result["least_robot_gap"] > 0.15) == (
        [],
        2,
        True,
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_station_that_is_nearer_to_its_lane_than_a_noisy_robot_stops_is_served(seed):
    stations = {"P": {"pose": [2, 0.02]}, "Q": {"pose": [5.02, 0.02, 1.0]}}
    case = lane_case(SQUARE, "AB BC", "PQ", "QP", robots="A", stations=stations)
    assert case.run_on_wheels(seed=seed, noisy=True)["delivered"] == 2


def test_two_robots_keep_moving_round_a_one_way_hairpin():
    points = {"A": (0, 0), "B": (9, 0), "C": (0, 2.5), "D": (4, 0)}
    case = lane_case(points, "A>D D>B B>C C>A", *["BC"] * 4, robots="AD", people="none")
    assert case.run_on_wheels()["delivered"] == 4


def test_robots_that_start_too_near_to_move_as_usual_are_parted():
    points = {"A": (0, 0), "B": (0.55, 0), "C": (1.1, 0), "D": (6, 0), "E": (3, 0), "F": (3, 4)}
    case = lane_case(points, "AB BC CE ED EF", "AD", "DB", "FC", robots="ABC", people="none")
    simulation = case.simulation()
    at, conflicts = simulation.site.floor.named, simulation.site.layout.conflicts
    assert at((55, 0)) in conflicts.around([at((0, 0))], 0, 0)
    assert list(simulation.run()) and not simulation.left_over()
    result = case.run_on_wheels()
    assert (result["faults"], result["delivered"], result["least_robot_gap"] > 0.14) == (
        [],
        3,
        True,
    )


def test_an_idle_robot_does_not_give_way_into_a_lane_with_no_way_back():
    points = SQUARE | {"E": (3, 0), "F": (3, -1.5)}
    case = lane_case(points, "AE EB BC E>F", ("AB", {"load": 2}), robots="AE")
    case.site["robots"]["r1"]["capacity"] = 2
    result = case.run_on_wheels()
    assert result["delivered"] == 1 and track(result, "r2")[:, 1].min() > -0.1


def test_a_worker_and_a_wanderer_share_the_lanes():
    workers = {"h1": {"pose": [3, 7], "capacity": 1}}
    visitor = {"t": 0, "person": "p", "pose": [6.2, 2], "wanders": True}
    tasks = ("BD", {"only": "human"}), ("CA", {"only": "robot"})
    case = lane_case(SQUARE, "A>B B>C C>D D>A", *tasks, robots="A", workers=workers)
    case.events = [visitor]
    result = case.run_on_wheels()
    assert (result["faults"], result["delivered"]) == ([], 2)


def test_steps_on_lanes_keep_robots_apart_and_take_longer_on_slow_ones():
    def run(speed):
        case = lane_case(SQUARE, "AB BC CD DA AC BD", "AC", "BD", "CA", robots="AB", speed=speed)
        simulation = case.simulation()
        floor, conflicts = simulation.site.floor, simulation.site.layout.conflicts
        for line in simulation.run():
            for one, other in itertools.combinations(map(floor.named, line["robots"].values()), 2):
                assert one not in conflicts.around([other], 0, 0)
        assert not simulation.left_over()
        return simulation.figures.makespan

    assert run(0.33) > 2.3 * run(math.inf)
