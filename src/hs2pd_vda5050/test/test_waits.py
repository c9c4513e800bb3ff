"""Whatever a robot answers, or fails to, each wait ends with a reason."""

import json

import pytest

from harness.vda5050_bench import PICK, WAY, Bench, lane
from hs2pd_fleet_adapter.fleet.messages import Trajectory
from hs2pd_vda5050.drive import Wishes

DAY = 86_400
CHARGING = {"batteryCharge": 50, "charging": True}


def refusal(kind, key, value):
    references = [{"referenceKey": key, "referenceValue": value}]
    error = {"errorType": kind, "errorLevel": "WARNING", "errorReferences": references}
    return error | {"errorDescription": "Not supported"}


def live_by_the_standard(bench, seconds, period):
    """The robot keeps each instant action until its next order. Gives its largest state."""
    bench.sent.clear()
    state, said_at, largest = bench.state, bench.now, 0
    for _ in range(seconds // 2):
        for order in bench.orders:
            node = order["nodes"][-1]
            state |= {"orderId": order["orderId"], "lastNodeId": node["nodeId"], "actionStates": []}
            state["lastNodeSequenceId"] = node["sequenceId"]
        for action in bench.actions:
            state["actionStates"].append(action | {"actionStatus": "FINISHED"})
            state["paused"] = state.get("paused") or action["actionType"] == "startPause"
        if bench.sent or bench.now >= said_at + period:
            bench.sent.clear()
            bench.say()
            said_at, largest = bench.now, max(largest, len(json.dumps(state)))
        bench.now += 2
        bench.driver.step(bench.now)
        assert bench.driver.link.is_in_touch(bench.now)
    return largest


@pytest.mark.parametrize(
    ("paused", "period", "days"), [(False, 28, 7), (True, 28, 1), (False, DAY, 1)]
)
def test_a_robot_that_keeps_its_action_states_stays_reachable(paused, period, days):
    bench = Bench()
    bench.tell(WAY[:1])
    bench.driver.wishes = Wishes(paused=paused)
    assert live_by_the_standard(bench, days * DAY, period) < 20_000


@pytest.mark.parametrize("errors", [[refusal("orderError", "key", "height")], []])
def test_a_refused_pick_fails_with_the_robot_s_words_although_they_name_no_order(errors):
    bench = Bench()
    bench.tell(WAY[:1], stop=PICK)
    bench.driver.receive(Trajectory(WAY[:1]))
    bench.say(errors=errors)
    bench.keep_saying(15)
    cause = "Not supported (key: height)" if errors else "no cause is given"
    assert bench.confirmed == [("7", True, ""), ("7", False, cause)]
    assert len(bench.orders) <= (2 if errors else 20)


def test_an_old_refusal_is_not_held_against_a_new_order():
    bench = Bench(errors=[refusal("orderError", "key", "height")])
    bench.tell(WAY[:3])
    assert not bench.keep_saying(4).fault
    assert bench.accept(driving=True).held == tuple(WAY[:3])


def test_a_refused_drive_is_a_fault_with_the_robot_s_words_and_is_tried_again():
    bench = Bench()
    bench.tell(WAY[:3])
    bench.say(errors=[refusal("validationError", "field", "maxSpeed")])
    report = bench.keep_saying(4)
    assert report.fault and report.reason == "it refuses its order: Not supported (field: maxSpeed)"
    assert not bench.keep_saying(12).fault
    bench.tell(WAY[:3])
    assert len({order["orderId"] for order in bench.orders}) == 2


def test_a_robot_that_takes_an_order_and_does_not_drive_it_is_named():
    bench = Bench()
    bench.tell(WAY[:3])
    bench.accept()
    assert not bench.keep_saying(25).fault
    assert "it does not drive its order" in bench.keep_saying(8).reason
    assert "cancelOrder" in bench.instants


def test_a_pick_that_never_ends_is_cancelled():
    bench = Bench()
    bench.tell(WAY[:1], stop=PICK)
    action = {"actionId": bench.orders[0]["orderId"], "actionType": "pick"}
    bench.accept(actionStates=[action | {"actionStatus": "RUNNING"}])
    assert "loading task 7 for over 10 minutes" in bench.keep_saying(605).reason
    assert "cancelOrder" in bench.instants


def test_a_cancellation_that_has_no_effect_is_a_fault_and_its_places_stay_held():
    bench = Bench()
    bench.tell(WAY[:3])
    bench.accept()
    bench.tell(WAY[:3], recall=1)
    report = bench.keep_saying(25)
    assert (report.held, report.recall, report.fault) == (tuple(WAY[:3]), 0, True)
    assert report.reason.startswith("it does not end its order")


@pytest.mark.parametrize("answers", [True, False])
def test_a_robot_that_does_not_pause_has_its_order_cancelled(answers):
    bench = Bench()
    bench.tell(WAY[:5])
    bench.accept(driving=True)
    bench.driver.wishes = Wishes(paused=True)
    bench.wait(0.2)
    if answers:
        bench.answer("FAILED", resultDescription="Not on a ramp")
    report = bench.keep_saying(5)
    assert bench.instants[0] == "startPause" and bench.instants[-1] == "cancelOrder"
    cause = "Not on a ramp" if answers else "no cause is given"
    assert report.reason == f"it does not pause, so its order is cancelled: {cause}"


def test_a_robot_that_does_not_end_its_pause_is_named():
    bench = Bench()
    bench.driver.wishes = Wishes(paused=True)
    bench.tell(WAY[:1])
    bench.say(paused=True)
    bench.driver.wishes = Wishes()
    report = bench.keep_saying(12)
    assert report.fault and report.reason.startswith("it does not end its pause")


@pytest.mark.parametrize("answers", [True, False])
def test_a_robot_that_charges_for_as_long_as_it_is_on_its_contacts_leaves_them(answers):
    bench = Bench(batteryState=CHARGING)
    bench.tell(WAY[:3])
    assert bench.instants == ["stopCharging"] and not bench.orders
    if answers:
        bench.answer("FINISHED")
    bench.keep_saying(1 if answers else 7)
    assert len(bench.orders[0]["nodes"]) == 3


def test_a_robot_that_does_not_charge_says_so_and_is_asked_ever_more_seldom():
    bench = Bench()
    bench.driver.wishes = Wishes(charger=WAY[0])
    bench.tell(WAY[:1])
    assert bench.keep_saying(600).reason == "it does not charge: no cause is given"
    assert 5 < bench.instants.count("startCharging") < 15


def test_a_robot_that_answers_no_requests_is_not_asked():
    bench = Bench(site=lane(dialect="isaac"))
    bench.tell(WAY[:3])
    assert bench.wait(10) is None
    assert "stateRequest" not in {action["actionType"] for action in bench.actions}
