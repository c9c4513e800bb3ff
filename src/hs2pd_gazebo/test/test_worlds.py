import numpy as np
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays

from harness.case import Case
from hs2pd_gazebo.scenery import scenery
from hs2pd_gazebo.walls import blocks, rectangles
from hs2pd_gazebo.world_file import world_file
from hs2pd_planner.files.lanes.geojson import write_geojson
from hs2pd_planner.floor.lanes.graph import Lane, LaneGraph, Vertex


def lane_site(**more):
    """A one-way ring of 8 m by 4 m. Its map has a block, and one unknown pixel."""
    corners = tuple(map(Vertex, [(-4, -2), (4, -2), (4, 2), (-4, 2)]))
    lanes = tuple(Lane(start, (start + 1) % 4) for start in range(4))
    shades = np.full((12, 20), 254)
    shades[4:6, 6:12], shades[7, 14] = 0, 205
    files = {
        "lanes.geojson": write_geojson(LaneGraph(corners, lanes)),
        "map.pgm": "P2 20 12 255 " + " ".join(map(str, shades.flat)),
        "map.yaml": "{image: map.pgm, resolution: 0.5, origin: [-5, -3, 0], negate: 0, "
        "free_thresh: 0.19, occupied_thresh: 0.65}",
    }
    site = {
        "lanes": "lanes.geojson",
        "stations": {"A": {"pose": [4, -2]}},
        "robots": {"r1": {"pose": [-4, -2], "capacity": 1}},
    }
    return Case(site | more, [], files=files).read()[0]


def boxes(site, prefix):
    """The x, y, length and width of each."""
    return sorted(
        tuple(float(n) for path in ("pose", ".//size") for n in part.findtext(path).split()[:2])
        for part in scenery(site, None)[-1].iter("visual")
        if part.get("name").startswith(prefix)
    )


def test_the_walls_are_what_is_not_free_on_the_map():
    walls = lane_site(map="map.yaml").floor.walls
    assert sorted(blocks(walls)) == [(-2, 0, 1, 1), (2, -1, 2.5, -0.5)]


def test_each_straight_lane_is_one_stripe_with_an_arrow_and_stations_are_marked():
    site = lane_site()
    stripes = [box[:3] for box in boxes(site, "lane")]
    assert stripes == [(-4, 0, 4), (0, -2, 8), (0, 2, 8), (4, 0, 4)]
    barbs = [box for box in boxes(site, "arrow") if box[1] < -1]
    assert len(barbs) == 2 and all(x < 0 for x, *_ in barbs)  # behind a tip that points east
    assert [box[:2] for box in boxes(site, "station")] == [(4, -2)]


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=8)))
def test_rectangles_cover_each_wall_cell_once(mask):
    cover = np.zeros(mask.shape, int)
    for column, row, width, height in rectangles(mask):
        cover[row : row + height, column : column + width] += 1
    assert (cover == mask).all()


def test_a_world_needs_nothing_from_the_network(tmp_path):
    text = world_file(lane_site(map="map.yaml"), True, tmp_path / "socket")
    assert "://" not in text and "<include" not in text
