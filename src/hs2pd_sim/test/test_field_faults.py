"""Situations that break fleet managers, each run on the grid and judged by the referee."""

import pytest

from harness.case import drawn_case

LOOP = """
    A1.......B
    .########.
    ..........
"""
PUT_BACK = ["picked", "returned", "cancelled"]
FAST_BATTERY = {"runtime": 300, "charge_time": 60}


def finish(case, watch=lambda simulation, line: None, **options):
    result = case.run(watch, **options)
    assert result["faults"] == []
    return result


def when(result, kind, task):
    """The time and the agent of an event that happens just once."""
    (found,) = [(t, by) for t, what, which, by in result["events"] if (what, which) == (kind, task)]
    return found


def reasons_of(task, seen):
    def watch(simulation, line):
        if entry := simulation.allocator.ledger.open.get(task):
            seen.add(simulation.allocator.status(entry, simulation.now)[2])

    return watch


def only_for(case, *robots):
    """Ties task n to the nth robot, by a load that only it can take once the others are loaded."""
    for size, (task, robot) in enumerate(zip(case.tasks, robots, strict=True), 1):
        task["load"], case.site["robots"][robot]["capacity"] = size, size
    return case


@pytest.mark.parametrize("stall", [0, 0.3])
def test_five_robots_with_opposing_goals_in_one_lane_all_arrive(stall):
    floor = """
        A1#######4D
        B2.......5E
        C3#######.F
    """
    case = only_for(
        drawn_case(floor, "AD", "BE", "CF", "DA", "EB", stall=stall), "r1", "r2", "r3", "r4", "r5"
    )
    assert finish(case)["delivered"] == 5


def test_two_robots_trade_places_100_times():
    tasks = [(ends, {"release": 16 * turn}) for turn in range(100) for ends in ("AB", "BA")]
    result = finish(drawn_case("A1....2B ####.###", *tasks, planner={"cp_sat": False}))
    assert result["delivered"] == 200
    assert result["max_service_time"] <= 16


def test_at_a_crossing_one_robot_waits_briefly():
    floor = """
        ###C###
        ###2###
        ###.###
        A1....B
        ###.###
        ###.###
        ###D###
    """
    result = finish(drawn_case(floor, "AB", "CD"))
    assert sorted(when(result, "delivered", task)[0] for task in "12") == [7, 8]


@pytest.mark.parametrize("floor", ["A1..2..B ###.####", "A1.....B ##..####"])
def test_an_idle_robot_leaves_another_s_route_or_goal(floor):
    at = [4, 0] if "2" in floor else [7, 0]
    case = drawn_case(
        floor, ("AB", {"load": 2}), robots={"r1": {"capacity": 2}, "r2": {"at": at, "capacity": 1}}
    )
    assert when(finish(case), "delivered", "1")[0] <= 12


def test_a_second_robot_waits_for_a_busy_dead_end_without_trapping_the_first():
    floor = """
        B1.2C
        ##.##
        ##.##
        ##A##
    """
    result = finish(drawn_case(floor, "BA", "CA", handling_time=30))
    first, second = sorted(when(result, "delivered", task)[0] for task in "12")
    assert second - first <= 30 + 8


def test_many_robots_share_one_depot_in_a_dead_end():
    floor = """
        A123B###
        C456...D
        E789F###
    """
    case = drawn_case(floor, *"ABCEF" * 4, depots=["D"], handling_time=2, stall=0.2)
    assert finish(case)["delivered"] == 20


def test_one_way_lanes_are_driven_their_way():
    result = finish(drawn_case("A1>>>B ^####v ^<<<<<", "BA"))
    assert when(result, "delivered", "1")[0] == 4 + 9


def test_a_robot_goes_round_a_person_who_stays():
    result = finish(drawn_case(LOOP, "AB", events=[{"t": 0, "person": "visitor", "at": [6, 0]}]))
    assert when(result, "delivered", "1")[0] < 35


def test_without_a_way_round_the_task_says_why_and_other_work_goes_on():
    events = [{"t": 0, "person": "visitor", "at": [6, 0]}]
    result = drawn_case("AC1.....B #.#######", "BA", ("AC", {"release": 20}), events=events).run()
    assert when(result, "delivered", "2")[0] < 40
    assert list(result["left_over"]) == ["1"]
    assert "blocked" in result["left_over"]["1"]


def test_work_resumes_when_the_person_leaves():
    events = [{"t": 0, "person": "visitor", "at": [5, 0], "until": 200}]
    assert (
        200 < when(finish(drawn_case("A1......B", "AB", events=events)), "delivered", "1")[0] < 280
    )


def test_robots_that_cannot_pass_say_so():
    result = drawn_case("A1.2B", "AB").run()
    assert "cannot make way" in result["left_over"]["1"]


def test_a_task_moves_to_the_robot_on_the_right_side_of_a_jam():
    case = drawn_case("1.B2A", "AB", robots={"r1": {"speed": 1}, "r2": {"speed": 0.05}})
    assert when(finish(case), "delivered", "1")[1] == "r2"


@pytest.mark.parametrize(
    ("moment", "kinds"),
    [(0, ["cancelled"]), (2, PUT_BACK), (7, PUT_BACK), (14, ["picked", "delivered"])],
)
def test_a_task_is_cancelled_at_any_stage_but_the_last(moment, kinds):
    result = finish(drawn_case(LOOP, "AB", handling_time=3, events=[{"t": moment, "cancel": "1"}]))
    assert [kind for _, kind, _, _ in result["events"]] == kinds


def test_a_task_is_cancelled_before_its_release():
    result = finish(drawn_case(LOOP, ("AB", {"release": 50}), events=[{"t": 5, "cancel": "1"}]))
    assert result["events"] == [(5, "cancelled", "1", None)]


def test_a_silent_robot_keeps_its_cells_and_cargo_but_loses_its_other_tasks():
    floor = """
        A1......BC
        .########.
        2.........
    """
    events = [{"t": 4, "robot_fails": "r1", "until": 100}]
    result = finish(drawn_case(floor, "AB", ("CA", {"release": 3}), events=events))
    assert when(result, "delivered", "2")[1] == "r2"
    assert when(result, "delivered", "2")[0] < 100 < when(result, "delivered", "1")[0]


def test_a_robot_that_stays_dead_is_named_as_the_reason():
    result = drawn_case(LOOP, "AB", events=[{"t": 4, "robot_fails": "r1"}]).run()
    assert result["left_over"] == {"1": "r1: silent, at [2, 0]"}


def test_a_charging_robot_is_not_costed_as_free():
    robots = {"r1": {"battery": FAST_BATTERY | {"level": 0.2}}}
    case = drawn_case("C1A.......2 ..B........", "AB", chargers=["C"], robots=robots)
    assert when(finish(case), "picked", "1")[1] == "r2"


def test_a_full_robot_yields_the_only_charger():
    robots = {
        "r1": {"at": [0, 0], "capacity": 1},
        "r2": {"capacity": 2, "battery": FAST_BATTERY | {"level": 0.15}},
    }
    case = drawn_case("C....2AB ##.#####", ("AB", {"load": 2}), chargers=["C"], robots=robots)
    result = finish(case)
    assert result["lowest_battery"] > 0.1
    assert 40 < when(result, "delivered", "1")[0] < 70


def test_robots_queue_for_one_charger_and_none_runs_flat():
    robots = {f"r{n}": {"battery": FAST_BATTERY | {"level": 0.3}} for n in range(1, 5)}
    floor = "A1234....B .........C .........."
    result = finish(drawn_case(floor, *["AB", "BA"] * 30, chargers=["C"], robots=robots))
    assert result["lowest_battery"] > 0.03


def test_a_robot_does_not_start_what_it_cannot_finish_on_its_charge():
    robots = {"r1": {"battery": {"runtime": 100, "charge_time": 50, "level": 0.4}}}
    result = finish(drawn_case("C1A" + "." * 25 + "B", "AB", chargers=["C"], robots=robots))
    assert when(result, "picked", "1")[0] > 10


def test_an_idle_robot_charges_and_another_parks():
    robots = {"r1": {"battery": FAST_BATTERY | {"level": 0.6}}}
    case = drawn_case(
        "C.1.2.P A.....B", ("AB", {"release": 30}), chargers=["C"], parking=["P"], robots=robots
    )
    lines = []
    finish(case, lambda _, line: lines.append(line))
    assert lines[15]["robots"] == {"r1": (0, 0), "r2": (6, 0)}


def test_tasks_that_cluster_near_one_robot_are_shared():
    floor = """
        A1B.......
        C.D......2
        .........3
    """
    result = finish(drawn_case(floor, *["AD", "BC", "CB", "DA"] * 3, handling_time=3))
    assert {by for _, kind, _, by in result["events"]} == {"r1", "r2", "r3"}


def test_a_higher_priority_goes_first():
    result = finish(drawn_case("A...1.BC", "BC", ("AC", {"priority": 20})))
    assert when(result, "delivered", "2") < when(result, "delivered", "1")


def test_a_closing_window_goes_before_a_nearer_task():
    result = finish(drawn_case("A.....1BC", "BC", ("AC", {"closes": 7})))
    assert result["late"] == 0


@pytest.mark.parametrize(("on_late", "ending"), [("serve", "delivered"), ("drop", "expired")])
def test_a_late_task_is_served_or_dropped(on_late, ending):
    result = finish(drawn_case(LOOP, ("BA", {"closes": 3}), planner={"on_late": on_late}))
    assert result["events"][-1][1] == ending
    assert result["late"] == (on_late == "serve")


def test_a_far_task_does_not_starve_behind_endless_near_ones():
    near = [(ends, {"release": 4 * n}) for n in range(900) for ends in ("AB", "BA")]
    planner = {"cp_sat": False, "update_period": 5}
    case = drawn_case("A1B" + "." * 40 + "CD", "CD", *near, planner=planner)
    for line in case.simulation().run():
        if any(event["task"] == "1" for event in line["events"]):
            break
    assert line["t"] < 3000


@pytest.mark.parametrize(
    "conduct", [{"ignores_tasks": True}, {"declines": "1"}, {"leaves": True}, {"slows_to": 0.02}]
)
def test_work_moves_on_from_a_worker_who_does_not_do_it(conduct):
    floor = "h..A.B" + "." * 12 + "1 " + "." * 19
    usual = finish(drawn_case(floor, "AB"))
    result = finish(drawn_case(floor, "AB", events=[{"t": 0, "worker": "h1"} | conduct]))
    assert (when(usual, "picked", "1")[1], when(result, "picked", "1")[1]) == ("h1", "r1")
    assert result["makespan"] < 60


def test_a_people_only_task_waits_for_the_worker_to_return():
    events = [{"t": 0, "worker": "h1", "ignores_tasks": True, "until": 90}]
    seen = set()
    result = finish(
        drawn_case("h..A.B.1", ("AB", {"only": "human"}), events=events), reasons_of("1", seen)
    )
    assert 90 < when(result, "delivered", "1")[0] < 160
    assert "h1: did not go to the last stop, at [0, 0]" in seen


@pytest.mark.parametrize(("moment", "picker"), [(0, "h1"), (8, "r1")])
def test_a_task_that_a_worker_takes_is_done_once(moment, picker):
    floor = "h...A.....1 ....B......"
    events = [{"t": moment, "worker": "h1", "takes": "1"}]
    case = drawn_case(
        floor,
        "AB",
        ("BA", {"release": 30}),
        events=events,
        planner={"alpha": 0},
        workers={"h1": {"speed": 0.8}},
    )
    assert when(finish(case), "picked", "1")[1] == picker


def test_a_worker_tires_rests_and_comes_back():
    workers = {"h1": {"stamina": {"distance": 60, "rest_time": 50}}}
    case = drawn_case("R.hA.....B", *["AB", "BA"] * 4, rest_areas=["R"], workers=workers)
    resting = []
    result = finish(case, lambda _, line: resting.append(line["people"]["h1"] == (0, 0)))
    assert result["delivered"] == 8
    assert sum(resting) > 25


def test_an_idle_worker_steps_out_of_a_dead_end():
    case = drawn_case("A1....hB ###.####", ("AB", {"only": "robot"}))
    assert finish(case)["makespan"] < 25
