"""Smooth lines beside the lanes, on wheels."""

import math
from contextlib import closing

import numpy as np
import pytest
import shapely

from benchmarks.floors import random_maps
from benchmarks.robots.wheels import corner_case
from harness.case import box, drawn_case, lane_case, with_map
from hs2pd_planner.errors import InputError
from hs2pd_planner.messages import Span
from hs2pd_planner.traffic.holds.stored import Claim, StoredHolds

CORNER = {"A": (1, 1), "B": (9, 1), "C": (9, 9)}
HALL = (0, 0, 10, 10)
LONG = {"footprint": box(0.8, 0.58), "speed": 1.5, "acceleration": 0.8, "turn_rate": 1.5}


def driven(case, **options):
    """The result, and r1's rows of x, y, yaw and speed."""
    case.site.setdefault("people", "none")
    result = case.run_on_wheels(**options)
    assert (result["faults"], result["left_over"]) == ([], {})
    return result, np.array([line["robots"]["r1"] for line in result["poses"]])


def corner(**site):
    return lane_case(CORNER, "AB BC", "AC", robots="A", **site)


def off_the_lanes(rows, points=CORNER):
    lanes = shapely.LineString(list(points.values()))
    return shapely.distance(shapely.points(rows[:, :2]), lanes).max()


def stops(rows):
    """How often it comes to a stand."""
    is_slow = np.abs(rows[:, 3]) < 0.03
    return int((is_slow[1:] & ~is_slow[:-1]).sum())


def in_reverse(rows):
    ahead = (np.diff(rows[:, :2] @ [1, 1j]) * np.exp(-1j * rows[1:, 2])).real
    return -ahead[ahead < 0].sum()


def lattice(*tasks, robots="A", **site):
    """Five by five points, 2 m apart, from A at one corner to Y at the opposite one."""
    points = {chr(65 + n): (1 + 2 * (n % 5), 1 + 2 * (n // 5)) for n in range(25)}
    lanes = [
        a + b for a in points for b in points if a < b and math.dist(points[a], points[b]) == 2
    ]
    return with_map(lane_case(points, " ".join(lanes), *tasks, robots=robots, **site), HALL)


def test_a_hall_is_crossed_on_the_diagonal_at_full_speed():
    result, rows = driven(lattice("AY"))
    assert result["makespan"] < 1.2 * math.hypot(8, 8) + 1 and stops(rows) == 1


def test_on_a_grid_it_keeps_its_centre_in_its_own_cells():
    rows = driven(drawn_case("#####B #####. #####. A1....", "AB"))[1]
    assert off_the_lanes(rows, {"A": (0.5, 0.5), "M": (5.5, 0.5), "B": (5.5, 3.5)}) < 0.4
    assert rows[np.hypot(rows[:, 0] - 5.5, rows[:, 1] - 0.5) < 1, 3].min() > 0.66


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize(("site", "least", "most"), [({}, 0.05, 0.2), ({"leeway": 1}, 0.4, 1)])
def test_without_a_map_it_keeps_within_the_leeway(site, least, most, noisy):
    rows = driven(corner(**site), noisy=noisy)[1]
    assert least < off_the_lanes(rows) < most and stops(rows) == 1


@pytest.mark.parametrize("leeway", [-0.1, 2.5, "wide"])
def test_a_wrong_leeway_is_named(leeway):
    with pytest.raises(InputError, match="leeway"):
        corner(leeway=leeway).read()


def test_a_line_is_stored_and_stays_the_robot_s_own_when_its_lanes_have_moved(tmp_path):
    site = with_map(corner(), HALL).read()[0]
    places = tuple(map(site.floor.nearest, [(8.2, 1), (9, 1)]))
    claim = Claim(places, spans={places[1]: Span((8.2 + 1j, 8.3 + 1.5j, 8.4 + 2j), settles=True)})
    with closing(StoredHolds(site, tmp_path)) as stored:
        stored.write(site.floor, {"r1": claim}, ())
    moved = lane_case(CORNER | {"B": (9, 0.5)}, "AB BC", robots="A")
    with closing(StoredHolds(site, tmp_path)) as stored:
        assert stored.laid_over(site)[0] == {"r1": claim}
        circles = stored.laid_over(with_map(moved, HALL).read()[0])[0]["r1"].circles
    assert min(math.dist(circle.centre, (8.4, 2)) for circle in circles) < 1e-6


def test_with_a_leeway_of_0_it_keeps_to_the_lanes_and_turns_on_the_spot():
    rows = driven(with_map(corner(leeway=0), HALL))[1]
    assert off_the_lanes(rows) < 0.04 and stops(rows) == 2


def test_a_line_keeps_as_far_from_walls_as_a_lane_that_is_not_slow():
    result, rows = driven(with_map(corner(), (0, 0, 10, 2), (8, 0, 10, 10)))
    assert result["least_wall_gap"] >= 0.29 and stops(rows) == 1


def test_where_people_may_step_out_it_gives_a_blind_corner_a_wide_berth():
    def nearest(people):
        rows = driven(with_map(corner(people=people), (0, 0, 12, 2.5), (7.5, 0, 12, 10)))[1]
        return np.hypot(rows[:, 0] - 7.5, rows[:, 1] - 2.5).min()

    assert nearest("anywhere") > nearest("none") + 0.3


@pytest.mark.parametrize("rule", [{"needs": ["cold"]}, {"speed": 0.3}])
def test_a_corner_is_not_cut_through_a_zone(rule):
    zones = {"inside": {"polygon": [[2, 1.4], [8.6, 1.4], [8.6, 8], [2, 8]], **rule}}
    rows = driven(with_map(corner(zones=zones), HALL))[1]
    assert not shapely.intersects_xy(
        shapely.Polygon(zones["inside"]["polygon"]), *rows[:, :2].T
    ).any()


def test_something_that_stands_beside_the_lanes_is_passed_on_them():
    case = with_map(corner(), HALL)
    case.events = [{"t": 0, "person": "idler", "pose": [8.0, 2.0]}]
    result, _ = driven(case)
    assert result["makespan"] < 60


@pytest.mark.parametrize("station", [[9.8, -0.09, 0], [9.8, 0.25], [6, 0.05], [6, -0.05, 0]])
@pytest.mark.parametrize("body", [{}, LONG])
def test_a_station_beside_a_lane_is_entered_in_one_movement_and_never_passed(station, body):
    points = {"A": (0, 0), "B": (10, 0)}
    case = lane_case(points, "AB", "AS", robots="A")
    case.site["stations"]["S"] = {"pose": station}
    case.site["robots"]["r1"] |= body
    rows = driven(case)[1]
    assert rows[:, 0].max() < station[0] + 0.1 * (abs(station[1]) > 0.2) + 0.02
    assert stops(rows) == 1 and in_reverse(rows) < 0.01


@pytest.mark.parametrize("body", [{}, LONG])
def test_a_robot_that_faces_away_turns_round_instead_of_reversing(body):
    case = lane_case({"A": (0, 0), "B": (30, 0)}, "AB", "AB", robots="A")
    case.site["robots"]["r1"] |= body | {"pose": [0, 0, 3.14]}
    assert in_reverse(driven(case)[1]) < 0.01


@pytest.mark.parametrize("seed", range(4))
def test_robots_that_cross_a_hall_keep_their_gap(seed):
    case = lattice("AY", "EU", "YA", "UE", robots="AEYU")
    assert driven(case, seed=seed, noisy=seed > 1)[0]["least_robot_gap"] > 0.15


@pytest.mark.parametrize("seed", range(4))
def test_lines_outlive_pauses_closures_and_a_restart(seed):
    result = random_maps.run(seed)
    assert (result["faults"], result["left_over"]) == ([], {})


def test_a_wide_robot_in_an_aisle_does_not_chase_the_error_of_its_first_pose():
    result = corner_case(1.5, 0.4, people="none").run_on_wheels(noisy=True)
    assert result["makespan"] < 17 and result["faults"] == []
