"""One robot's side of the protocol, with states that a test dictates."""

import pytest

from harness.vda5050_bench import PICK, WAY, Bench, lane, shape
from hs2pd_fleet_adapter.fleet.messages import Trajectory
from hs2pd_planner.errors import InputError
from hs2pd_planner.files.site_file import read_site
from hs2pd_vda5050.broker import Address
from hs2pd_vda5050.drive import Wishes


def test_released_places_are_the_base_and_an_update_waits_for_the_echo_of_the_last():
    bench = Bench(site=lane(horizon=True))
    bench.driver.drive.horizon = WAY[:5]
    bench.tell(WAY[:3])
    bench.tell(WAY[:4])
    bench.wait(0.5)
    first, repeat = bench.orders[:2]
    assert shape(first) == [(0, True), (2, True), (4, True), (6, False), (8, False)]
    assert (repeat["nodes"], repeat["orderUpdateId"]) == (first["nodes"], 0)
    assert bench.accept(1, x=1.5, driving=True).held == tuple(WAY[1:4])
    update = bench.orders[-1]
    assert (update["orderUpdateId"], shape(update)) == (1, [(4, True), (6, True), (8, False)])
    assert update["nodes"][0] == first["nodes"][2]


def test_a_place_is_held_while_the_robot_is_still_in_it_whatever_its_last_node_is():
    bench = Bench()
    bench.tell(WAY[:3])
    assert bench.accept(1, x=1.0, driving=True).held == tuple(WAY[:3])
    assert bench.say(x=1.4).held == tuple(WAY[1:3])


def test_a_late_state_is_ignored_but_a_clock_that_was_reset_is_followed():
    bench = Bench()
    old = dict(bench.state)
    bench.say(x=0.52)
    bench.hear("state", old)
    assert bench.driver.drive.position.real == 0.52
    for header in range(5):
        bench.wait(1)
        bench.hear("state", old | {"headerId": header, "timestamp": f"1970-01-01T00:00:0{header}Z"})
    assert bench.driver.drive.position.real == 0.5


def test_a_base_is_given_back_only_when_the_robot_says_that_it_stands_without_it():
    bench = Bench()
    bench.tell(WAY[:4])
    bench.accept(driving=True)
    assert bench.tell(WAY[:4], recall=3)[:2] == (tuple(WAY[:4]), 0)
    assert bench.wait(10) is None and "cancelOrder" in bench.instants  # out of reach
    assert bench.accept(1, x=2.0)[:2] == (tuple(WAY[1:4]), 0)
    assert bench.say(nodeStates=[], driving=False)[:2] == ((WAY[2], WAY[1]), 3)


def test_an_order_that_may_be_on_its_way_keeps_its_places_until_a_cancellation_is_answered():
    bench = Bench()
    bench.tell(WAY[:4])
    bench.tell(WAY[:4], recall=1)
    assert bench.say().recall == 0
    names = [
        {"referenceKey": "actionId", "referenceValue": bench.sent[-1]["actions"][0]["actionId"]}
    ]
    error = {"errorType": "noOrderToCancel", "errorLevel": "WARNING", "errorReferences": names}
    assert bench.say(errors=[error]) == ((WAY[0],), 1, None, False, "")


@pytest.mark.parametrize(
    ("state", "reason"),
    [
        ({"operatingMode": "MANUAL"}, "it is in MANUAL mode"),
        ({"safetyState": {"eStop": "REMOTE", "fieldViolation": False}}, "emergency stop is on"),
        (
            {"errors": [{"errorType": "E7", "errorLevel": "FATAL", "errorDescription": "Hot\0"}]},
            "Hot",
        ),
        ({"paused": True}, "paused on the robot itself"),
    ],
)
def test_a_robot_that_cannot_work_says_why_and_gets_no_order(state, reason):
    bench = Bench(**state)
    report = bench.tell(WAY[:3])
    assert report.fault and reason in report.reason and not bench.orders + bench.instants


def test_a_protective_stop_is_an_obstacle_ahead():
    bench = Bench()
    bench.tell(WAY[:3])
    report = bench.accept(safetyState={"eStop": "NONE", "fieldViolation": True})
    assert (report.obstacle, report.fault) == (WAY[1], False)


def test_after_being_driven_by_hand_it_sets_off_from_where_it_is():
    bench = Bench()
    bench.tell(WAY[:3])
    bench.accept(driving=True)
    assert bench.say(x=4.8, operatingMode="MANUAL", nodeStates=[]).held == ()
    bench.say(operatingMode="AUTOMATIC", driving=False)
    assert bench.tell([WAY[4], *WAY[:3]], recall=1)[:2] == ((WAY[4],), 1)
    assert [node["nodePosition"]["x"] for node in bench.orders[-1]["nodes"]] == [4.8, 4.5]


def test_a_factsheet_limits_orders_and_is_held_against_the_site():
    bench = Bench()
    limits = {"maxArrayLens": {"order.nodes": 3}, "timing": {"minOrderInterval": 1}}
    bench.hear("factsheet", {"protocolLimits": limits, "physicalParameters": {"width": 0.6}})
    bench.tell(WAY[:6])
    bench.accept()
    assert [len(order["nodes"]) for order in bench.orders] == [3]
    bench.wait(0.8)
    assert shape(bench.orders[-1]) == [(4, True), (6, True), (8, True)]
    assert "r1 needs a radius of at least 0.30 m, not 0.20" in bench.log[0]


def picking(folder, **state):
    bench = Bench(folder, **state)
    bench.tell(WAY[:1], stop=PICK)
    return bench, {"actionId": bench.orders[0]["orderId"], "actionType": "pick"}


def test_a_pick_that_is_under_way_at_a_restart_is_confirmed_and_not_ordered_again(tmp_path):
    bench, action = picking(tmp_path)
    bench.restart()
    bench.tell(WAY[:1], stop=PICK)
    bench.accept(actionStates=[action | {"actionStatus": "RUNNING"}])
    bench.wait(1)
    bench.driver.receive(Trajectory(WAY[:1]))
    bench.say(actionStates=[action | {"actionStatus": "FINISHED"}])
    assert (len(bench.orders), bench.confirmed) == (1, [("7", True, ""), ("7", False, "")])


@pytest.mark.parametrize(
    ("before", "after", "ends"),
    [([], [{}], [""]), ([], [], ["it was interrupted"]), (None, None, [])],
)
def test_after_a_reboot_in_a_pick_only_its_loads_can_tell(tmp_path, before, after, ends):
    bench, _ = picking(tmp_path, loads=before, headerId=40)
    bench.driver.receive(Trajectory(WAY[:1]))
    bench.driver.wishes = Wishes(begun=("7", "load"))
    bench.say(headerId=0, loads=after)
    report = bench.wait(1)
    assert (len(bench.orders), [cause for _, _, cause in bench.confirmed[1:]]) == (1, ends)
    assert ("cannot tell whether it has loaded task 7" in report.reason) == (not ends)
    bench.driver.wishes = Wishes()
    assert not bench.wait(0.2).fault


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("serial: b, version: 3.0.0", "robots.r2.vda5050.version: hs2pd speaks 2.0 and 2.1"),
        ("serial: b, dialect: kuka", "robots.r2.vda5050.dialect: .*'isaac'"),
        ("serial: b, dialect: isaac, horizon: true", "'isaac' cannot take a 'horizon'"),
        ("serial: b, prefix: a/b, interface: c", "either 'prefix' or 'interface'"),
        ("serial: b, prefix: a/#", "robots.r2.vda5050.prefix"),
        ("serial: b, ids: layout", "robots.r2.vda5050.ids: .* to be a LIF file"),
        ("serial: a/b", "robots.r2.vda5050.serial"),
        ("serial: 007", "r1 has the same manufacturer and serial"),
    ],
)
def test_a_wrong_identity_is_refused(write, keys, cause):
    text = """
        grid: "..."
        stations: {}
        robots:
          r1: {at: [0, 0], capacity: 1, vda5050: {manufacturer: m, serial: 007, %s}}
          r2: {at: [1, 0], capacity: 1, vda5050: {manufacturer: m, %s}}"""
    parameters = "action_parameters: {height: 0.5, lhd: '1', slow: true}"
    site = read_site(write("a.yaml", text % (parameters, "serial: b")))
    assert site.robots["r1"].vda5050.action_parameters == {"height": 0.5, "lhd": "1", "slow": True}
    with pytest.raises(InputError, match=cause):
        read_site(write("b.yaml", text % (parameters, keys)))


@pytest.mark.parametrize("url", ["mqtt://ada:hush@127.0.0.1", "http://ada:hush@x", "mqtt://x:hush"])
def test_a_wrong_address_is_refused_without_repeating_it(url):
    with pytest.raises(InputError) as refusal:
        Address.of(url)
    assert "hush" not in str(refusal.value)
