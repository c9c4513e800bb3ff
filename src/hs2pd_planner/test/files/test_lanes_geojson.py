import json

import pytest

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.lanes.geojson import write_geojson
from hs2pd_planner.files.lanes.reader import read_lanes
from hs2pd_planner.floor.lanes.graph import Lane, LaneGraph, Vertex

GRAPH = LaneGraph(
    (Vertex((0, 0), "Süd", "charger", 0.0), Vertex((4, 0), groups=("neck",)), Vertex((4, 2.5))),
    (Lane(0, 1), Lane(1, 0, speed=1), Lane(1, 2, speed=0.4, groups=("neck",))),
)


def test_what_is_written_is_read_back(write):
    assert read_lanes(write("lanes.geojson", write_geojson(GRAPH))) == GRAPH


def test_each_feature_has_a_line_and_an_id_of_its_own():
    lines = [line for line in write_geojson(GRAPH).splitlines() if '"Feature"' in line]
    assert [json.loads(line.rstrip(","))["properties"]["id"] for line in lines] == [*range(6)]
    assert '"metadata": {"abs_speed_limit": 1.0}' in lines[4]


def test_the_corners_of_a_curve_are_written_as_nodes(write):
    bent = GRAPH._replace(lanes=(Lane(0, 2, ((1, 2),)),))
    graph = read_lanes(write("lanes.geojson", write_geojson(bent)))
    assert (graph.vertices[2].point, graph.lanes) == ((1, 2), (Lane(0, 2), Lane(2, 1)))


def test_loops_of_no_length_repeats_and_lone_vertices_are_dropped(write):
    untidy = GRAPH._replace(lanes=(Lane(0, 0), Lane(1, 2), Lane(1, 2)))
    graph = read_lanes(write("lanes.geojson", write_geojson(untidy)))
    assert (graph.vertices, graph.lanes) == (GRAPH.vertices[1:], (Lane(0, 1),))
    assert graph.notes[0].endswith("that no lane reaches are left out (1)")


def test_limits_in_percent_get_one_note(write):
    text = write_geojson(GRAPH).replace("abs_speed_limit", "speed_limit")
    (note,) = read_lanes(write("lanes.json", text)).notes
    assert note.endswith("lanes.json: speed limits in percent are ignored (2)")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"endid": 2', '"endid": 7', r"features\[5\].properties: there is no vertex '7'"),
        ('"id": 1,', '"id": 0,', r"features\[1\].properties.id: '0' is given twice"),
        ('"startid": 0,', "", "startid: missing"),
        ("2.5]", "NaN]", r"coordinates\[1\]: should be a number .*, not 'NaN'"),
        ("2.5]", "1e8]", "from -10,000,000 to 10,000,000"),
        ("0.4", "-1", "abs_speed_limit: should be a number from 0"),
        ("Süd", r"\ud800", "name: should be one line"),
    ],
)
def test_a_fault_is_named(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_lanes(write("lanes.geojson", write_geojson(GRAPH).replace(old, new)))


def test_there_is_no_level_to_choose(write):
    with pytest.raises(InputError, match="leave `level` out"):
        read_lanes(write("lanes.geojson", write_geojson(GRAPH)), level="1")
