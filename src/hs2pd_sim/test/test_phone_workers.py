import pytest

from benchmarks.allocation import phones
from benchmarks.allocation.picking import picking_case
from harness.case import drawn_case
from hs2pd_planner.survey import warnings

FLOOR = """
    Ah.......B...........C
    .................1...D
"""


def case_of(*tasks, events=(), device="phone"):
    events = [{"worker": "h1", **event} if "cancel" not in event else event for event in events]
    workers = {"h1": {"device": device}}
    return drawn_case(FLOOR, *tasks, events=events, workers=workers, handling_time=2)


def run(case, on_wheels):
    result = case.run_on_wheels() if on_wheels else case.run()
    assert (result["faults"], result["left_over"]) == ([], {})
    return result


@pytest.mark.parametrize("on_wheels", [False, True])
def test_a_phone_tells_no_position_and_no_beginning(on_wheels):
    case, seen = case_of(("AB", {"only": "human"}), ("CD", {"loaded_by": "worker"})), []

    def watch(simulation, line=None):
        entry = simulation.allocator.ledger.find("1")
        seen.append((simulation.allocator.roster.is_tracked("h1", simulation.now), entry.state))

    result = case.run_on_wheels(watch) if on_wheels else case.run(watch)
    assert (result["delivered"], result["faults"]) == (2, [])
    assert set(seen) == {(False, "waiting"), (False, "carried"), (False, "delivered")}


@pytest.mark.parametrize("device", ["phone", "tracker"])
@pytest.mark.parametrize("on_wheels", [False, True])
def test_a_worker_works_on_through_an_outage(on_wheels, device):
    outage = {"t": 2, "until": 90, "offline": True}
    result = run(case_of("AB", events=[outage], device=device), on_wheels)
    assert result["delivered"] == 1 and result["makespan"] < 20 and not result["robot_steps"]


def test_a_worker_who_finds_the_shelf_empty_picks_nothing():
    case = case_of(
        "AB",
        events=[{"t": 1, "until": 300, "offline": True}, {"t": 0, "slows_to": 0.005, "until": 199}],
    )
    simulation = case.simulation()
    events = [event["type"] for line in simulation.run() for event in line["events"]]
    assert events == ["picked", "delivered"] and simulation.left_over() == {}


def test_a_conflict_is_among_what_is_left_over():
    case = case_of("AB", events=[{"t": 1, "until": 30, "offline": True}, {"t": 1, "cancel": "1"}])
    said = "h1 picked it up at A, but task 1 is already cancelled; h1 delivered it to B"
    assert case.run()["left_over"] == {"1": f"conflict: {said}"}


def test_a_worker_takes_and_declines_by_phone():
    result = run(
        case_of("AB", "CD", events=[{"t": 0, "takes": "2"}, {"t": 0, "declines": "1"}]), False
    )
    assert {(task, agent) for _, _, task, agent in result["events"]} == {("1", "r1"), ("2", "h1")}


def test_check_warns_of_tracking_without_trackers_and_of_codes_that_are_alike():
    case = case_of()
    case.site["people"], case.site["stations"]["A"]["code"] = "tracked", "b"
    found = " ".join(warnings(case.read()[0]))
    assert "a phone gives no position" in found and "cannot tell station 'B' from 'A'" in found


def test_picking_with_phones_is_nearly_as_quick_as_with_trackers():
    phone, tracker = (run(picking_case(picks=40, device=it), False) for it in ("phone", "tracker"))
    assert phone["makespan"] <= 1.15 * tracker["makespan"]


@pytest.mark.parametrize("seed", [4, 6, 12, 17, 18])
def test_the_ledger_says_where_the_goods_are_or_shows_a_conflict(seed):
    assert phones.run(seed)[1] == []
