"""From a lane graph to places, moves and conflicts."""

import itertools
import math
import re

import numpy as np
import pytest

from harness.case import lane_case
from hs2pd_planner.errors import InputError
from hs2pd_planner.floor.bodies.outline import Outline
from hs2pd_planner.floor.lanes.cutting import SPARE, cut, spacing_for, widths_for
from hs2pd_planner.floor.lanes.graph import Lane, LaneGraph, Vertex
from hs2pd_planner.floor.lanes.network import Network
from hs2pd_planner.floor.layout import Layout, Traits
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.floor.ways.distances import FAR, Distances
from hs2pd_planner.floor.ways.gait import Gait
from hs2pd_planner.survey import warnings


def layout_of(graph, separation=0.6, pixels=None, joined=()):
    outline = Outline(separation / 2 - 0.1, 0.1)
    network = Network(graph, pixels, widths_for([outline]), SPARE)
    floor = cut(network, [network.join(point) for point in joined], spacing_for([outline]))[0]
    return Layout(floor, [Traits(outline=outline, gait=Gait(1.0, 1.0, 2.0))], (), None, ())


def rivals(layout, name):
    """With the place itself."""
    around = layout.conflicts.around([layout.floor.named(name)], 0, 0)
    return {layout.floor.names[place] for place in around}


def graph_of(points, *lanes):
    return LaneGraph(tuple(map(Vertex, points)), lanes)


def test_a_lane_is_cut_into_places_that_are_named_in_centimetres():
    layout = layout_of(graph_of([(-1, 2), (2.3, 2)], Lane(0, 1)))
    assert sorted(layout.floor.names) == [
        (-100, 200),
        (-18, 200),
        (65, 200),
        (147, 200),
        (230, 200),
    ]
    robots, people = (Distances.for_goals(moves, 1) for moves in (layout.lanes, layout.footways))
    assert (robots.between(1, 0), people.between(1, 0)) == (FAR, 4)


def test_a_move_takes_as_long_as_its_limit_makes_it():
    layout = layout_of(graph_of([(0, 0), (4, 0)], Lane(0, 1, speed=0.1)))
    moves, way = layout.profiles[0].moves, [layout.floor.named((x, 0)) for x in (0, 80, 160)]
    assert Distances.for_goals(moves, 1).between(0, 1) * 0.8 == 40
    assert moves.limits_along(way) == [0.1, 0.1, 0.1]


def test_lanes_that_are_far_enough_apart_exclude_nothing():
    points = [(x, y) for x in (0, 2.5, 5) for y in (0, 0.8)]
    lanes = [
        Lane(a, b)
        for a, b in itertools.permutations(range(6), 2)
        if math.dist(points[a], points[b]) in (0.8, 2.5)
    ]
    assert not len(layout_of(graph_of(points, *lanes), 0.8).conflicts.rivals)


def test_a_group_holds_one_robot_even_on_a_short_lane():
    points = [(0, 0), (1, 0), (0, 9), (4, 9)]
    layout = layout_of(graph_of(points, Lane(0, 1, groups=("g",)), Lane(2, 3, groups=("g",))))
    assert {(50, 0), (80, 900), (320, 900)} < rivals(layout, (160, 900))
    assert rivals(layout, (0, 900)) == {(0, 900)}


def test_a_point_off_the_lanes_gets_a_spur_that_goes_round_a_wall():
    free = np.ones((100, 200), bool)
    free[50:54, :120] = False
    pixels = Occupancy(free, ~free, 0.05, (0.0, 0.0))
    graph = graph_of([(1, 1), (5, 1)], Lane(0, 1), Lane(1, 0))
    layout = layout_of(graph, pixels=pixels, joined=[(2.0, 3.5)])
    assert layout.profiles[0].moves.connects(layout.floor.named((200, 350)), 0)
    assert (
        pixels.clearance(layout.floor.points).min() > 0.33 and layout.floor.points[:, 0].max() > 6
    )
    with pytest.raises(InputError, match=r"the map leaves 0\.1\d m free round \[2\.0, 2\.6\]"):
        layout_of(graph, pixels=pixels, joined=[(2.0, 2.6)])


RING = {"A": (0, 0), "B": (6, 0), "C": (6, 6), "D": (0, 6)}


@pytest.mark.parametrize(
    ("site", "message"),
    [
        ({"cell_size": 1}, "cell_size: is for a grid"),
        ({"stations": {"A": {"at": [0, 0]}}}, "stations.A.at: with 'lanes', give 'pose"),
        (
            {"stations": {"A": {"pose": [0, 90]}}},
            r"stations.A: \[0.0, 90.0\] is 84 m from the nearest",
        ),
        ({"stations": {"A": {"pose": [0, 0, 0, 0]}}}, "give either"),
        (
            {"robots": {n: {"pose": [x, 0], "capacity": 1} for n, x in (("a", 1), ("b", 1.4))}},
            "robots.b: starts too near to a",
        ),
        ({"stations": {"A": {"pose": [0, 0, 90]}}}, "stations.A: a yaw is in radians"),
        ({"lanes": "absent.json"}, "lanes: .*absent.json"),
        ({"map": "floor.map"}, "map: with 'lanes', this needs a ROS map"),
    ],
)
def test_a_wrong_site_with_lanes_is_refused_with_its_place(site, message):
    case = lane_case(RING, "AB BC CD DA", robots="A")
    case.site |= site
    with pytest.raises(InputError, match=message):
        case.read()


@pytest.mark.parametrize(
    ("lanes", "robots", "warning"),
    [
        ("AB BC CD DA", "AC", None),
        ("AB BC CD", "AC", "a single lane"),
        ("AB AC AD", "BCD", "no ring and only 3 dead ends"),
        ("A>B BC CD", "A", "one-way lanes leave a robot no way back"),
    ],
)
def test_check_warns_of_a_floor_that_is_too_tight(lanes, robots, warning):
    found = " ".join(warnings(lane_case(RING, lanes, robots=robots).read()[0]))
    assert warning in found if warning else not found


@pytest.mark.parametrize("radius", [0.3606, 0.25, 1 / 3])
def test_lanes_leave_room_for_a_robot_of_any_size(radius):
    case = lane_case(RING, "AB BC CD DA", robots="A", robot_radius=radius)
    assert not list(warnings(case.read()[0]))


@pytest.mark.parametrize(("charger", "blocks"), [("E", False), ("C", True)])
def test_a_charger_on_a_one_way_siding_blocks_nothing(charger, blocks):
    lanes = "A>B B>C C>D D>A A>E E>B"
    case = lane_case(RING | {"E": (3, -3)}, lanes, robots="A", chargers=[charger])
    assert any("blocks a lane" in warning for warning in warnings(case.read()[0])) == blocks


def test_too_many_places_are_refused_at_once():
    with pytest.raises(InputError, match="are their coordinates in metres"):
        layout_of(graph_of([(0, 0), (5e6, 0)], Lane(0, 1)))


@pytest.mark.parametrize(
    ("points", "lanes", "named"),
    [
        ({"M": (5, 0), "N": (5.02, 0.01)}, "AM NB", "[5, 0] and [5.02, 0.01] are 2 cm apart"),
        ({"M": (5, 0), "N": (5, 0)}, "AM NB", "are 0 cm apart"),
        ({"M": (0, 4), "N": (0.1, 2)}, "AM NB", "[0.1, 2] and [0, 2] are 10 cm apart"),
    ],
)
def test_lanes_that_only_look_joined_are_named(points, lanes, named):
    case = lane_case({"A": (0, 0), "B": (10, 0)} | points, lanes, robots="A")
    case.site["stations"] = {name: case.site["stations"][name] for name in "AB"}
    assert named in " ".join(warnings(case.read()[0]))
    case.tasks = [{"id": "1", "kind": "delivery", "from": "A", "to": "B", "load": 1}]
    with pytest.raises(InputError, match=f"unreachable.*{re.escape(named)}, but not joined"):
        case.read()


def test_a_gap_in_a_ring_is_named_too():
    case = lane_case(RING | {"E": (0.05, 0)}, "EB BC CD DA", robots="B")
    case.site["stations"] = {"B": case.site["stations"]["B"]}
    assert sum("5 cm apart" in warning for warning in warnings(case.read()[0])) == 1


def turned(point):
    """By a quarter, at twice the size, and shifted."""
    return [10 - 2 * point[1], 2 * point[0] + 1]


@pytest.mark.parametrize(
    "form",
    [lambda a, b: {"lanes": a, "robot": b}, lambda a, b: {"L1": {"rmf": a, "robot": b}}],
)
def test_matching_points_bring_the_lanes_into_the_robots_frame(form):
    case, drawn = lane_case(RING, "AB BC CD DA", robots="A"), [[0, 0], [6, 0], [3, 5]]
    for spot in (*case.site["stations"].values(), *case.site["robots"].values()):
        spot["pose"] = turned(spot["pose"])
    case.site["reference_coordinates"] = form(drawn, list(map(turned, drawn)))
    site = case.read()[0]
    assert not site.floor.is_junction.any() and not list(warnings(site))
    assert np.allclose(site.floor.points[:4], list(map(turned, RING.values())))


@pytest.mark.parametrize(
    ("real", "cause"),
    [
        ([[0, 0], [6, 0]], "give two or more pairs of points, not 3 and 2"),
        ([[0, 0], [6, 0], [3, -5]], "the pairs do not match"),
        ([[1, 1]] * 3, "lie on one spot"),
    ],
)
def test_points_that_do_not_match_are_refused(real, cause):
    pairs = {"lanes": [[0, 0], [6, 0], [3, 5]], "robot": real}
    with pytest.raises(InputError, match=f"reference_coordinates: .*{cause}"):
        lane_case(RING, "AB", robots="A", reference_coordinates=pairs).read()
