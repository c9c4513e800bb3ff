import random

import pytest

from harness.case import drawn_case
from hs2pd_planner.floor.geometry import Circle
from hs2pd_planner.messages import AgentState, Assignment, Orders, Stop
from hs2pd_planner.traffic.holds.stored import Claim, StoredHolds
from hs2pd_planner.traffic.timetable.people import People
from hs2pd_planner.traffic.traffic import Traffic

# Where a picture has no walls, its places are numbered along its rows from 0.


def orders(goals, blocked=(), **more):
    assignments = {
        robot: Assignment(robot, stops=(Stop("t", "load", goal),), **more)
        for robot, goal in goals.items()
    }
    return Orders(assignments, blocked=frozenset(blocked))


def started(picture, goals):
    site = drawn_case(picture).simulation().site
    traffic = Traffic(site, lookahead=3)
    traffic.follow(orders(goals))
    for name, robot in site.robots.items():
        traffic.observe(AgentState(name, robot.start), 0)
    step(traffic, 0, *site.robots)
    return site, traffic


def step(traffic, now, *robots):
    traffic.plan(now)
    for robot in robots:
        traffic.release(robot, now)


def report(traffic, robot, held, now, **more):
    traffic.observe(AgentState(robot, held[0], tuple(held), **more), now)


def test_a_place_is_released_only_once_the_robot_before_has_left_it():
    _, traffic = started("21...BA", {"r1": "A", "r2": "B"})
    assert (len(traffic.held("r1")), traffic.held("r2")) == (4, (0,))
    assert traffic.trajectory("r2", 0).reason == "waiting for r1 to leave [1, 0]"
    report(traffic, "r1", traffic.held("r1")[1:], 0.5)
    traffic.release("r2", 0.5)
    assert traffic.held("r2") == (0, 1)


def test_nothing_is_released_beyond_a_stop():
    _, traffic = started("1.A...", {"r1": "A"})
    trajectory = traffic.trajectory("r1", 0)
    assert (trajectory.released, trajectory.stop.station) == (3, "A")


def test_places_are_taken_back_only_when_the_robot_confirms():
    _, traffic = started("1....A ......", {"r1": "A"})
    held = traffic.held("r1")
    traffic.follow(orders({"r1": "A"}, blocked=[held[2]]))
    step(traffic, 1, "r1")
    recall = traffic.trajectory("r1", 1).recall
    assert recall and traffic.held("r1") == held
    report(traffic, "r1", held[:1], 1.5, recall=recall)
    step(traffic, 2, "r1")
    assert len(traffic.held("r1")) == 4 and held[2] not in traffic.trajectory("r1", 2).places


def test_a_silent_robot_keeps_its_places_across_a_restart(tmp_path):
    site, traffic = started("1....A 2....B", {"r1": "A"})
    stored = StoredHolds(site, tmp_path)
    stored.write(site.floor, {"r1": traffic.claim("r1")}, silent=())
    stored.close()
    restarted = Traffic(site, lookahead=3)
    restarted.restore(StoredHolds(site, tmp_path).laid_over(site)[0])
    restarted.follow(orders({"r2": "A"}))
    report(restarted, "r2", [6], 0)
    step(restarted, 0, "r1", "r2")
    assert restarted.held("r1") == traffic.held("r1")
    assert not set(restarted.trajectory("r2", 0).places) & set(traffic.held("r1"))


def test_releasing_a_dead_robot_frees_its_places():
    _, traffic = started("2.1..A", {"r2": "A"})
    traffic.follow(Orders({"r1": Assignment("r1", removed=True)}))
    report(traffic, "r2", traffic.held("r2"), 1)
    step(traffic, 1, "r1", "r2")
    assert traffic.held("r1") == () and 2 in traffic.held("r2")


def test_a_robot_that_turns_up_in_another_s_places_stops_both():
    _, traffic = started("1....A 2.....", {"r1": "A"})
    report(traffic, "r2", [traffic.held("r1")[2]], 0.5)
    step(traffic, 0.5, "r1", "r2")
    assert all(traffic.trajectory(robot, 0.5).recall for robot in ("r1", "r2"))


@pytest.mark.parametrize("seed", range(10))
def test_robots_at_any_pace_never_hold_one_place_and_keep_arriving(seed):
    rng, goals = random.Random(seed), {f"r{n}": goal for n, goal in enumerate("ABCDEF", 1)}
    _, traffic = started("A1..2..B .##.##.# C3.4.5.D #.#.##.. E6...#.F", goals)
    paces, arrivals = {robot: rng.uniform(0.1, 0.6) for robot in goals}, dict.fromkeys(goals, 0)
    for tick in range(1, 1200):
        now = tick / 2
        for robot, pace in paces.items():
            held = traffic.held(robot)
            report(traffic, robot, held[len(held) > 1 and rng.random() < pace :], now)
            if len(held) == 1 and traffic.trajectory(robot, now).stop:
                goals[robot], arrivals[robot] = rng.choice("ABCDEF"), arrivals[robot] + 1
        traffic.follow(orders(goals))
        step(traffic, now, *goals)
        cells = [cell for robot in goals for cell in traffic.held(robot)]
        assert len(cells) == len(set(cells))
    assert min(arrivals.values()) >= 3


def test_others_keep_clear_of_all_that_a_pushed_robot_covers():
    _, traffic = started("1....A ...... 2.....", {"r1": "A"})
    traffic.observe(AgentState("r2", 8, covers=Circle((2.5, 2.1), 0.2)), 0.5)
    step(traffic, 0.5, "r1", "r2")
    report(traffic, "r1", [0], 1, recall=traffic.trajectory("r1", 0.5).recall)
    step(traffic, 1, "r1")
    assert not {2, 8} & set(traffic.trajectory("r1", 1).places)


def test_a_robot_that_turns_slowly_takes_the_way_with_the_fewest_corners():
    site = drawn_case("1.... ..... ..... ....A").simulation().site
    for heading, corner in ((0, (4, 0)), (12, (0, 3))):
        traffic = Traffic(site, lookahead=3)
        traffic.follow(orders({"r1": "A"}))
        traffic.observe(AgentState("r1", 0, heading=heading, turn_time=2.4), 0)
        step(traffic, 0, "r1")
        assert site.floor.named(corner) in traffic.trajectory("r1", 0).places


def test_a_fast_robot_overtakes_a_slow_one():
    robots = {"r1": {"speed": 0.25}, "r2": {"capacity": 2}}
    tasks = "AB", ("CD", {"load": 2})
    case = drawn_case("C2.A1........BD ...............", *tasks, robots=robots)
    delivered = {task: t for t, kind, task, _ in case.run()["events"] if kind == "delivered"}
    assert delivered["2"] <= 17


def test_a_robot_keeps_off_the_way_that_a_worker_is_about_to_take():
    def way(worker_at, goal):
        site, traffic = started("1....C .####. .####. B....A h.....", {"r1": "A"})
        traffic.restore({"r1": Claim((0,))})
        traffic.follow(orders({"r1": "A", "h1": goal}))
        traffic.observe(AgentState("h1", site.floor.named(worker_at)), 0)
        for now in range(3):
            traffic.plan(now)
        return [site.floor.names[place] for place in traffic.trajectory("r1", 2).places]

    assert (0, 2) in way((1, 0), "C") and (2, 0) in way((4, 3), "B")


def test_places_where_robots_were_stopped_cost_more_for_a_while():
    site = drawn_case("1...A").simulation().site
    people = People(site)
    people.observe(AgentState("r1", 0, obstacle=2), 0)
    stopped = [people.tolls(now)[2] for now in range(3)]
    people.observe(AgentState("r1", 0), 3)
    later = [people.tolls(now).get(2, 0) for now in range(3, 200)]
    assert stopped == sorted(stopped) and later[0] > 2 and later[-1] == 0


@pytest.mark.parametrize(("energy", "first"), [(0.5, "r2"), (0.1, "r1")])
def test_a_robot_on_its_reserve_has_right_of_way(energy, first):
    robots = {"r1": {"battery": {}}}
    site = drawn_case("#2### 1...C #.### #A###", robots=robots, chargers=["C"]).read()[0]
    traffic, urgent = Traffic(site), Stop("t", "load", "A", weight=3)
    charging = Assignment("r1", "charge", home="C", energy=energy)
    traffic.follow(Orders({"r1": charging, "r2": Assignment("r2", stops=(urgent,))}))
    for name, robot in site.robots.items():
        traffic.observe(AgentState(name, robot.start), 0)
    step(traffic, 0, "r1", "r2")
    assert traffic.held(first)[-1] == site.floor.named((1, 1))
