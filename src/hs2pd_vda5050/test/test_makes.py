"""Orders as each make takes them: by its dialect, its factsheet and its own layout."""

import math

import pytest

from harness.lif import CURVE, lif_case
from harness.mqtt import as_vda5050
from harness.vda5050_bench import PICK, WAY, Bench, lane, shape
from hs2pd_fleet_adapter.fleet.messages import Stop
from hs2pd_planner.survey import warnings


def parameters(bench):
    (action,) = bench.orders[-1]["nodes"][0]["actions"]
    return {each["key"]: each["value"] for each in action["actionParameters"]}


def features(*supported, required=()):
    options = [{"parameter": name, "support": "SUPPORTED"} for name in supported]
    options += [{"parameter": name, "support": "REQUIRED"} for name in required]
    return {"protocolFeatures": {"optionalParameters": options}}


def lengths(**limits):
    return {"protocolLimits": {"maxStringLens": limits}}


def test_a_station_s_action_parameters_count_before_the_robot_s():
    own = {"action_parameters": {"stationType": "rack", "height": 1.2}}
    bench = Bench(site=lane(station=own))
    bench.tell(WAY[:1], stop=PICK)
    assert parameters(bench) == {
        **{"stationName": "A", "loadId": "7", "loadType": "EPAL", "duration": 0},
        **{"stationType": "rack", "height": 1.2},
    }


def test_a_lif_file_s_height_and_parameters_go_with_a_pick_at_its_station():
    bench = Bench(site=as_vda5050(lif_case(robots="A")).read()[0])
    bench.tell(WAY[:1], stop=Stop("7", "load", "C"))
    assert parameters(bench).items() >= {"height": 0.8, "side": "left"}.items()


def test_check_warns_of_what_the_standard_asks_for_with_each_pick():
    site = lane(action_parameters={"loadType": "EPAL"})
    (warning,) = (each for each in warnings(site) if "VDA 5050" in each)
    assert "'stationType'" in warning and "at A" in warning
    assert not [each for each in warnings(lane()) if "VDA 5050" in each]


def test_a_robot_may_miss_its_nodes_by_its_tolerance():
    bench = Bench(site=lane(robot={"tolerance": 0.25}))
    bench.tell(WAY[:3])
    assert bench.orders[0]["nodes"][-1]["nodePosition"]["allowedDeviationXY"] == 0.25
    at = bench.state["agvPosition"] | {"x": 2.33, "y": 0.67}
    assert bench.accept(2, agvPosition=at).held == (WAY[2],)
    bench.tell(WAY[2:3], stop=PICK)
    assert not bench.instants and parameters(bench)["loadId"] == "7"


def test_ids_keep_to_the_factsheet_s_length():
    bench = Bench()
    bench.hear("factsheet", lengths(idLen=8, loadIdLen=3))
    bench.tell(WAY[:1], stop=Stop("long", "load", "A"))
    (node,) = bench.orders[0]["nodes"]
    ids = bench.orders[0]["orderId"], node["nodeId"], node["actions"][0]["actionId"]
    assert max(map(len, ids)) == 8 and "loadId" not in parameters(bench)


def test_an_order_has_the_optional_fields_that_a_robot_requires_and_none_that_it_lacks():
    bench = Bench()
    required = "order.nodes.nodePosition.theta", "order.edges.length"
    bench.hear("factsheet", features("order.nodes.nodePosition", required=required))
    bench.tell(WAY[:2])
    nodes, (edge,) = bench.orders[0]["nodes"], bench.orders[0]["edges"]
    assert all(node["nodePosition"].keys() == {"x", "y", "theta", "mapId"} for node in nodes)
    assert edge["length"] == 1 and "maxSpeed" not in edge


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        (lengths(idLen=4), "takes ids of 4 characters, and orders need 7"),
        (lengths(idNumericalOnly=True), "only digits in ids, but the site's map_id is 'floor1'"),
        (features(required=["order.zoneSetId"]), "requires 'order.zoneSetId'"),
    ],
)
def test_a_robot_whose_factsheet_cannot_be_kept_to_gets_no_order_and_says_why(sheet, cause):
    bench = Bench()
    bench.hear("factsheet", sheet)
    report = bench.tell(WAY[:3])
    assert report.fault and cause in report.reason and cause in bench.log[0] and not bench.orders


def test_orders_can_have_the_ids_curves_and_orientations_of_the_lane_file():
    site = as_vda5050(lif_case(robots="A"), ids="layout").read()[0]
    bench = Bench(site=site)
    bench.tell([complex(*site.floor.centre(site.stations[name])) for name in "ABC"])
    nodes, (straight, curve) = bench.orders[0]["nodes"], bench.orders[0]["edges"]
    assert [node["nodeId"] for node in nodes] == ["n-A", "n-B", "n-C"]
    assert (straight["edgeId"], curve["edgeId"]) == ("A-B", "B-C")
    assert straight["orientation"] == pytest.approx(math.pi) and "trajectory" not in straight
    assert curve["trajectory"]["controlPoints"] == CURVE["controlPoints"]


@pytest.mark.parametrize("identity", [{"dialect": "inorbit-1"}, {"theta": True}])
def test_every_node_can_have_a_theta_and_there_is_no_horizon_unless_it_is_asked_for(identity):
    bench = Bench(site=lane(**identity))
    bench.driver.drive.horizon = WAY
    bench.tell(WAY[:3])
    assert shape(bench.orders[0]) == [(0, True), (2, True), (4, True)]
    assert [node["nodePosition"]["theta"] for node in bench.orders[0]["nodes"]] == [0, 0, 0]


def test_isaac_gets_whole_orders_and_needs_no_map_id():
    bench = Bench(site=lane(dialect="isaac"))
    bench.say(agvPosition={"x": 0.5, "y": 0.5, "theta": 0})
    bench.tell(WAY[:3])
    bench.accept(driving=True)
    assert not bench.tell(WAY[:5]).fault and len(bench.orders) == 1
    bench.accept(2, x=2.5, driving=False)
    first, second = bench.orders
    assert second["orderId"] != first["orderId"] and second["orderUpdateId"] == 0
    assert [node["nodePosition"]["x"] for node in second["nodes"]] == [2.5, 3.5, 4.5]
    bench.accept(driving=True)
    bench.tell(WAY[2:5], recall=1)
    assert bench.sent[-1]["instant_actions"][0]["actionType"] == "cancelOrder"
    bench.state["driving"] = False
    assert bench.answer("FINISHED").recall == 1  # although it still lists its nodes


@pytest.mark.parametrize(("passed", "x"), [(2, 2.9), (3, 2.6)])
def test_a_robot_that_drives_past_its_base_is_stopped_named_and_sent_no_more_horizon(passed, x):
    bench = Bench(site=lane(horizon=True))
    bench.driver.drive.horizon = WAY
    bench.tell(WAY[:3])
    bench.accept(2, x=2.4, driving=True)
    report = bench.accept(passed, x=x)
    assert report.fault and "drove past the end of its base" in report.reason
    assert bench.instants == ["cancelOrder"] and "sim/r1/state': it drove past" in bench.log[0]
    bench.say(x=3.5, driving=False, nodeStates=[])
    bench.keep_saying(11)
    bench.tell(WAY[3:5])
    assert shape(bench.orders[-1]) == [(0, True), (2, True)]


def test_topics_can_have_any_prefix():
    bench = Bench(site=lane(prefix="plant/7/agv"))
    assert "plant/7/agv/+/+/state" in bench.topics and bench.tell(WAY[:2]).held == tuple(WAY[:2])
