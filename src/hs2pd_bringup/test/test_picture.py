"""What the picture of a site, and RViz, show of lanes."""

import math

import numpy as np
import pytest
from PIL import ImageColor

from harness.case import Case, drawn_case, lane_case
from hs2pd_bringup.commands.picture import ARROW, COLOURS, picture
from hs2pd_planner.files.lanes.geojson import write_geojson
from hs2pd_planner.floor.lanes.graph import Lane, LaneGraph, Vertex

PER_METRE = 50  # the site is 26 m long, with a metre's margin at each end


@pytest.fixture(scope="module")
def site():
    """A ring whose south side is slow and whose north side is one-way, and a lane on its own."""
    points = (-13, -2), (13, -2), (13, 2), (-13, 2), (-5, 5), (5, 5)
    two_way = Lane(0, 1, speed=0.4), Lane(1, 2), Lane(3, 0), Lane(4, 5)
    lanes = *two_way, *(lane._replace(start=lane.end, end=lane.start) for lane in two_way)
    graph = LaneGraph(tuple(map(Vertex, points)), (*lanes, Lane(2, 3)))
    written = {
        "lanes": "lanes.geojson",
        "stations": {"A": {"pose": [13, -2, math.pi / 2]}, "B": {"pose": [5, 5]}},
        "robots": {"r1": {"pose": [-13, 2], "capacity": 1, "radius": 0.4}},
    }
    return Case(written, [], files={"lanes.geojson": write_geojson(graph)}).read()[0]


def spread(image, colour):
    """Left, bottom, right and top in metres of all that has the colour, above the legend."""
    pixels = np.asarray(image)[: 9 * PER_METRE]
    rows, columns = np.nonzero((pixels == ImageColor.getrgb(colour)).all(axis=2))
    x, y = (columns + 0.5) / PER_METRE - 14, 6 - (rows + 0.5) / PER_METRE
    return x.min(), y.min(), x.max(), y.max()


def test_slow_one_way_and_unreachable_lanes_and_a_robot_are_where_they_belong(site):
    image = picture(site)
    assert spread(image, COLOURS["slow lane"]) == pytest.approx((-13, -2, 13, -2), abs=0.6)
    assert spread(image, COLOURS["unreachable"]) == pytest.approx((-5, 5, 5, 5), abs=0.6)
    assert spread(image, ARROW)[1::2] == pytest.approx((2, 2), abs=0.2)
    assert spread(image, COLOURS["robot"]) == pytest.approx((-13.4, 1.6, -12.6, 2.4), abs=0.04)


def test_a_station_s_arrow_points_along_its_yaw(site):
    image = picture(site).convert("L")
    north, west = ((27 * PER_METRE - left, 8 * PER_METRE - up) for left, up in ((0, 8), (8, 0)))
    assert image.getpixel(north) < 100 < image.getpixel(west)


def test_rviz_gets_the_lanes_on_a_free_floor_and_only_the_one_way_moves_of_a_grid(site):
    pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces")
    from hs2pd_planner.nodes.rviz import floor_map, lane_markers

    drawn = {marker.ns: marker.points for marker in lane_markers(site)}
    assert {point.y for point in drawn["slow lanes"]} == {-2}
    tips, barbs = drawn["one-way"][::2], drawn["one-way"][1::2]
    assert all(tip.y == 2 and tip.x < barb.x for tip, barb in zip(tips, barbs, strict=True))
    floor = floor_map(site)
    assert floor.free.all()
    assert np.allclose(floor.bounds, site.floor.bounds, atol=site.floor.spacing)
    lanes, _ = lane_markers(drawn_case("A1.>.").read()[0])
    assert [point.x for point in lanes.points] == [2.5, 3.5, 3.5, 4.5]


def test_each_kind_of_robot_has_a_panel_that_shows_where_it_cannot_go():
    case = lane_case({"A": (0, 0), "B": (12, 0), "C": (26, 0)}, "AB BC", robots="AB")
    case.site["robots"]["r2"] |= {"radius": 0.3, "skills": ["cold"]}
    case.site["zones"] = {"z": {"polygon": [[20, -1], [27, -1], [27, 1]], "needs": ["cold"]}}
    pixels = np.asarray(picture(case.read()[0]))
    is_red = (pixels == ImageColor.getrgb(COLOURS["unreachable"])).all(axis=2)
    panels = np.array_split(is_red[:, 21 * PER_METRE :], 3)
    assert [bool(panel.any()) for panel in panels] == [False, True, False]
