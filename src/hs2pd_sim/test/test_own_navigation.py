"""What the floor allows for robots that dock, or that know only their vendor's nodes."""

import math

import pytest

from harness.case import drawn_case, lane_case
from harness.lif import lif_case
from harness.mqtt import as_vda5050
from harness.nav2.wired import on_nav2
from hs2pd_planner.errors import InputError
from hs2pd_planner.reports import Telemetry, state_of

POINTS = {"A": (0, 0), "B": (8, 0), "C": (8, 1.2), "D": (0, 1.2), "E": (4, 0)}


def on_a_grid(**dock):
    stations = {"E": {"at": None, "pose": [3.5, 0.5, math.pi / 2], **dock}}
    return drawn_case("D2....C 1..E..B", "EB", "DC", "CD", "EB", "DC", stations=stations)


def on_lanes(**dock):
    case = lane_case(POINTS, "AE EB BC CD DA", "EB", "DC", "CD", "EB", "DC", robots="AD")
    case.site["stations"]["E"] = {"pose": [4, 0, math.pi / 2], **dock}
    return case


@pytest.mark.parametrize("floor", [on_a_grid, on_lanes])
def test_nobody_drives_through_the_room_that_a_robot_needs_to_dock(floor):
    case = floor(dock="shelf", dock_distance=1.0)
    case.site |= {"handling_time": 6, "people": "none"}
    case.tasks = [task | {"agent": "r1" if task["from"] == "E" else "r2"} for task in case.tasks]
    reasons = set()

    def watch(simulation):
        on_nav2("r1")(simulation)
        reasons.update(each.robot.report().reason for each in simulation.robots.values())

    result = case.run_on_wheels(watch)
    assert (result["delivered"], result["faults"]) == (5, [])
    assert not [reason for reason in reasons if "in the way" in reason or "left" in reason]


def test_a_robot_in_a_dock_is_at_its_station_even_if_it_has_just_started():
    site = on_a_grid(dock="shelf", dock_distance=1.0).read()[0]
    docked, passing = (Telemetry("r1", (3.5, 1.5), yaw=yaw) for yaw in (math.pi / 2, 0.0))
    assert state_of(docked, site).place == site.stations["E"] != state_of(passing, site).place


def test_a_dock_s_distance_needs_a_dock():
    with pytest.raises(InputError, match=r"stations\.E: 'dock_distance' needs a 'dock'"):
        on_a_grid(dock_distance=1.0).read()


def test_on_a_vendor_s_own_nodes_robots_keep_to_its_curves_and_apart():
    case = lif_case("FG", "GC", "DF", "CA", "AD", "EB", robots="ADE", people="none")
    result = as_vda5050(case, "r1", "r2", ids="layout").run_on_wheels()
    assert (result["delivered"], result["faults"]) == (6, [])
    poses = (pose for line in result["poses"] for pose in line["robots"].values())
    radii = [math.hypot(x - 6.5, y - 3.5) for x, y, *_ in poses if x > 6.7 and 0.4 < y < 3.3]
    assert radii and radii == pytest.approx([3.0] * len(radii), abs=0.1)


def test_with_a_vendor_s_ids_a_station_must_be_on_a_node():
    case = as_vda5050(lif_case(robots="A"), ids="layout")
    case.site["stations"]["X"] = {"pose": [2, 0.5]}
    with pytest.raises(InputError, match=r"stations\.X: .* the nearest is at \[0\.5, 0\.5\]"):
        case.read()
