"""Tasks that a worker loads onto a robot."""

import contextlib
import random
from collections import Counter

import pytest

from benchmarks.allocation.picking import picking_case
from harness.case import drawn_case
from hs2pd_bringup.commands.size import size
from hs2pd_planner.errors import ConflictError, InputError
from hs2pd_planner.messages import AgentState

MEETS = {"loaded_by": "worker"}
FLOOR = "D1..A...B .2.###... ...hC...."
SECOND = {"h2": {"at": [8, 2], "capacity": 1}}


def case_of(*ends, **site):
    return drawn_case(FLOOR, *((each, MEETS) for each in ends), handling_time=4, **site)


def picks(case, wheels=False):
    """The worker and the robot of each task, once all are delivered with no fault."""
    events = []
    if wheels:
        result = case.run_on_wheels()
        events = [event for line in result["poses"] for event in line["events"]]
    else:
        result = case.run(lambda _, line: events.extend(line["events"]))
    assert (result["faults"], result["delivered"]) == ([], len(case.tasks))
    assert set(Counter(event["task"] for event in events).values()) == {2}
    return {e["task"]: (e.get("helper"), e["agent"]) for e in events if e["type"] == "picked"}


@pytest.mark.parametrize("wheels", [False, True])
@pytest.mark.parametrize("policy", ["throughput", "paper", "greedy"])
def test_both_are_there_for_the_whole_handling_time(policy, wheels):
    case = case_of("AD", "BD", "CD", "AB").with_planner(policy=policy)
    assert {helper for helper, _ in picks(case, wheels).values()} == {"h1"}


@pytest.mark.parametrize("wheels", [False, True])
def test_a_robot_is_loaded_in_a_bay_at_the_end_of_a_single_lane(wheels):
    tasks = [("AD", MEETS)] * 3
    case = drawn_case(
        "D1..h.... .2.#####A", *tasks, stations={"A": {"entry": "north"}}, handling_time=2
    )
    assert len(picks(case, wheels)) == 3


@pytest.mark.parametrize("wheels", [False, True])
@pytest.mark.parametrize(
    "conduct", [{"leaves": True}, {"ignores_tasks": True}, {"slows_to": 0.2}, {"declines": "3"}]
)
def test_another_worker_takes_over_from_one_who_does_not_come(conduct, wheels):
    case = case_of("AD", "BD", "CD", workers=SECOND, events=[{"t": 0, "worker": "h1"} | conduct])
    helpers = {task: helper for task, (helper, _) in picks(case, wheels).items()}
    assert "slows_to" in conduct or helpers["3"] == "h2"


def test_a_worker_who_walks_off_during_a_loading_is_replaced():
    case = case_of("CD", workers=SECOND, events=[{"t": 7, "worker": "h1", "leaves": True}])
    assert picks(case)["1"][0] == "h2"


def test_the_worker_is_sent_on_if_the_robot_does_not_come():
    tasks = ("BD", MEETS | {"agent": "r1"}), ("CD", MEETS | {"release": 5})
    case = drawn_case(FLOOR, *tasks, events=[{"t": 1, "robot_fails": "r1", "until": 100}])
    assert list(picks(case).items()) == [("2", ("h1", "r2")), ("1", ("h1", "r1"))]


def test_windows_and_priorities_hold():
    more = {"opens": 60}, {}, {"priority": 5}
    tasks = [(ends, MEETS | each) for ends, each in zip(("CD", "AD", "BD"), more, strict=True)]
    assert list(picks(drawn_case(FLOOR, *tasks, handling_time=4))) == ["3", "2", "1"]


@pytest.mark.parametrize("seed", range(12))
def test_meetings_mix_with_other_tasks_batches_batteries_and_fatigue(seed):
    rng, kinds = random.Random(seed), [MEETS, MEETS, {}, {"only": "human"}]
    tasks = [
        (
            rng.choice(["A", "B", "C", "AB", "CA"]),
            rng.choice(kinds) | {"release": rng.randrange(60)},
        )
        for _ in range(14)
    ]
    case = drawn_case(
        "D1..A...B .2.###... E..hC....",
        *tasks,
        capacity=rng.randint(1, 3),
        depots=["D"],
        chargers=["E"],
        handling_time=rng.choice([0, 3]),
        robots={"r1": {"battery": {"runtime": 90, "charge_time": 40}}},
        workers={"h1": {"stamina": {"distance": 50, "rest_time": 30}}}
        | (SECOND if seed % 2 else {}),
        planner={
            "pool_deliveries": seed % 3 == 0,
            "policy": "greedy" if seed > 8 else "throughput",
        },
        stall=rng.choice([0, 0.2]),
    )
    assert len(picks(case)) == 14


def test_planning_both_together_beats_the_nearest_free_worker():
    case = picking_case(picks=40)
    ours, greedy = (each.run() for each in (case, case.with_planner(policy="greedy")))
    assert ours["faults"] == [] and ours["makespan"] < 0.85 * greedy["makespan"]


@pytest.mark.parametrize(("short_by", "is_ready"), [(0.08, True), (0.24, False)])
def test_a_robot_that_has_stopped_short_of_the_station_is_not_loaded(short_by, is_ready):
    simulation = case_of("BD").simulation()
    next(simulation.run())
    allocator, place = simulation.allocator, simulation.site.stations["B"]
    robot, (x, y) = allocator.routes.planned["1"], simulation.site.floor.centre(place)
    for now in 100, 101:
        allocator.observe(AgentState(robot, place, (place,), position=(x - short_by, y)), now)
    with contextlib.nullcontext() if is_ready else pytest.raises(ConflictError, match="not there"):
        assert allocator.confirm("h1", "1", "load", 101, begin=False)


def test_neither_can_load_without_the_other():
    simulation = case_of("BD").simulation()
    next(simulation.run())
    for agent, cause in ("h1", "for task 1 is not there yet"), ("r1", "is loaded by a worker"):
        with pytest.raises(ConflictError, match=cause):
            simulation.allocator.confirm(agent, "1", "load", 0, begin=False)


@pytest.mark.parametrize(
    ("floor", "more", "cause"),
    [
        ("A1B", {}, "a worker must load it, and none can get to 'A'"),
        ("AhB", {}, "only a robot may do it"),
        ("A1hB", {"only": "human"}, "a robot carries what a worker loads"),
        ("A1hB", {"loaded_by": "robot"}, "loaded_by: should be 'worker'"),
    ],
)
def test_a_meeting_that_cannot_take_place_is_refused(floor, more, cause):
    with pytest.raises(InputError, match=cause):
        drawn_case(floor, ("AB", MEETS | more)).read()


def test_size_tries_one_to_five_robots_for_each_worker(tmp_path, capsys):
    site, tasks, _ = case_of(*["AD", "BD", "CD"] * 2).write(tmp_path)
    assert size(site, tasks, tmp_path / "size.png", wheels=False, seed=0) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    assert [row[1] for row in rows] == list("12345") and int(rows[2][3]) > 1.3 * int(rows[0][3])
    assert (tmp_path / "size.png").read_bytes().startswith(b"\x89PNG")
