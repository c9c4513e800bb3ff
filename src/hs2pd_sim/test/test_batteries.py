"""No robot that can reach a charger uses up its reserve."""

import pytest

from benchmarks.allocation.batteries import RESERVE, measure
from harness.case import drawn_case

SMALL = {"runtime": 200, "charge_time": 100}


def with_battery(floor, *tasks, level, **site):
    robots = {f"r{n}": {"battery": SMALL | {"level": level}} for n in filter(str.isdigit, floor)}
    return drawn_case(floor, *tasks, robots=robots, chargers=["C"], **site)


@pytest.mark.parametrize("task", ["AB", "BA"], ids=["loaded", "empty"])
def test_a_blocked_robot_charges_in_time_and_then_delivers(task):
    events = [{"t": 0, "person": "visitor", "at": [15, 0], "until": 900}]
    floor = "A1" + "." * 18 + "B ##C" + "#" * 18
    result = with_battery(floor, task, level=0.4, events=events).run()
    assert (result["delivered"], result["faults"]) == (1, [])
    assert result["lowest_battery"] > RESERVE


def test_a_loaded_robot_that_others_cannot_let_through_goes_to_charge():
    case = with_battery("CA1..2B", ("AB", {"agent": "r1"}), level=0.3)
    del case.site["robots"]["r2"]["battery"]
    result = case.run()
    assert list(result["left_over"]) == ["1"]
    assert result["lowest_battery"] > RESERVE / 2


def test_an_idle_robot_far_from_the_charger_gets_its_turn_before_it_counts_as_low():
    case = with_battery("C2AB" + "." * 50 + "1 " + "." * 55, ("AB", {"release": 700}), level=0.4)
    case.site["robots"]["r2"]["battery"] |= {"level": 0.2, "charge_time": 1000}
    assert case.run()["lowest_battery"] > 0.9 * RESERVE


def test_the_reserve_holds_on_wheels_when_three_robots_share_a_charger():
    floor = "C........A .1..2..3.. B........."
    case = with_battery(floor, *["AB", "BA"] * 3, level=0.32, handling_time=2)
    result = case.run_on_wheels(noisy=True)
    assert result["delivered"] == 6
    assert result["lowest_battery"] > RESERVE / 2


@pytest.mark.parametrize(("level", "leaves_at_once"), [(0.6, True), (0.3, False)])
def test_a_robot_found_on_a_charger_leaves_unless_it_is_nearly_empty(level, leaves_at_once):
    case = with_battery("1.A..B", "AB", level=level, stations={"C": {"at": [0, 0]}})
    assert (case.run()["makespan"] == 5) == leaves_at_once


@pytest.mark.parametrize("seed", range(4))
def test_small_batteries_too_few_chargers_and_long_blockages(seed):
    result = measure(seed)
    assert result["faults"] == []
    assert result["lowest_judged"] >= RESERVE / 2
