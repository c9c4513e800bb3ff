"""Speed limits and turns cost time, and zones and stations keep agents out."""

import itertools
import math

import numpy as np
import pytest

from harness.case import drawn_case, lane_case, pgm
from hs2pd_planner.errors import InputError
from hs2pd_planner.survey import warnings

SQUARE = {"A": (0, 0), "B": (10, 0), "C": (10, 8), "D": (0, 8)}


def zone(left, bottom, right, top, **keys):
    return {"polygon": [[left, bottom], [right, bottom], [right, top], [left, top]], **keys}


def on_wheels(case):
    """The result, and r1's rows of x, y, yaw and speed."""
    case.site["people"] = "none"
    result = case.run_on_wheels()
    assert (result["faults"], result["left_over"]) == ([], {})
    return result, np.array([line["robots"]["r1"] for line in result["poses"]])


def in_steps(case):
    """The simulation, and by agent the centres of its places."""
    simulation = case.simulation()
    floor = simulation.site.floor
    lines = [line["robots"] | line["people"] for line in simulation.run()]
    assert not simulation.left_over()
    ways = {name: [floor.centre(floor.named(line[name])) for line in lines] for name in lines[0]}
    return simulation, ways


@pytest.mark.parametrize(("limit", "goes_round"), [(0.1, True), (0.25, True), (0.5, False)])
def test_a_robot_takes_the_quicker_of_a_slow_lane_and_a_detour(limit, goes_round):
    case = lane_case(SQUARE, "AB BC CD DA", "AB", robots="A")
    case.site["zones"] = {"slow": zone(1, -1, 9, 1, speed=limit)}
    assert (on_wheels(case)[1][:, 1].max() > 7) == goes_round


@pytest.mark.parametrize(("leeway", "goes_round"), [(0, True), (0.6, False)])
def test_a_way_of_many_corners_is_avoided_unless_they_can_be_cut(leeway, goes_round):
    stairs = {name: ((n + 1) // 2, n // 2) for n, name in enumerate("CDEFGHIJK", 1)}
    points = {"A": (0, 0), "B": (5, 5), "X": (-2, 0), "Y": (-2, 5), **stairs}
    lanes = " ".join(map("".join, itertools.pairwise("ACDEFGHIJKB")))
    case = lane_case(points, f"{lanes} AX XY YB", "AB", robots="A", leeway=leeway)
    assert (on_wheels(case)[1][:, 0].min() < -1.9) == goes_round


@pytest.mark.parametrize("speed", [math.inf, 0.3])
def test_the_first_eta_knows_limits_and_turns(speed):
    points = {name: (3 * ((n + 1) // 2), 3 * (n // 2)) for n, name in enumerate("ABCDEFGHI")}
    case = lane_case(
        points, "AB BC CD DE EF FG GH HI", "AI", robots="A", speed=speed, people="none"
    )
    etas = []
    result = case.run_on_wheels(lambda it: etas.append(it.allocator.routes.eta("1")))
    assert next(filter(None, etas)) == pytest.approx(result["makespan"], rel=0.1)


def test_a_task_goes_to_the_robot_that_is_there_sooner_and_not_to_the_nearer():
    points = {"A": (0, 0), "N": (4, 0), "F": (-12, 0), "B": (0, 3)}
    case = lane_case(
        points, "AN AF AB", "AB", robots="NF", zones={"z": zone(1, -1, 3, 1, speed=0.1)}
    )
    assert list(case.simulation().run())[-1]["events"][0]["agent"] == "r2"


@pytest.mark.parametrize("limit", [0.1, 0.37, 0.7, 0.95])
def test_steps_never_beat_a_limit_and_lose_little_to_it(limit):
    simulation, ways = in_steps(lane_case(SQUARE, "AB", "AB", robots="A", speed=limit))
    driven = [x - limit * step * simulation.site.step for step, (x, _) in enumerate(ways["r1"])]
    assert max(driven) <= 1e-6 and simulation.figures.makespan < 10 / limit + 1


SLOW = {"zones": {"z": zone(4.2, -1, 6.3, 9, speed=0.3)}}


def masked(case, **keys):
    """As SLOW, by a mask with a value of 70 there."""
    values = np.zeros((100, 120), np.uint8)
    values[:, 42:63] = 70
    case.files["mask.pgm"] = pgm(np.rint(255 - 2.55 * values))
    case.files["mask.yaml"] = (
        "{image: mask.pgm, mode: scale, resolution: 0.1, origin: [0, -1, 0], negate: 0, "
        "occupied_thresh: 1.0, free_thresh: 0.0}"
    )
    case.site["speed_mask"] = keys | {"file": "mask.yaml"} if keys else "mask.yaml"
    return case


@pytest.mark.parametrize(
    "case",
    [
        lambda: lane_case(SQUARE, "AB", "AB", "BA", robots="A", **SLOW),
        lambda: drawn_case("A1.......B", "AB", "BA", **SLOW),
        lambda: masked(lane_case(SQUARE, "AB", "AB", "BA", robots="A")),
        lambda: masked(drawn_case("A1.......B", "AB"), type="absolute", base=1, multiplier=-0.01),
    ],
)
def test_a_robot_keeps_to_the_limit_while_its_centre_is_inside(case):
    rows = on_wheels(case())[1]
    inside = (rows[:, 0] >= 4.2) & (rows[:, 0] <= 6.3)
    assert 0.29 < rows[inside, 3].max() <= 0.305 and rows[:, 3].max() > 0.99


@pytest.mark.parametrize("agent", ["r1", "h1"])
@pytest.mark.parametrize("skills", [[], ["cold"]])
def test_only_agents_with_its_skills_cross_a_zone(agent, skills):
    keys = {"robots" if agent == "r1" else "workers": {agent: {"skills": skills}}}
    cold = {"cold": zone(3, 1, 6, 3, needs="cold")}
    case = drawn_case(
        "A1.......B .h........ ..........", ("AB", {"agent": agent}), zones=cold, **keys
    )
    way = in_steps(case)[1][agent]
    assert any(3 < x < 6 and y > 1 for x, y in way) == bool(skills)


def test_an_agent_that_starts_in_a_zone_can_leave_it():
    assert in_steps(drawn_case("1.A.B", "AB", zones={"z": zone(0, 0, 2, 1, needs=["x"])}))


def test_work_in_a_zone_or_at_a_station_goes_to_who_has_the_skills():
    case = drawn_case(
        "A1...B.C..2 ...........",
        "AB",
        "CB",
        robots={"r2": {"skills": ["cold"]}},
        stations={"A": {"needs": "cold"}},
        zones={"z": zone(7, 1.2, 8, 2, needs="cold")},
    )
    assert {agent for _, _, _, agent in case.run()["events"]} == {"r2"}


def test_each_robot_charges_and_unloads_where_it_may():
    low = {"battery": {"level": 0.2, "charge_time": 20}}
    case = drawn_case(
        "PC1..A..2DQ ...........",
        ("A", {"agent": "r1"}),
        ("A", {"agent": "r2"}),
        chargers=["C", "D"],
        depots=["P", "Q"],
        robots={"r1": low | {"skills": "east"}, "r2": low | {"skills": "west"}},
        stations={n: {"needs": "west" if n in "PC" else "east"} for n in "PCDQ"},
    )
    ways = in_steps(case)[1]
    assert ways["r1"].count((9.5, 1.5)) > 8 and ways["r2"].count((1.5, 1.5)) > 8
    assert (10.5, 1.5) in ways["r1"] and (0.5, 1.5) in ways["r2"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"stations": {"B": {"needs": "lift"}}}, "r1 lacks the skill 'lift', which 'B' needs"),
        (
            {"zones": {"z": zone(3, 0, 4, 1, needs="x")}},
            "r1 lacks the skills for a zone on the way",
        ),
        ({"zones": {"z": {"polygon": [[0, 0], [1, 1]]}}}, "zones.z.polygon: give three or more"),
        ({"zones": {"z": {"polygon": [[0, 0], [1, 1], [1, 0], [0, 1]]}}}, "its sides cross"),
        ({"zones": {"z": zone(0, 0, 1, 1, speed=0)}}, "zones.z.speed: should be greater"),
        ({"zones": {"z": zone(0, 0, 1, 1, sped=1)}}, "unknown key; did you mean 'speed'"),
        ({"stations": {"B": {"capacity": 1}}}, "stations.B.capacity: unknown key$"),
        ({"speed_mask": "absent.yaml"}, "speed_mask: .*absent.yaml"),
        ({"speed_mask": {"file": "m.yaml", "type": 2}}, "give 'base' and 'multiplier'"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(keys, cause):
    with pytest.raises(InputError, match=cause):
        drawn_case("A1..B", "AB", **keys).read()


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        (zone(50, 50, 60, 60, speed=1), "no way leads through zone 'z'"),
        (zone(0, 0, 1, 1), "so it does nothing"),
        (zone(0, 0, 1, 1, needs="clod"), "skill 'clod' that zone 'z' needs; did you mean 'cold'"),
    ],
)
def test_check_warns_of_a_zone_that_looks_wrong(keys, warning):
    case = drawn_case("A1..B", zones={"z": keys}, robots={"r1": {"skills": "cold"}})
    assert warning in " ".join(warnings(case.read()[0]))
