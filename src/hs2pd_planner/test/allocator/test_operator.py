"""Changing tasks, sending robots, and adding and retiring agents and stations."""

import json

import pytest

from harness.case import drawn_case, lane_case
from hs2pd_planner.allocator.allocator import Allocator
from hs2pd_planner.allocator.operator import Operator
from hs2pd_planner.allocator.tasks.ledger import Ledger
from hs2pd_planner.errors import ConflictError, RefusedError, UnknownError
from hs2pd_planner.messages import AgentState
from hs2pd_planner.task import task_of

FLOOR = "A1.......B .......... P2.C.....D"


def task(name, ends="AB", **more):
    return task_of(
        {"id": name, "kind": "delivery", "from": ends[0], "to": ends[1], "load": 1} | more
    )


def run(lines, steps):
    return [line for _, line in zip(range(steps), lines, strict=False)]


def delivery(lines, name="1"):
    ends = ((line, e) for line in lines for e in line["events"] if e["type"] == "delivered")
    line, event = next((line, event) for line, event in ends if event["task"] == name)
    return line["t"], event["agent"], line["robots"][event["agent"]]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({}, (19, "r1", (0, 0))),
        ({"agent": "r2"}, (21, "r2", (0, 0))),
        ({"destination": "D"}, (10, "r1", (9, 2))),
        ({"opens": 30}, (41, "r1", (0, 0))),
    ],
)
def test_a_change_takes_effect_while_a_robot_is_on_its_way(values, expected):
    simulation = drawn_case(FLOOR, "BA").simulation()
    lines = simulation.run()
    run(lines, 3)
    assert simulation.allocator.lifecycle.change("1", values, simulation.now) == bool(values)
    time, *rest = delivery(lines)
    assert rest == list(expected[1:]) and abs(time - expected[0]) <= 2


def test_a_raised_priority_goes_next_and_a_loaded_task_cannot_be_changed():
    simulation = drawn_case("A1.......B", *["AB"] * 5).simulation()
    lines, lifecycle = simulation.run(), simulation.allocator.lifecycle
    run(lines, 4)
    assert [lifecycle.change("5", {"priority": 1}, 3) for _ in range(2)] == [True, False]
    with pytest.raises(ConflictError, match="too late: task 1 is carried"):
        lifecycle.change("1", {"priority": 1}, 3)
    assert [e["task"] for line in lines for e in line["events"] if e["type"] == "picked"] == [
        *"5234"
    ]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"load": 0.5}, "'load' cannot be changed"),
        ({"destination": "Z"}, "unknown station 'Z'"),
        ({"destination": None}, "needs a destination"),
        ({"priority": 101}, "priority: should be less"),
        ({"opens": 90}, "the window closes at 50 s, before"),
        ({"closes": -5}, "closes: should be greater"),
    ],
)
def test_a_wrong_change_is_refused_and_changes_nothing(values, cause):
    allocator = drawn_case(FLOOR).simulation().allocator
    allocator.lifecycle.submit(task("1", closes=50), 0)
    with pytest.raises(RefusedError, match=cause):
        allocator.lifecycle.change("1", values, 10)
    assert allocator.ledger.open["1"].task == task("1", closes=50)


def test_a_changed_task_outlives_a_restart_and_its_first_submission_is_still_a_repeat(tmp_path):
    site = drawn_case(FLOOR).read()[0]
    before = Allocator(site, Ledger(tmp_path))
    before.lifecycle.submit(task("1", closes=50), 100)
    before.lifecycle.change("1", {"closes": 200, "destination": "C"}, 130)
    before.ledger.close()
    after = Allocator(site, Ledger(tmp_path))
    assert not after.lifecycle.submit(task("1", closes=50), 140)
    assert (after.ledger.open["1"].closes, after.ledger.open["1"].task.destination) == (330, "C")


@pytest.mark.parametrize(
    ("errand", "cell"), [(("park",), (0, 2)), (("charge",), (3, 2)), (("station", "D"), (9, 2))]
)
def test_a_robot_that_is_sent_delivers_goes_there_and_works_again_when_handed_back(errand, cell):
    tasks = [("AB", {"agent": "r1"})] * 2
    simulation = drawn_case(FLOOR, *tasks, parking=["P"], chargers=["C"]).simulation()
    lines, operator = simulation.run(), Operator(simulation.allocator)
    run(lines, 4)
    assert [operator.send("r1", *errand) for _ in range(2)] == [True, False]
    passed = run(lines, 60)
    assert [e["type"] for line in passed for e in line["events"]] == ["delivered"]
    assert passed[-1]["robots"]["r1"] == cell
    assert simulation.left_over() == {
        "2": f"r1: sent to {errand[-1]} by an operator, at {list(cell)}"
    }
    operator.send("r1", "fleet")
    assert delivery(lines, "2")[1] == "r1"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("r1", "park"), "lists no parking"),
        (("r1", "station", "Z"), "unknown station 'Z'"),
        (("r1", "station"), "a station's name goes with"),
        (("r1", "station", "D"), "r2 has been sent to D"),
        (("r1", "home"), "not to 'home'"),
    ],
)
def test_a_wrong_errand_is_refused(arguments, cause):
    operator = Operator(drawn_case(FLOOR).simulation().allocator)
    operator.send("r2", "station", "D")
    with pytest.raises(RefusedError, match=cause):
        operator.send(*arguments)


@pytest.fixture
def operator(tmp_path):
    allocator = Allocator(drawn_case(FLOOR, chargers=["C"]).read()[0], Ledger(tmp_path))
    for name, robot in allocator.site.robots.items():
        allocator.observe(AgentState(name, robot.start), 0)
    made = Operator(allocator)
    made.allocator = allocator
    return made


def test_what_is_added_gets_work_and_outlives_a_restart(operator, tmp_path):
    allocator, robot = operator.allocator, '{"at": [5, 1], "capacity": 9, "skills": ["lift"]}'
    allocator.lifecycle.submit(task("old"), 0)
    allocator.update(0)
    assert [operator.add("robots", "r3", robot) for _ in range(2)] == [True, False]
    operator.add("stations", "E", '{"pose": [6.5, 0.5], "role": "depot"}')
    assert allocator.routes.planned == {"old": "r1"}
    allocator.lifecycle.submit(task("new", "AE", load=9, needs="lift"), 1)
    allocator.observe(AgentState("r3", allocator.site.floor.named((5, 1))), 1)
    allocator.update(1)
    assert allocator.routes.planned == {"old": "r1", "new": "r3"}
    assert [operator.retire("robots", "r2", 99) for _ in range(2)] == [True, False]
    allocator.ledger.close()
    site = Allocator(allocator.original_site, Ledger(tmp_path)).site
    assert (list(site.robots), site.floor.names[site.stations["E"]], site.depots) == (
        ["r1", "r3"],
        (6, 2),
        ("E",),
    )
    assert site.robots["r3"].battery


def test_the_site_file_wins_once_it_has_the_name(operator, tmp_path):
    operator.add("stations", "E", '{"at": [5, 1]}')
    operator.allocator.ledger.close()
    site = Allocator(drawn_case(FLOOR.replace("D", "E")).read()[0], Ledger(tmp_path)).site
    assert (
        site.floor.names[site.stations["E"]] == (9, 2) and "stations.E was added" in site.notes[0]
    )


@pytest.mark.parametrize(
    ("section", "name", "cause"),
    [
        ("stations", "B", "open task 1 could not be done then: unknown station 'B'"),
        ("stations", "C", "r1 has a battery, so the site needs a charger"),
        ("stations", "D", "r2 has been sent there"),
        ("robots", "r1", "r1 has the goods of task 1"),
        ("robots", "r2", "open task 2 could not be done then: unknown agent 'r2'"),
        ("robots", "r3", "r3 is still at work"),
    ],
)
def test_what_is_still_needed_is_not_retired(operator, section, name, cause):
    allocator = operator.allocator
    robot = {"at": [5, 1], "capacity": 1}
    operator.add("robots", "r3", json.dumps(robot))
    allocator.observe(AgentState("r3", allocator.site.floor.named((5, 1))), 0)
    allocator.lifecycle.submit(task("1"), 0)
    allocator.lifecycle.submit(task("2", "AA", agent="r2"), 0)
    allocator.confirm("r1", "1", "load", 0, begin=False)
    operator.send("r2", "station", "D")
    before = allocator.site
    with pytest.raises(ConflictError, match=cause):
        operator.retire(section, name, 0)
    assert allocator.site is before


@pytest.mark.parametrize(
    ("section", "name", "definition", "cause"),
    [
        ("robots", "r1", {"at": [5, 1], "capacity": 1}, "the name 'r1' is taken"),
        ("robots", "r1-", {"at": [5, 1], "capacity": 1}, "same ROS namespace"),
        ("robots", "r3", {"at": [5, 1], "capacity": 1, "radius": 0.45}, "needs a cell_size of 1.1"),
        ("workers", "h", {"at": [50, 1], "capacity": 1}, r"\[50, 1\] is not on the floor"),
        ("workers", "h", {"at": [5, 1], "capacty": 1}, "did you mean 'capacity'"),
        ("stations", "", {"at": [5, 1]}, "name: should have at least 1"),
        ("stations", "E", [], "should hold keys and values"),
        ("lifts", "E", {}, "the section must be one of"),
    ],
)
def test_a_wrong_addition_is_refused(operator, section, name, definition, cause):
    with pytest.raises(RefusedError, match=cause):
        operator.add(section, name, json.dumps(definition))


def test_a_name_that_was_never_there_cannot_be_retired(operator):
    with pytest.raises(UnknownError, match="unknown robot 'r9'"):
        operator.retire("robots", "r9", 0)


def test_on_lanes_a_new_station_must_be_on_a_place():
    allocator = lane_case({"A": (0, 0), "B": (4, 0)}, "AB", robots="A").simulation().allocator
    with pytest.raises(RefusedError, match=r"take the nearest place, \[1.60, 0.00\]"):
        Operator(allocator).add("stations", "C", '{"pose": [1.7, 0.3]}')
    assert Operator(allocator).add("stations", "C", '{"pose": [1.6, 0, 1.57]}')
    assert (allocator.site.floor.names[allocator.site.stations["C"]], allocator.site.yaws["C"]) == (
        (160, 0),
        1.57,
    )


def test_a_paused_robot_is_released_only_once_it_stands():
    allocator = drawn_case(FLOOR).simulation().allocator
    operator, at = Operator(allocator), allocator.site.floor.named
    held = tuple(at((x, 0)) for x in range(1, 5))
    allocator.observe(AgentState("r1", held[0], held), 0)
    operator.pause("r1", True)
    with pytest.raises(ConflictError, match="try again when it stands"):
        operator.release("r1", True, 0)
    assert not allocator.orders(0).assignments["r1"].removed
    allocator.observe(AgentState("r1", held[1], held[1:2]), 1)
    assert [operator.release("r1", True, 1) for _ in range(2)] == [True, False]


@pytest.mark.parametrize(
    "act",
    [
        lambda operator: operator.set_in_service("r1", False),
        lambda operator: operator.send("r1", "station", "D"),
        lambda operator: operator.pause("r1", True),
    ],
    ids=["out of service", "sent", "paused"],
)
def test_what_an_operator_does_while_a_round_is_solved_holds(act):
    allocator = drawn_case(FLOOR).simulation().allocator
    allocator.lifecycle.submit(task("1"), 0)
    allocator.observe(AgentState("r1", allocator.site.stations["A"]), 0)
    decision = allocator.decide(allocator.prepare(0))
    assert decision.routes["r1"]
    act(Operator(allocator))
    allocator.apply(decision, 0)
    assert allocator.assignment("r1", 0).stops == ()
    with pytest.raises(ConflictError, match="not at its next stop"):
        allocator.confirm("r1", "1", "load", 0, begin=True)
