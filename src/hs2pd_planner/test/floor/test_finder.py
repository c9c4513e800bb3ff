import cmath
import itertools
import math

import numpy as np
import pytest

from benchmarks.floors.lane_finder import (
    count_pieces,
    lane_ends,
    lane_points,
    reachable_floor,
    served,
)
from hs2pd_planner.errors import InputError
from hs2pd_planner.floor.finder.find import find_lanes
from hs2pd_planner.floor.finder.way import way_to
from hs2pd_planner.floor.occupancy import Occupancy

RADIUS, ROOM = 0.25, 0.4


def floor(*rooms, solid=(), degrees=0, resolution=0.05):
    """Boxes are (left, bottom, right, top) in metres, and are turned about the origin."""
    turn = cmath.rect(1, math.radians(degrees))
    corners = np.array([complex(x, y) * turn for r in rooms for x in r[::2] for y in r[1::2]])
    x, y = (
        np.arange(math.floor(side.min()) - 1, side.max() + 1, resolution)
        for side in (corners.real, corners.imag)
    )
    at = (x + 1j * y[::-1, None] + resolution * (0.5 + 0.5j)) / turn
    free = np.zeros(at.shape, bool)
    for boxes, is_free in ((rooms, True), (solid, False)):
        for left, bottom, right, top in boxes:
            free[(left < at.real) & (at.real < right) & (bottom < at.imag) & (at.imag < top)] = (
                is_free
            )
    return Occupancy(free, ~free, resolution, (x[0], y[0]))


def two_rooms(door, **options):
    return floor((0, 0, 4, 4), (4.2, 0, 8, 4), (3, 1.5, 5, 1.5 + door), **options)


def sound_lanes(pixels, radius=RADIUS):
    """The lanes, checked for what every graph must hold."""
    graph, room = find_lanes(pixels, radius), radius + 0.15
    assert count_pieces(graph) == 1
    assert pixels.clearance(lane_points(graph, 0.01)).min() >= room - 0.02
    assert served(pixels, graph, reachable_floor(pixels, room)[::5], room).mean() >= 0.95
    assert {lane._replace(start=lane.end, end=lane.start) for lane in graph.lanes} == {*graph.lanes}
    assert all(round(value, 3) == value for vertex in graph.vertices for value in vertex.point)
    for (a, b), (c, d) in itertools.combinations(lane_ends(graph) @ [1, 1j], 2):
        assert not (parts(a, b, c, d) and parts(c, d, a, b)), "lanes cross without a vertex"
    return graph


def parts(start, end, one, other):
    """Whether two points lie on opposite sides of a line."""
    return ((one - start) / (end - start)).imag * ((other - start) / (end - start)).imag < -1e-9


def headings(graph):
    return np.angle(np.diff(lane_ends(graph) @ [1, 1j]).ravel(), deg=True)


def least_clearance(pixels, way):
    lines = itertools.pairwise(way)
    return min(pixels.clearance(np.linspace(*line, 300)).min() for line in lines)


@pytest.mark.parametrize("degrees", [0, 17, 45, 108])
def test_a_corridor_at_any_angle_gets_one_lane_along_its_middle(degrees):
    pixels = floor((0, 0, 10, 1.5), degrees=degrees)
    graph = sound_lanes(pixels)
    assert [lane.speed for lane in graph.lanes] == [math.inf, math.inf]
    assert pixels.clearance(lane_points(graph, 0.1)[10:-10]).min() > 0.67


def test_a_wide_corridor_gets_two_lanes_on_which_robots_can_pass():
    ends = lane_ends(sound_lanes(floor((0, 0, 14, 2.4))))
    lengthwise = ends[ends[:, 0, 1] == ends[:, 1, 1]]
    lower, upper = np.unique(lengthwise[..., 1])
    assert upper - lower >= 2 * RADIUS + 0.2
    assert np.ptp(lengthwise[..., 0], axis=1).sum() > 22


@pytest.mark.parametrize(("degrees", "resolution"), [(0, 0.05), (31, 0.1), (-12, 0.03)])
def test_a_hall_gets_a_lattice_along_its_walls(degrees, resolution):
    graph = sound_lanes(floor((0, 0, 10, 8), degrees=degrees, resolution=resolution))
    assert abs((headings(graph) - degrees + 45) % 90 - 45).max() < 1
    assert 16 <= len(graph.vertices) <= 30
    assert np.bincount([lane.start for lane in graph.lanes]).min() == 2


@pytest.mark.parametrize(("door", "resolution"), [(0.9, 0.05), (0.75, 0.05), (0.8, 0.1)])
def test_only_the_door_is_taken_slowly(door, resolution):
    radius = RADIUS if door > 0.75 else 0.225
    graph = sound_lanes(two_rooms(door, resolution=resolution), radius)
    slow = graph._replace(lanes=tuple(lane for lane in graph.lanes if lane.speed == 0.4))
    x = lane_ends(slow)[..., 0]
    assert 2 < x.min() < 4 < 4.2 < x.max() < 6.2
    assert not graph.notes


def test_a_door_with_its_middle_between_pixels_is_found():
    assert lane_ends(sound_lanes(two_rooms(0.8)))[..., 0].max() > 6


def test_a_room_behind_too_narrow_a_door_is_left_out_with_a_note():
    graph = sound_lanes(two_rooms(0.6))
    assert lane_ends(graph)[..., 0].max() < 4
    assert "no lanes in 1 area of 10.3 m²" in graph.notes[0]


def test_lanes_pass_a_pillar_on_every_side():
    points = lane_points(sound_lanes(floor((0, 0, 7, 7), solid=[(3, 3, 4, 4)])), 0.1)
    for side in ((2, 3.5), (5, 3.5), (3.5, 2), (3.5, 5)):
        assert np.linalg.norm(points - side, axis=1).min() < 0.8


def test_a_crooked_corridor_is_followed_to_its_end():
    pixels = floor((0, 0, 2, 1), (1, 0, 2, 2.5), (1, 1.5, 3.5, 2.5), (2.5, 1.5, 3.5, 4), degrees=20)
    assert len(sound_lanes(pixels).vertices) <= 7


@pytest.mark.parametrize("radius", [0.15, 0.25, 0.5])
def test_noise_leaves_few_lanes_and_always_the_same(radius):
    clean = floor((0, 0, 9, 6), (9, 2, 14, 3.8), degrees=25)
    random = np.random.default_rng(1)
    is_ragged = np.roll(clean.occupied, (2, 2), (0, 1)) & (random.random(clean.free.shape) < 0.3)
    free = clean.free & ~is_ragged & (random.random(clean.free.shape) > 0.0002)
    pixels = Occupancy(free, ~free, clean.resolution, clean.origin)
    graph = sound_lanes(pixels, radius)
    assert len(graph.vertices) < 45
    assert find_lanes(pixels, radius) == graph


@pytest.mark.parametrize(
    ("pixels", "cause"),
    [
        (floor((0, 0, 2, 2), solid=[(0, 0, 2, 2)]), "no free pixel"),
        (floor((0, 0, 5, 0.5)), "0.4 m of clearance"),
        (floor((0, 0, 1, 1)), "too small for a lane"),
    ],
)
def test_a_hopeless_map_is_refused_with_the_cause(pixels, cause):
    with pytest.raises(InputError, match=cause):
        find_lanes(pixels, RADIUS)


def test_a_way_leads_to_the_target_that_is_nearest_by_walking():
    pixels = floor((0, 0, 8, 6), solid=[(3.9, 0, 4.1, 4.5)])
    behind_the_wall, in_sight = (5.0, 1.0), (0.6, 4.0)
    assert way_to(pixels, (3, 1), np.array([behind_the_wall, in_sight]), ROOM) == [(3, 1), in_sight]
    way = way_to(pixels, (3, 1), np.array([behind_the_wall]), ROOM)
    assert (way[0], way[-1]) == ((3, 1), behind_the_wall)
    assert 3 <= len(way) <= 6  # at most four bends for the half turn
    assert least_clearance(pixels, way) >= ROOM


def test_a_way_from_a_tight_spot_gets_no_nearer_to_anything():
    pixels = two_rooms(1.0)
    way = way_to(pixels, (3.7, 0.3), np.array([(6.0, 0.6)]), ROOM)
    assert least_clearance(pixels, way) >= 0.3 - 0.005
    assert least_clearance(pixels, way[1:]) >= ROOM


@pytest.mark.parametrize(
    ("pixels", "start", "targets"),
    [
        (two_rooms(0.6), (2, 2), [(6, 2)]),
        (two_rooms(1.0), (4.1, 3.5), [(6, 2)]),
        (two_rooms(1.0), (2, 2), []),
        (floor((0, 0, 20, 2)), (1, 1), [(19, 1)]),
    ],
    ids=["shut off", "in a wall", "no target", "too far"],
)
def test_there_may_be_no_way(pixels, start, targets):
    assert way_to(pixels, start, np.array(targets), ROOM) is None


@pytest.mark.parametrize(("width", "lanes"), [(1.4, 1), (1.9, 2), (2.4, 2)])
def test_a_corridor_has_two_lanes_if_two_robots_fit(width, lanes):
    ends = lane_ends(find_lanes(floor((0, 0, 20, width)), RADIUS))
    across = {round(start[1], 1) for start, end in ends if start[0] < 9.9 < end[0]}
    assert len(across) == lanes
