import json
import math

import numpy as np
import pytest

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.lanes.reader import read_lanes
from hs2pd_planner.floor.lanes.graph import Lane, Vertex


def node(id, x, y, types=("tug",), **more):
    properties = [{"vehicleTypeId": name, **more} for name in types]
    return {"nodeId": id, "nodePosition": {"x": x, "y": y}, "vehicleTypeNodeProperties": properties}


def edge(start, end, types=("tug",), **more):
    properties = [{"vehicleTypeId": name, **more} for name in types]
    return {"startNodeId": start, "endNodeId": end, "vehicleTypeEdgeProperties": properties}


def quarter_circle(radius, weight=0.5**0.5):
    corner = {"x": radius, "y": radius, "weight": weight}
    controls = [{"x": radius, "y": 0}, corner, {"x": 0, "y": radius}]
    return {"degree": 2, "knotVector": [0, 0, 0, 1, 1, 1], "controlPoints": controls}


def curved(trajectory, radius=2, start="a", end="b"):
    nodes = [node("a", radius, 0), node("b", 0, radius)]
    return {"nodes": nodes, "edges": [edge(start, end, trajectory=trajectory)]}


BOTH = ("tug", "fork")
HALL = {
    "layoutId": "hall",
    "layoutLevelId": "0",
    "nodes": [
        node("a", 0, 0, theta=1.5, actions=[{"actionType": "startCharging"}]),
        node("b", "3.5", 0, BOTH),
        node("c", 3, 4, ["fork"]),
    ],
    "edges": [
        edge("a", "b", maxSpeed=0.7, loadRestriction={"loaded": False, "unloaded": True}),
        edge("b", "c", BOTH),
        edge("b", "d"),
    ],
    "stations": [{"stationId": "rack", "interactionNodeIds": ["b", "c"]}],
}
ANNEX = {"layoutId": "annex", "layoutLevelId": "0", "nodes": [node("d", 9, 0)]}
LOFT = {"layoutId": "loft", "nodes": [node("e", 1, 1)], "edges": []}


@pytest.fixture
def read(write):
    def read_layouts(*layouts, **choice):
        return read_lanes(write("plant.json", json.dumps({"layouts": layouts})), **choice)

    return read_layouts


def test_the_layouts_of_a_level_are_joined(read):
    graph = read(LOFT, HALL, ANNEX)
    assert graph.vertices == (
        Vertex((0, 0), "a", "charger", 1.5),
        Vertex((3.5, 0), "rack", "station"),
        Vertex((9, 0), "d"),
    )
    assert graph.lanes == (Lane(0, 1, speed=0.7), Lane(1, 2))
    assert [note.split(": ")[-1] for note in graph.notes] == [
        "'loft'",
        "'fork'",
        "load restrictions are ignored (1)",
    ]


def test_a_layout_and_a_vehicle_type_can_be_chosen(read):
    graph = read(HALL, ANNEX, level="hall", graph="fork")
    assert [vertex.name for vertex in graph.vertices] == ["rack.b", "rack.c"]
    assert graph.notes[0].endswith("edges to other layouts are left out (1)")
    with pytest.raises(InputError, match=r"no graph 'van'.*choose from 'tug', 'fork'"):
        read(HALL, ANNEX, graph="van")


def test_a_layout_without_edges_keeps_its_nodes(read):
    assert read(LOFT)[:2] == ((Vertex((1, 1), "e"),), ())


@pytest.mark.parametrize("radius", [0.3, 2, 50])
def test_a_curve_is_followed_closely_and_in_gentle_bends(read, radius):
    (lane,) = read(curved(quarter_circle(radius), radius)).lanes
    line = np.array([(radius, 0), *lane.via, (0, radius)]) @ (1, 1j)
    assert abs(line) == pytest.approx(radius)
    assert radius - abs(line[1:] + line[:-1]).min() / 2 <= 0.02
    assert np.diff(np.unwrap(np.angle(np.diff(line)))).max() <= math.radians(15)


def test_a_curve_may_be_drawn_from_its_end_but_not_elsewhere(read):
    forwards = read(curved(quarter_circle(2))).lanes[0].via
    assert read(curved(quarter_circle(2), start="b", end="a")).lanes[0].via == forwards[::-1]
    astray = read(curved(quarter_circle(9)))
    assert astray.lanes == (Lane(0, 1),) and "taken as straight" in astray.notes[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"degree": 10**9}, "trajectory.degree: should be a number from 1 to 15"),
        ({"degree": 3}, "controlPoints: degree 3 needs from 4"),
        ({"knotVector": [0, 1]}, "should have 6 knots, not 2"),
        ({"knotVector": [0] * 6}, "the knots should rise"),
        (quarter_circle(2, weight=-1), "weight: should be a number from 0"),
        ({"controlPoints": [{"x": 2, "y": 0, "weight": 0}] * 3}, "curve undefined"),
    ],
)
def test_a_broken_curve_is_refused(read, change, message):
    with pytest.raises(InputError, match=message):
        read(curved(quarter_circle(2) | change))


def test_a_curve_that_needs_too_many_corners_is_refused(read):
    controls = [{"x": 9e6 * (i % 2), "y": 9e6 * (i % 3 == 0)} for i in range(99)]
    with pytest.raises(InputError, match="need more than 200,000 corners"):
        read(curved({"degree": 2, "knotVector": [*range(102)], "controlPoints": controls}))


def test_ids_must_be_known_and_unique(read):
    with pytest.raises(InputError, match=r"layouts\[0\].edges\[2\].endNodeId: there is no node"):
        read(HALL)
    with pytest.raises(InputError, match="'e' is given twice"):
        read(LOFT, LOFT)


def test_lif_2_is_refused_by_its_version(tmp_path):
    path = tmp_path / "site.lif.json"
    path.write_text('{"metaInformation": {"lifVersion": "2.0.0"}, "origins": [{"layouts": []}]}')
    with pytest.raises(InputError, match=r"this is LIF 2\.0\.0.*reads LIF 1\.0"):
        read_lanes(path)
