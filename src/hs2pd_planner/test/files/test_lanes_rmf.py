import math

import pytest

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.lanes.reader import is_lane_file, read_lanes
from hs2pd_planner.floor.lanes.graph import Lane, Vertex

# The upper drawing is twice as fine, turned by a quarter, and shifted.
BUILDING = """\
name: mill
levels:
  ground:
    fiducials: [[0, 0, a], [100, 0, b]]
    measurements: [[0, 1, {distance: [3, 10]}]]
    doors: [[0, 3, {name: [1, gate]}]]
    vertices:
      - [0, 0, 0, plug, {is_charger: [4, true], is_parking_spot: [4, true]}]
      - [100, 0, 0, "", {mutex: [1, neck]}]
      - [100, 50, 0, "007", {pickup_dispenser: [1, belt]}]
      - [7, 7, 0, a corner of a wall]
    lanes:
      - [0, 1, {bidirectional: [4, true], graph_idx: [2, 0], speed_limit: [3, 0]}]
      - [1, 2, {graph_idx: [2, 0], speed_limit: [3, 0.5], mutex: [1, neck]}]
      - [2, 0, {graph_idx: [2, 1], orientation: [1, forward]}]
  upper:
    fiducials: [[10, 10, a], [10, 210, b]]
    vertices: [[10, 210, 0, ""], [-90, 210, 0, ""]]
    lanes: [[0, 1, {graph_idx: [2, 2]}]]
lifts: {hoist: {x: 0, y: 0}}
"""
NAV_GRAPH = """\
building_name: mill
levels:
  cellar: {lanes: [], vertices: []}
  ground:
    vertices:
      - [0, 0, {name: plug, is_charger: true}]
      - [10, 0, &neck {mutex: neck}]
      - [10, -5, {name: "007", pickup_dispenser: belt}]
    lanes: [[0, 1, {door_name: gate}], [1, 0, {}], [1, 2, {<<: *neck, speed_limit: 0.5}]]
"""


@pytest.mark.parametrize("text", [BUILDING, NAV_GRAPH])
def test_a_building_and_its_nav_graph_give_the_same(write, text):
    graph = read_lanes(write("mill.yaml", text))
    assert graph.vertices == (
        Vertex((0, 0), "plug", "charger"),
        Vertex((10, 0), groups=("neck",)),
        Vertex((10, -5), "007", "station"),
    )
    assert graph.lanes == (Lane(0, 1), Lane(1, 0), Lane(1, 2, (), 0.5, ("neck",)))
    assert any(note.endswith("doors count as open (1)") for note in graph.notes)


def test_notes_name_the_other_levels_and_graphs_until_one_is_chosen(write):
    path = write("mill.yaml", BUILDING)
    level, graph, *_ = read_lanes(path).notes
    assert level.endswith("another: 'upper'") and graph.endswith("another: '1'")
    assert [note.split(": ")[1] for note in read_lanes(path, "ground", "1").notes] == [
        "orientation constraints are ignored (1)",
        "doors count as open (1)",
        "lifts are not used (1)",
    ]


def test_fiducials_bring_a_level_into_the_reference_level_s_frame(write):
    start, end = read_lanes(write("mill.yaml", BUILDING), graph="2").vertices
    assert math.dist(start.point, (10, 0)) < 1e-9 and math.dist(end.point, (10, -5)) < 1e-9


def test_a_building_in_metres_is_neither_scaled_nor_flipped(write):
    path = write("mill.yaml", BUILDING + "coordinate_system: cartesian_meters")
    assert read_lanes(path).vertices[2].point == (100, 50)


@pytest.mark.parametrize(
    ("old", "new", "choice", "message"),
    [
        ("", "", ["attic"], "no level 'attic' with lanes; choose from 'ground', 'upper'"),
        ("", "", ["ground", "2"], "no graph '2' with lanes; choose from '0', '1'"),
        ("[1, 2, {", "[1, 9, {", [], r":14: levels.ground.lanes\[1\]\[1\]: there is no vertex '9'"),
        ("[1, 2, {", "[1, -1, {", [], "should be a number from 0"),
        ("[100, 50,", "[.nan, 50,", [], r":10: .*vertices\[2\]\[0\]: should be a number"),
        ("[3, 10]", "[3, 0]", [], r"distance\[1\]: should be a number from 0.001"),
        ("[[0, 1, {dist", "[[0, 0, {dist", [], "gives no scale"),
        ("measurements", "other", [], "add a measurement"),
        ("[10, 210, b]", "[10, 10, b]", ["upper"], "two lie on one spot"),
        ("name: mill", "reference_level_name: roof", [], "there is no level 'roof'"),
        ("name: mill", "coordinate_system: wgs84", [], "give the nav graph"),
    ],
)
def test_a_fault_is_named(write, old, new, choice, message):
    with pytest.raises(InputError, match=message):
        read_lanes(write("mill.yaml", BUILDING.replace(old, new)), *choice)


def test_a_lane_file_is_told_from_a_map(write):
    assert is_lane_file(write("a.yaml", NAV_GRAPH)) and is_lane_file(write("a.GeoJSON", ""))
    assert is_lane_file(write("broken.yml", BUILDING[:90].encode("utf-16")))
    assert not is_lane_file(write("map.yaml", "# levels: one\nimage: levels.pgm\n"))
    assert not is_lane_file(write("a.map", "type octile"))


def test_a_speed_limit_that_is_mistyped_does_not_pass_for_none(write):
    text = "levels: {L1: {vertices: [[0, 0, {}], [3, 0, {}]], lanes: [[0, 1, {%s}]]}}"
    (note,) = read_lanes(write("a.yaml", text % "speedlimit: 0.5")).notes
    assert "'speedlimit' is ignored, though it looks like 'speed_limit'" in note
    with pytest.raises(InputError, match="write decimals with a point"):
        read_lanes(write("a.yaml", text % "speed_limit: 0,5"))
