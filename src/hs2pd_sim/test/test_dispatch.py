"""The order of tasks, who may do them, and trips that are longer than a battery."""

import random

import pytest

from harness.case import drawn_case
from hs2pd_planner.allocator.operator import Operator
from hs2pd_planner.errors import InputError

SHUTTLE = "A........B .1........"
BATTERY = {"r1": {"battery": {"runtime": 50, "charge_time": 100}}}
both = pytest.mark.parametrize("wheels", [False, True], ids=["grid", "wheels"])


def events(case, wheels=False, watch=lambda simulation: None):
    """Each event's time and agent, by its type and task, once all tasks have ended."""
    if wheels:
        result = case.run_on_wheels(watch)
        lines = result["poses"]
        found = [(n["t"], e["type"], e["task"], e.get("agent")) for n in lines for e in n["events"]]
    else:
        result = case.run(lambda simulation, _: watch(simulation))
        found = result["events"]
    assert (result["faults"], result["left_over"]) == ([], {})
    assert result["lowest_battery"] is None or result["lowest_battery"] > 0.02
    return {(kind, task): (t, agent) for t, kind, task, agent in found}


def loaded(case, wheels=False):
    return [task for kind, task in events(case, wheels) if kind == "picked"]


@both
def test_equal_tasks_are_served_oldest_first(wheels):
    tasks = [("AB", {"release": 2 * n, "load": 1 - n % 2 / 2}) for n in range(6)]
    assert loaded(drawn_case(SHUTTLE, *tasks, handling_time=3), wheels) == list("123456")


@pytest.mark.parametrize("policy", ["throughput", "paper", "greedy"])
@pytest.mark.parametrize("floor", [SHUTTLE, "A........B .1..2..3.. .........."])
def test_in_a_steady_stream_no_task_is_overtaken_for_long(policy, floor):
    tasks = [("AB", {"release": 4 * n}) for n in range(50)]
    order = loaded(drawn_case(floor, *tasks, handling_time=3, planner={"policy": policy}))
    robots = sum(map(str.isdigit, floor))
    assert max(abs(turn + 1 - int(task)) for turn, task in enumerate(order)) < robots


@pytest.mark.parametrize("policy", ["throughput", "paper", "greedy"])
@pytest.mark.parametrize(("backlog", "rush"), [(0, 10), (0, 1), (-1, 0), (5, 5.5)])
def test_a_higher_priority_is_loaded_next_however_old_the_backlog(policy, backlog, rush):
    tasks = [("AB", {"priority": backlog})] * 20 + [("AB", {"release": 1800, "priority": rush})]
    planner = {"update_period": 10, "policy": policy}
    found = events(drawn_case(SHUTTLE, *tasks, handling_time=60, planner=planner))
    later = sorted(
        (t, task) for (kind, task), (t, _) in found.items() if kind == "picked" and t > 1860
    )
    assert later[policy == "greedy"][1] == "21" or later[0][1] == "21"


@pytest.mark.parametrize("seed", range(4))
def test_a_fleet_loads_by_priority_although_the_higher_tasks_are_longer(seed):
    rng = random.Random(seed)
    priorities = [rng.randrange(4) for _ in range(40)]
    tasks = [("A" + "BCDE"[priority], {"priority": priority}) for priority in priorities]
    floor = "A.B...C......D.......E ..1.2.3............... ......................"
    order = [priorities[int(task) - 1] for task in loaded(drawn_case(floor, *tasks))]
    # Robots that set off at about the same time may arrive in another order.
    assert all(max(order[turn + 3 :], default=0) <= mine for turn, mine in enumerate(order))


def test_an_hour_s_wait_outranks_any_priority():
    stream = [("AB", {"priority": 100, "release": 100 * n}) for n in range(45)]
    case = drawn_case(SHUTTLE, ("AB", {"release": 1}), *stream, handling_time=60)
    assert 3600 < events(case.with_planner(update_period=10))["picked", "1"][0] < 3850


def test_a_higher_priority_that_is_not_open_yet_holds_nothing_back():
    case = drawn_case(SHUTTLE, ("AB", {"priority": 9, "opens": 60}), "AB")
    assert loaded(case) == ["2", "1"]


@both
def test_a_robot_is_on_its_way_within_a_minute_after_a_person_has_left(wheels):
    floor = " ".join(["." * 60] * 40 + ["A1" + "." * 58, *("##" + m + "#" * 57 for m in "...B")])
    until = 170 if wheels else 720
    person = {"t": 0, "person": "p", "at": [2, 42], "until": until}
    assert (
        events(drawn_case(floor, "AB", events=[person]), wheels)["delivered", "1"][0] < until + 55
    )


def test_a_long_detour_round_a_person_is_not_given_up():
    floor = " ".join(["A1..." + "." * 5 + "B", *["." + "#" * 9 + "."] * 40, "." * 11])
    case = drawn_case(floor, "AB", events=[{"t": 0, "person": "p", "at": [5, 0]}])
    assert events(case)["delivered", "1"][0] < 200


def hall(length, **marks):
    row = ["."] * length
    for mark, column in marks.items():
        row[column] = mark
    return "".join(row) + " .1" + "." * (length - 2)


@both
@pytest.mark.parametrize(
    "floor",
    [hall(50, C=0, D=25, E=49, A=45, B=47), hall(76, C=0, D=25, E=50, F=75, A=3, B=72)],
    ids=["before loading", "with the goods"],
)
def test_a_robot_charges_on_the_way(floor, wheels):
    chargers = [mark for mark in "CDEF" if mark in floor]
    assert loaded(drawn_case(floor, "AB", robots=BATTERY, chargers=chargers), wheels) == ["1"]


def test_a_slow_charge_on_the_way_is_waited_for():
    robots = {"r1": {"battery": {"runtime": 50, "charge_time": 5000}}}
    case = drawn_case(hall(50, C=0, D=25, E=49, A=45, B=47), "AB", robots=robots, chargers=[*"CDE"])
    assert loaded(case) == ["1"]


def test_short_tasks_do_not_keep_a_robot_from_charging_for_a_long_one():
    short = [("AS", {"release": 15 * n}) for n in range(40)]
    floor = hall(22, C=0, A=1, S=3, B=21)
    case = drawn_case(floor, ("AB", {"release": 30}), *short, robots=BATTERY, chargers=["C"])
    assert events(case)["delivered", "1"][0] < 300


def test_robots_take_turns_at_a_charger_on_the_way():
    floor = hall(50, C=0, D=25, E=49, A=45, B=47).replace(".1..", ".1.2") + " " + "." * 50
    tasks = [("AB", {"agent": name}) for name in ("r1", "r2")]
    robots = BATTERY | {"r2": BATTERY["r1"]}
    assert len(loaded(drawn_case(floor, *tasks, robots=robots, chargers=[*"CDE"]))) == 2


def test_a_task_beyond_every_battery_is_refused_and_one_within_some_goes_to_that():
    floor = hall(40, C=0, A=2, B=39)
    with pytest.raises(InputError, match=r"task 1: .* longer than a full battery lasts"):
        drawn_case(floor, "AB", robots=BATTERY, chargers=["C"]).read()
    large = {"r2": {"at": [20, 1], "capacity": 1, "battery": {"runtime": 100, "charge_time": 100}}}
    case = drawn_case(floor, "AB", robots=BATTERY | large, chargers=["C"])
    assert events(case)["delivered", "1"][1] == "r2"


@both
@pytest.mark.parametrize(("column", "leaves_by"), [(3, 1), (7, 10)])
def test_a_robot_drives_out_of_a_closed_lane_by_the_nearest_way(wheels, column, leaves_by):
    lane, visited = [(x, 0) for x in range(2, 10)], []

    def close(simulation):
        cell = simulation.site.floor.names[simulation.allocator.roster.places["r1"]]
        if visited or (cell == (column, 0) and simulation.allocator.ledger.cargo("r1")):
            Operator(simulation.allocator).close_places(lane, True)
            visited.append(cell)

    events(drawn_case("A1.........B .##########. ............", "AB"), wheels, close)
    outside = next(turn for turn, cell in enumerate(visited) if cell not in lane)
    assert visited[outside] == (leaves_by, 0) and not set(visited[outside:]) & set(lane)


def test_idle_robots_leave_a_closed_dead_end_by_its_open_end():
    case = drawn_case("........A.B ......####. ...........", ("AB", {"release": 30}))
    case.site["grid"] = "...........\n######.....\n######....."
    case.site["robots"] = {f"r{x}": {"at": [x, 0], "capacity": 1} for x in (1, 2)}
    simulation = case.simulation()
    Operator(simulation.allocator).close_places([(x, 0) for x in range(1, 6)], True)
    line = next(line for line in simulation.run() if line["t"] == 25)
    assert all(x > 5 for x, _ in line["robots"].values())


@both
def test_a_task_goes_to_the_agent_that_it_names_or_that_has_its_skills(wheels):
    tasks = ("AB", {"agent": "r2"}), ("AB", {"needs": "lift cold"}), ("AB", {"needs": "scan"})
    skills = {"r2": {"skills": ["cold"]}, "r3": {"skills": ["cold", "lift"]}}
    floor = "A1.......B .......2.3 ........h."
    found = events(
        drawn_case(floor, *tasks, robots=skills, workers={"h1": {"skills": ["scan"]}}), wheels
    )
    assert [found["delivered", task][1] for task in "123"] == ["r2", "r3", "h1"]


def test_a_backlog_for_one_robot_leaves_the_other_its_work():
    tasks = [("AB", {"agent": "r1"})] * 80 + [("BA", {"agent": "r2"})]
    assert events(drawn_case("A1..B ...2.", *tasks))["delivered", "81"][0] < 20


@both
def test_a_task_is_loaded_only_after_the_one_that_it_waits_for(wheels):
    tasks = ("AB", {"after": "2", "priority": 9}), ("BA", {"after": "3"}), ("AB", {"release": 5})
    found = list(events(drawn_case("A1..B ...2.", *tasks), wheels))
    assert found == [(kind, task) for task in "321" for kind in ("picked", "delivered")]


def test_the_tasks_after_a_cancelled_one_end_with_it():
    tasks = "AB", ("BA", {"after": "1"}), ("AB", {"after": "2", "release": 50})
    simulation = drawn_case(SHUTTLE, *tasks, events=[{"t": 5, "cancel": "1"}]).simulation()
    list(simulation.run())
    ends = [simulation.allocator.lifecycle.look_up(task) for task in "23"]
    reason = "it waited for task 1, which was cancelled: the goods were put back"
    assert [(entry.state, entry.reason) for entry in ends] == [("cancelled", reason)] * 2


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ([{"agent": "r11"}], r"csv:2: task 1: unknown agent 'r11'; did you mean 'r1'\?"),
        ([{"needs": "colt"}], r"no agent has the skill 'colt'; did you mean 'cold'\?"),
        ([{"needs": "cold scan"}], "only an agent with the skills 'cold scan' may do it"),
        ([{"needs": "scan", "agent": "r1"}], "r1 lacks the skill 'scan'"),
        ([{"agent": "r1", "only": "human"}], "for a human only"),
        ([{"agent": "r1", "load": 2}], "r1 cannot carry a load of 2"),
        ([{}, {"after": "7"}], "csv:3: task 2: after: unknown task '7'"),
        ([{"after": "1"}], "cannot come after itself"),
        ([{"after": "2"}, {"after": "3"}, {"after": "2"}], "csv:3: .* other: 2 after 3 after 2"),
    ],
)
def test_a_task_that_nobody_can_ever_do_is_refused(columns, cause):
    agents = {"robots": {"r1": {"skills": ["cold"]}}, "workers": {"h1": {"skills": "scan"}}}
    with pytest.raises(InputError, match=cause):
        drawn_case("A1hB", *(("AB", more) for more in columns), **agents).read()
