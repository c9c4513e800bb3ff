"""The fleet's side of a phone, with no simulated worker behind it."""

from contextlib import closing

import pytest

from harness.case import drawn_case
from hs2pd_planner.allocator.operator import Operator
from hs2pd_planner.allocator.phones.desk import Desk
from hs2pd_planner.allocator.tasks.archive import Archive
from hs2pd_planner.allocator.tasks.ledger import Ledger
from hs2pd_planner.allocator.tasks.settling import settle
from hs2pd_planner.errors import ConflictError, RefusedError, UnknownError
from hs2pd_planner.messages import Tap

FLOOR = """
    Ah.......B...................C
    .........................1...D
"""
MEETING = {"loaded_by": "worker"}


class Fleet:
    """The simulated worker has left, so only this test speaks for h1."""

    def __init__(self, *tasks, ledger=None, **site):
        gone = {"t": 0, "worker": "h1", "leaves": True}
        never = ("CD", {"id": "later", "release": 5000})  # keeps the run going
        case = drawn_case(FLOOR, *tasks, never, events=[gone], **site)
        self.simulation = case.simulation(ledger=ledger)
        self._lines = self.simulation.run()
        self.check_in()
        self.run(2)

    @property
    def allocator(self):
        return self.simulation.allocator

    @property
    def now(self):
        return self.simulation.now

    def run(self, seconds, is_online=True):
        for _ in range(seconds):
            next(self._lines)
            if is_online:
                self.check_in()

    def run_until(self, condition, is_online=True):
        started = self.now
        while not condition():
            assert self.now < started + 400
            self.run(1, is_online)
        return self.now - started

    def check_in(self):
        return Desk(self.allocator).check_in("h1", self.now)

    def tap(self, action, station="", task="1", **more):
        return Desk(self.allocator).tap(Tap("h1", action, task, station, **more), self.now)

    def entry(self, task="1"):
        return self.allocator.lifecycle.look_up(task)

    def status(self, task="1"):
        return self.allocator.status(self.entry(task), self.now)

    def events(self):
        return [event.type for _, event in self.allocator.ledger.events(0, 100)[0]]

    def column(self):
        return self.simulation.site.floor.names[self.allocator.roster.places["h1"]][0]


def test_one_tap_sends_off_a_robot_far_from_the_last_stop():
    fleet = Fleet(("AB", {"only": "human"}), ("CD", MEETING | {"after": "1"}))
    assert fleet.tap("picked") and fleet.tap("delivered")
    fleet.run_until(lambda: fleet.check_in().robot_is_there)
    assert fleet.column() < 25  # the tap outranks the reckoning
    assert [fleet.tap("picked", "C", "2", robot="r1") for _ in range(2)] == [True, False]
    fleet.run(5)
    assert (fleet.entry("2").standing, fleet.entry("2").helper) == ("delivered by r1", "h1")


def test_a_slip_of_the_finger_loads_no_robot_that_is_not_there():
    fleet = Fleet(("AB", MEETING))
    with pytest.raises(ConflictError, match="r1 for task 1 is not there yet"):
        fleet.tap("picked")
    assert (fleet.entry().state, fleet.entry().conflict) == ("waiting", "")


def test_a_robot_that_was_called_away_just_before_the_tap_has_the_goods():
    fleet = Fleet(("BA", MEETING))
    fleet.run_until(lambda: fleet.check_in().robot_is_there)
    fleet.allocator.lifecycle.put_back(fleet.entry(), fleet.now)
    Operator(fleet.allocator).send("r1", "station", "D")
    fleet.run(6)
    assert fleet.tap("picked", "B", robot="r1") and fleet.entry().standing == "carried by r1"


def test_the_worker_is_reckoned_to_walk_to_the_shown_stop_and_round_closed_cells():
    fleet, barred = Fleet(("BA", {"only": "human"})), Fleet(("BA", {"only": "human"}))
    Operator(barred.allocator).close_places([(5, 0)], True)
    straight = fleet.run_until(lambda: fleet.column() == 9)
    assert straight <= 8 and barred.run_until(lambda: barred.column() == 9) == straight + 2
    assert fleet.check_in().start == fleet.simulation.site.workers["h1"].start


def test_the_pace_is_learnt_from_the_taps():
    fleet = Fleet(*[(ends, {"only": "human"}) for ends in ("AC", "CA")])
    fleet.tap("picked")
    fleet.run(58)  # for 29 m
    fleet.tap("delivered")
    fleet.tap("picked", "C", "2")
    assert 40 < fleet.run_until(lambda: fleet.column() == 0) < 58


def test_late_taps_count_as_of_when_they_were_made():
    fleet = Fleet("AB")
    fleet.run(45, is_online=False)
    assert fleet.status() == ("assigned", "h1", "h1: the phone is silent")
    assert fleet.tap("picked", "A", age=40.0) and fleet.tap("delivered", "B", age=30.0)
    entry = fleet.entry()
    assert (entry.agent, fleet.now - entry.picked_at, fleet.now - entry.finished_at) == (
        "h1",
        40,
        30,
    )


@pytest.mark.parametrize(("settings", "hold"), [({}, 120), ({"hold": 20}, 20)])
def test_a_shown_task_goes_to_another_only_after_the_hold(settings, hold):
    fleet = Fleet("AB", phones=settings)
    assert fleet.run_until(lambda: fleet.status()[1] == "r1", is_online=False) == hold + 1


def test_a_silent_phone_gets_no_work_that_it_cannot_show():
    fleet = Fleet("AB", ("AB", {"release": 10}), capacity=2)
    fleet.run(12, is_online=False)
    assert [fleet.status(task)[1] for task in "12"] == ["h1", "r1"]


def test_the_hold_outlives_a_restart_but_not_an_operators_release(tmp_path):
    with closing(Ledger(tmp_path)) as ledger:
        fleet = Fleet("AB", ledger=ledger)
        fleet.simulation.restart_allocator()
        fleet.run(60, is_online=False)
        assert fleet.status()[1] == "h1"
        Operator(fleet.allocator).release("h1", True, fleet.now)
        fleet.run(2, is_online=False)
        assert fleet.status()[1] == "r1"


def test_a_task_that_may_have_been_picked_in_time_does_not_expire():
    fleet = Fleet(("AB", {"closes": 10}), planner={"on_late": "drop"})
    fleet.run(30, is_online=False)
    assert fleet.tap("picked", "A", age=27.0) and not fleet.entry().late


def test_a_robot_that_was_loaded_unheard_keeps_the_goods_after_it_has_left():
    fleet = Fleet(("BA", MEETING), ("CD", {"only": "robot", "release": 100}))
    fleet.run_until(lambda: fleet.check_in().robot_is_there)
    fleet.run(130, is_online=False)
    assert fleet.allocator.roster.places["r1"] != fleet.simulation.site.stations["B"]
    assert fleet.tap("picked", "B", robot="r1", age=125.0)
    fleet.run_until(lambda: fleet.entry().standing == "delivered by r1")


@pytest.mark.parametrize(
    ("action", "station", "state", "reason"),
    [
        ("delivered", "B", "delivered", "it was cancelled, but h1 delivered it to B unaware"),
        ("delivered", "", "delivered", "it was cancelled, but h1 delivered it to B unaware"),
        ("put_back", "A", "cancelled", "the goods were put back"),
        ("put_back", "D", "cancelled", "the goods were put back at D"),
    ],
)
def test_cancelled_goods_are_where_the_tap_was_made(action, station, state, reason):
    fleet = Fleet("AB")
    fleet.tap("picked")
    fleet.allocator.lifecycle.cancel("1", fleet.now)
    assert [fleet.tap(action, station) for _ in range(2)] == [True, False]
    assert fleet.status() == (state, "h1", reason)


def test_goods_that_were_taken_to_an_outdated_destination_are_not_called_delivered():
    fleet = Fleet("AB")
    fleet.allocator.lifecycle.change("1", {"destination": "C"}, fleet.now)
    fleet.tap("picked", "A")
    with pytest.raises(ConflictError, match="task 1 is for C"):
        fleet.tap("delivered", "B")
    assert fleet.status() == ("failed", "h1", "h1 delivered it to B, but task 1 is for C")
    assert fleet.entry().conflict and not fleet.tap("delivered", "B")


@pytest.mark.parametrize(("is_picked", "state"), [(True, "returning"), (False, "cancelled")])
def test_a_cancellation_waits_for_a_silent_phone(is_picked, state):
    fleet = Fleet("AB")
    fleet.run(10, is_online=False)
    fleet.allocator.lifecycle.cancel("1", fleet.now)
    fleet.simulation.restart_allocator()
    fleet.run(30, is_online=False)
    assert fleet.status() == ("returning", "", "a worker whose phone is silent may have picked it")
    if is_picked:
        fleet.tap("picked", "A", age=35.0)
    fleet.run(2)
    assert (fleet.status()[0], fleet.entry().conflict) == (state, "")


def test_a_pick_counts_although_the_task_was_since_given_to_another():
    fleet = Fleet("AB")
    fleet.run(10, is_online=False)
    fleet.allocator.lifecycle.change("1", {"agent": "r1"}, fleet.now)
    fleet.run(60, is_online=False)
    assert fleet.tap("picked", "A", age=65.0)
    fleet.run(2)
    assert fleet.status()[:2] == ("carried", "h1")


def test_nobody_takes_a_task_that_is_held_and_a_suspended_worker_takes_none():
    fleet = Fleet("AB", workers={"h2": {"at": [20, 0], "capacity": 1}})
    fleet.run(4, is_online=False)
    with pytest.raises(ConflictError, match="h1 may have picked task 1"):
        Desk(fleet.allocator).tap(Tap("h2", "take", "1"), fleet.now)
    Operator(fleet.allocator).set_in_service("h1", False)
    with pytest.raises(ConflictError, match="an operator has suspended h1"):
        fleet.tap("take")


@pytest.mark.parametrize(("is_live", "agent"), [(True, "r1"), (False, "h1")])
def test_an_idle_phone_that_falls_silent_gets_work_only_if_it_seldom_calls(is_live, agent):
    fleet = Fleet(("AB", {"release": 10}))
    Desk(fleet.allocator).check_in("h1", fleet.now, is_live)
    fleet.run(12, is_online=False)
    assert fleet.status()[1] == agent


def overtaken():
    """The hold has run out, and a robot has done the task."""
    fleet = Fleet("AB", phones={"hold": 10})
    fleet.run_until(lambda: fleet.entry().state == "delivered", is_online=False)
    for action, station in [("picked", "A"), ("delivered", "B")] * 2:
        with pytest.raises(ConflictError, match="an operator has been told"):
            fleet.tap(action, station, age=20.0)
    return fleet


def test_taps_that_contradict_the_ledger_are_kept_until_they_are_settled():
    fleet = overtaken()
    ledger = fleet.allocator.ledger
    text = "h1 picked it up at A, but task 1 is already delivered by r1; h1 delivered it to B"
    Archive(ledger).move(fleet.now + 1, fleet.now)
    assert [entry.conflict for entry in ledger.page("conflict", 0, 9, False)[0]] == [text]
    assert ledger.events(0, 9)[0][-1][1][1:] == ("conflict", "1", "r1", None, text)
    assert ledger.totals() == {"delivered": 1, "late": 0, "conflicts": 1}


@pytest.mark.parametrize(
    ("finding", "state", "events"),
    [
        ("as_recorded", "delivered", ["conflict", "settled"]),
        ("delivered", "delivered", ["conflict", "settled"]),
        ("origin", "failed", ["settled", "failed"]),
        ("lost", "failed", ["settled", "failed"]),
    ],
)
def test_a_finding_corrects_a_finished_task_and_the_totals(finding, state, events):
    fleet = overtaken()
    lifecycle = fleet.allocator.lifecycle
    assert [settle(lifecycle, "1", finding, fleet.now) for _ in range(2)] == [True, False]
    assert (fleet.entry().state, fleet.events()[-2:]) == (state, events)
    assert {name: n for name, n in lifecycle.ledger.totals().items() if n} == {state: 1}


def test_nobody_is_sent_for_goods_whose_place_is_in_doubt():
    fleet = Fleet("AB")
    with pytest.raises(ConflictError):
        fleet.tap("delivered", "B")
    fleet.run(60)
    assert fleet.status() == ("waiting", "", "its conflict must be settled first")
    settle(fleet.allocator.lifecycle, "1", "origin", fleet.now)
    fleet.run(1)
    assert fleet.status()[0] == "assigned"


def test_why_a_worker_cannot_pick_reaches_the_events():
    fleet = Fleet("AB")
    assert [fleet.tap("cannot", reason="damaged") for _ in range(2)] == [True, False]
    _, last = fleet.allocator.ledger.events(0, 9)[0][-1]
    assert (last.type, last.reason) == ("failed", "h1 could not pick it at A (damaged)")


def test_a_pick_is_undone_but_a_delivery_needs_an_operator():
    fleet = Fleet("AB")
    fleet.tap("picked")
    assert [fleet.tap("picked", "A", undo=True) for _ in range(2)] == [True, False]
    assert fleet.check_in().start == fleet.simulation.site.workers["h1"].start
    assert fleet.tap("picked", "A") and fleet.tap("delivered", "B")
    with pytest.raises(ConflictError):
        fleet.tap("delivered", "B", undo=True)
    assert fleet.entry().conflict.startswith("h1 takes back that they delivered it to B")
    assert fleet.events() == ["submitted", "picked", "requeued", "picked", "delivered", "conflict"]


def test_the_end_of_a_break_does_not_end_a_suspension():
    fleet = Fleet()
    desk, operator = Desk(fleet.allocator), Operator(fleet.allocator)
    assert desk.take_break("h1", True) and operator.set_in_service("h1", False)
    with pytest.raises(ConflictError, match="an operator has suspended h1"):
        desk.take_break("h1", False)
    assert not fleet.check_in().assignment.in_service
    operator.set_in_service("h1", True)
    assert fleet.check_in().assignment.in_service


def test_a_worker_who_never_taps_is_benched_and_told_until_when():
    fleet = Fleet(("BA", {"only": "human"}))
    waited = fleet.run_until(lambda: fleet.check_in().assignment.benched_until)
    assert waited == pytest.approx(3 * 8 + 30, abs=2)
    assert fleet.check_in().assignment.benched_until == fleet.now + 30


@pytest.mark.parametrize(
    ("tap", "error", "cause"),
    [
        (Tap("r1", "picked", "1"), RefusedError, "r1 is a robot"),
        (Tap("h1", "ate", "1"), RefusedError, "the action must be one of picked"),
        (Tap("h1", "picked", "1", "Z"), UnknownError, "unknown station 'Z'"),
        (Tap("h1", "picked", "1", robot="h1"), UnknownError, "unknown robot 'h1'"),
        (Tap("h1", "picked", "1", age=float("nan")), RefusedError, "the age of a tap"),
        (Tap("h1", "cannot", "1"), RefusedError, "a reason goes with"),
        (Tap("h1", "take", "1", undo=True), RefusedError, "cannot be undone"),
    ],
)
def test_a_senseless_tap_changes_nothing(tap, error, cause):
    fleet = Fleet("AB")
    with pytest.raises(error, match=cause):
        Desk(fleet.allocator).tap(tap, fleet.now)
    assert fleet.events() == ["submitted"]


def test_a_phone_outlives_a_change_of_the_site():
    fleet = Fleet("AB")
    fleet.run(10, is_online=False)
    Operator(fleet.allocator).add("stations", "E", '{"at": [3, 1], "code": "0815"}')
    fleet.run(10, is_online=False)
    assert fleet.status()[1] == "h1" and fleet.allocator.site.details["E"].code == "0815"
