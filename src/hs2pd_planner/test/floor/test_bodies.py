"""Where bodies fit, and where they are in each other's way."""

import itertools
import math
import random

import numpy as np
import pytest
import shapely

from benchmarks.floors.random_graphs import any_body, random_case
from harness.case import box, lane_case, with_map
from hs2pd_planner.errors import InputError
from hs2pd_planner.floor.bodies.outline import MAX_OUTLINES
from hs2pd_planner.floor.floor import link_ends
from hs2pd_planner.survey import warnings


def ground(site, robot, hold):
    """All that its true outline can cover while it holds these two places, by sampling."""
    room, (start, end) = site.room(robot), site.floor.spots[list(hold)]
    corners = np.array(robot.body.footprint).reshape(-1, 2) @ [1, 1j]
    if not len(corners):
        return shapely.LineString(site.floor.points[list(hold)]).buffer(robot.body.radius)
    parts = []
    for place in hold:
        if room.turns[place]:
            parts.append(shapely.Point(site.floor.centre(place)).buffer(robot.body.radius))
        for onward in set(room.exits[place].tolist()) - {-1}:
            way = site.floor.spots[onward] - site.floor.spots[place]
            driven = (start, end) if onward in hold else (site.floor.spots[place],)
            for facing in way / abs(way), -way / abs(way):
                at = np.add.outer(driven, facing * corners).ravel()
                parts.append(shapely.MultiPoint(np.column_stack([at.real, at.imag])).convex_hull)
    return shapely.union_all(parts)


@pytest.mark.parametrize("seed", range(12))
def test_whatever_two_robots_may_hold_at_once_is_both_tolerances_apart(seed):
    case, rng = random_case(seed, any_body), random.Random(seed)
    for robot in case.site["robots"].values():
        robot["tolerance"] = rng.choice([0.05, 0.1, 0.2])
    site = case.read()[0]
    holds = [*map(tuple, link_ends(site.floor.exits).tolist())]
    holds += [(place, place) for place in range(site.floor.size)]
    robots = list(site.robots.values())[:2]
    grounds = [np.array([ground(site, robot, hold) for hold in holds]) for robot in robots]
    for one, other in itertools.product(range(2), repeat=2):
        shapes = site.profiles[robots[one].name].shape, site.profiles[robots[other].name].shape
        needed = robots[one].body.tolerance + robots[other].body.tolerance - 0.005
        near = shapely.STRtree(grounds[other]).query(grounds[one], "dwithin", needed)
        for mine, theirs in near.T.tolist():
            assert set(site.layout.conflicts.around(holds[mine], *shapes)) & set(holds[theirs])


def side_by_side(apart, one, other):
    """Whether the two can pass in the middle of two lanes."""
    points = {"A": (0, 0), "B": (20, 0), "C": (20, apart), "D": (0, apart)}
    case = lane_case(points, "AB CD", robots="AC")
    case.site["robots"]["r1"] |= one
    case.site["robots"]["r2"] |= other
    case.site["robots"]["giant"] = {"pose": [0, -9], "radius": 1.5, "capacity": 1}
    site = case.read()[0]
    shapes = site.profiles["r1"].shape, site.profiles["r2"].shape
    around = site.layout.conflicts.around([site.floor.nearest((10, 0))], *shapes)
    return all(site.floor.centre(place)[1] == 0 for place in around)


@pytest.mark.parametrize(
    ("one", "other", "needed"),
    [
        ({"radius": 0.25}, {"radius": 0.25}, 0.7),
        ({"radius": 0.25}, {"radius": 0.6}, 1.05),
        ({"radius": 0.6, "tolerance": 0.3}, {"radius": 0.6, "tolerance": 0.05}, 1.55),
        ({"footprint": box(1.2, 0.6)}, {"footprint": box(1.2, 0.6)}, 0.8),
        ({"footprint": box(1.2, 0.6)}, {"radius": 0.3}, 0.8),
        # These may turn anywhere.
        ({"footprint": box(0.8, 0.6), "max_reverse_speed": 0}, {"radius": 0.3}, 1.0),
        ({"footprint": box(0.8, 0.6), "vda5050": {"manufacturer": "m", "serial": "1"}}, {}, 0.9),
    ],
)
def test_two_robots_keep_just_the_distance_that_their_bodies_need(one, other, needed):
    assert side_by_side(needed, one, other) and not side_by_side(needed - 0.02, one, other)


def hall_and_aisle(width, lanes="AB BC", through=True, **robot):
    """An aisle from x = 5 to 12, between two halls or as a dead end."""
    points = {"A": (2, 3), "B": (10, 3), "C": (15 if through else 11, 3), "D": (10, 6)}
    case = lane_case({n: points[n] for n in points if n in lanes}, lanes, robots="A")
    case.site["robots"]["r1"] |= robot
    case.site["robots"]["small"] = {"pose": [2, 1], "radius": 0.2, "capacity": 1}
    free = [(0, 0, 5, 7), (5, 3 - width / 2, 12, 3 + width / 2)]
    free += [(12, 0, 18, 7)] if through else []
    free += [(10 - width / 2, 3, 10 + width / 2, 7)] if "D" in lanes else []
    return with_map(case, *free)


def gets_to(case, station):
    site = case.read()[0]
    assert site.moves(site.robots["small"]).connects(site.stations["A"], site.stations[station])
    robot = site.robots["r1"]
    is_open = site.moves(robot).connects(robot.start, site.stations[station])
    return is_open and not site.why_not_at(robot, station)


@pytest.mark.parametrize(
    ("robot", "through", "needed"),
    [
        ({"radius": 0.5}, True, 1.2),
        ({"radius": 0.5, "tolerance": 0.25}, True, 1.5),
        ({"footprint": box(1.4, 0.6)}, True, 0.8),
        ({"footprint": box(1.4, 0.6), "tolerance": 0.2}, True, 1.0),
        ({"footprint": box(1.4, 0.6)}, False, 1.0),  # it must back out
    ],
)
def test_a_robot_uses_an_aisle_that_it_fits_with_its_tolerance(robot, through, needed):
    assert gets_to(hall_and_aisle(needed, through=through, **robot), "B")
    assert not gets_to(hall_and_aisle(needed - 0.1, through=through, **robot), "B")


def test_a_long_robot_drives_straight_past_a_side_aisle_that_it_cannot_turn_into():
    case = hall_and_aisle(1.0, "AB BC BD", footprint=box(1.6, 0.6))
    assert gets_to(case, "C") and not gets_to(case, "D")


@pytest.mark.parametrize(("yaw", "can"), [(0, True), (math.pi, True), (math.pi / 2, False)])
def test_in_a_tight_aisle_it_serves_only_a_station_that_faces_along(yaw, can):
    case = hall_and_aisle(1.0, footprint=box(1.4, 0.6))
    case.site["stations"]["B"]["pose"].append(yaw)
    assert gets_to(case, "B") == can


def test_a_task_that_only_a_robot_too_large_could_carry_is_refused_with_the_cause():
    case = hall_and_aisle(1.0, radius=0.6, capacity=100)
    case.tasks = [{"id": "1", "kind": "delivery", "from": "B", "to": "A", "load": 50}]
    with pytest.raises(InputError, match=r"'B' is unreachable.*too narrow for r1"):
        case.read()


def test_on_a_grid_over_a_map_each_robot_has_the_cells_that_it_fits():
    case = hall_and_aisle(1.2, radius=0.45)
    del case.site["lanes"]
    case.site |= {"cell_size": 1.2}
    assert not gets_to(case, "C")
    case.site["robots"]["r1"]["radius"] = 0.3
    assert gets_to(case, "C")


def test_long_robots_may_start_side_by_side_unless_one_lies_across():
    points = {"A": (0, 0), "B": (9, 0), "C": (0, 0.9), "D": (9, 0.9)}
    case = lane_case(points, "AB CD", robots="AC")
    for robot in case.site["robots"].values():
        robot["footprint"] = box(1.2, 0.6)
    assert len(case.read()[0].robots) == 2
    case.site["robots"]["r2"]["pose"].append(1.0)
    with pytest.raises(
        InputError, match=r"robots\.r2: starts too near to r1; it needs 0\.17 m more"
    ):
        case.read()


def test_any_number_of_different_bodies_is_planned_safely():
    case = lane_case({"A": (0, 0), "B": (90, 0)}, "AB", robots="")
    radii = np.linspace(0.2, 0.8, 30).round(3).tolist()
    case.site["robots"] = {
        f"r{n}": {"pose": [3 * n, 0], "capacity": 1, "radius": radius}
        for n, radius in enumerate(radii)
    }
    site = case.read()[0]
    planned = [site.room(robot).outline.radius for robot in site.robots.values()]
    assert len(set(planned)) == MAX_OUTLINES and "30 different bodies" in " ".join(warnings(site))
    assert all(0 <= more < 0.05 for more in np.subtract(planned, radii))
