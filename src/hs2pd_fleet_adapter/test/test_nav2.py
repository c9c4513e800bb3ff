"""The Nav2 drive against the stand-in, in the flat world and without ROS."""

import math
from itertools import pairwise

import pytest

from harness.case import drawn_case
from harness.nav2.stand_in import StandIn
from harness.nav2.wired import on_nav2
from harness.track import LANE, TICK, Track
from hs2pd_fleet_adapter.fleet.messages import Dock, Stop, Trajectory
from hs2pd_fleet_adapter.geometry import Pose

STRAIGHT = LANE[:7]
LOAD = Stop("7", "load", "A")
DOCK = Dock("shelf", STRAIGHT[3], 0.7, 0.0, "enter")
DOCKED = STRAIGHT[3] + 0.7


def on_track(released=STRAIGHT, nav2=None, **told):
    nav2 = nav2 or StandIn({"shelf": (DOCK.station, DOCKED)})
    return Track(released, nav2=nav2, people="none", **told)


def tell(track, released, **told):
    track.robot.receive(Trajectory(released, people="none", **told))


def run_until(track, condition, seconds=60):
    """Gives the report."""
    for _ in range(round(seconds / TICK)):
        if condition(report := track.run(TICK)):
            return report
    pytest.fail(f"it stays at {track.position:.2f}: {report}")


@pytest.mark.parametrize("rounding", [0.0, 0.5])
def test_it_drives_its_places_and_faces_the_station(rounding):
    track = on_track(LANE, rounding=rounding, yaw=0.0, stop=LOAD)
    tell(track, LANE, rounding=rounding, yaw=math.pi, stop=LOAD)
    reasons = {track.run(TICK).reason for _ in range(400)}
    assert abs(track.position - LANE[-1]) < 0.1 and reasons <= {"", "loading task 7"}
    assert abs(track.world.robots["r1"].pose.yaw) == pytest.approx(math.pi, abs=0.1)
    assert [begin for _, _, begin, _ in track.confirmed] == [True, False]


def test_only_released_places_are_sent_and_more_of_them_do_not_slow_it():
    track, speeds = on_track(STRAIGHT[:3]), []
    for released in range(4, 8):
        while track.position.real < released - 3:
            track.run(TICK)
            speeds.append(track.speed)
        assert track.robot.nav2.follow.goal[-1].position == STRAIGHT[released - 2]
        tell(track, STRAIGHT[:released])
    assert all(after >= before - 1e-9 for before, after in pairwise(speeds)) and speeds[-1] > 0.99
    assert not track.run(6).reason and abs(track.position - STRAIGHT[-1]) < 0.1


def test_a_zone_s_limit_holds_from_its_start():
    track = on_track(speed_limits=[0, 0, 0, 0, 0.3, 0.3, 0])
    run_until(track, lambda _: track.position.real > 2)
    assert track.speed > 0.9
    run_until(track, lambda _: track.position.real > 3.5)
    assert track.speed == pytest.approx(0.3, abs=0.03)


def test_a_recall_is_confirmed_only_once_the_goal_is_gone_and_the_robot_stands():
    track = on_track()
    track.run(2.5)
    tell(track, STRAIGHT, recall=1)
    report = run_until(track, lambda report: report.recall)
    assert track.speed < 0.03 and track.robot.nav2.follow.started == 1 and len(report.held) <= 2
    assert len(track.run(4).held) == 1


def test_it_slows_and_stops_for_a_person_and_goes_on_by_itself():
    track = on_track()
    track.people = {"ada": STRAIGHT[4]}
    report = track.run(10)
    assert report.obstacle == STRAIGHT[4] and not report.fault and track.speed == 0
    assert STRAIGHT[4].real - track.position.real > 0.5 and track.robot.nav2.follow.goal is None
    track.people = {}
    assert track.run(8).held == (STRAIGHT[-1],)


@pytest.mark.parametrize(
    ("code", "is_fault", "words"),
    [
        (104, False, "Nav2 has stopped: it finds the way blocked (error 104)"),
        (101, True, "check controller_id (error 101)"),
        (102, True, "a transform is missing or late"),
        (0, True, "it gives no cause"),
    ],
)
def test_an_abort_is_a_blocked_place_or_a_fault_and_is_tried_again(code, is_fault, words):
    nav2 = StandIn()
    nav2.follow.failures = [code] * 2
    track = on_track(nav2=nav2)
    report = run_until(track, lambda report: report.reason)
    assert report.fault == is_fault and words in report.reason
    assert report.obstacle == (None if is_fault else STRAIGHT[1])
    assert track.run(14) == ((STRAIGHT[-1],), 0, None, False, "")


def test_a_goal_checker_that_is_wider_than_the_tolerance_is_named():
    track = on_track(STRAIGHT[:3], StandIn(xy_goal_tolerance=0.25), stop=LOAD)
    report = run_until(track, lambda report: report.fault)
    assert "xy_goal_tolerance below the robot's tolerance of 0.1 m" in report.reason
    assert not track.confirmed


def test_a_robot_that_strays_is_stopped_and_gives_up_its_places():
    track = on_track()
    track.run(2)
    track.world.place("r1", Pose(track.position + 0.35j, 0.0))
    report = track.run(1)
    assert (report.held, report.reason) == ((), "it has left its released places")
    assert track.robot.nav2.follow.goal is None


def test_an_adapter_that_starts_cancels_the_goal_of_the_one_that_was_killed():
    track = on_track()
    track.run(2)
    nav2 = track.robot.nav2
    track.start_adapter(nav2=nav2)
    track.run(1.5)
    assert nav2.follow.goal is None and track.speed == 0
    tell(track, STRAIGHT)
    assert track.run(8).held == (STRAIGHT[-1],)


def test_a_server_that_dies_is_named_and_the_robot_goes_on_with_the_next():
    track = on_track()
    track.run(2)
    track.robot.nav2 = None
    assert run_until(track, lambda report: report.fault).reason == "Nav2's follow does not answer"
    track.robot.nav2 = StandIn()
    assert track.run(12) == ((STRAIGHT[-1],), 0, None, False, "")


def test_it_docks_before_it_loads_and_undocks_before_it_leaves():
    track = on_track(STRAIGHT[:4], stop=LOAD, docks=[DOCK])
    report = run_until(track, lambda _: track.confirmed)
    assert abs(track.position - DOCKED) < 0.05 and report.held == (DOCK.station,)
    tell(track, STRAIGHT[3::-1], docks=[DOCK._replace(command="leave")])
    run_until(track, lambda _: track.robot.nav2.follow.goal)
    assert abs(track.position - DOCK.station) < 0.05 and track.robot.nav2.undock.started == 1
    assert track.run(10).held == (STRAIGHT[0],)


@pytest.mark.parametrize("failures", [2, 3])
def test_docking_is_tried_three_times_and_then_the_stop_fails_with_the_cause(failures):
    track = on_track(STRAIGHT[:4], stop=LOAD, docks=[DOCK])
    track.robot.nav2.dock.failures = [904] * failures
    run_until(track, lambda _: track.confirmed[1:])
    cause = "it cannot dock at 'shelf': it does not detect the dock (error 904)"
    assert track.confirmed[1][-1] == (cause if failures == 3 else "")
    assert track.robot.nav2.dock.started == 3


def test_an_adapter_that_starts_in_a_dock_undocks():
    track = on_track(STRAIGHT[3::-1], start=DOCKED, docks=[DOCK._replace(command="leave")])
    assert track.run(14).held == (STRAIGHT[0],) and track.robot.nav2.undock.started == 1


def test_robots_on_nav2_and_on_wheels_share_the_floor_its_docks_and_the_tasks():
    stations = {"A": {"at": None, "pose": [1.5, 3.5, math.pi], "dock": "shelf"}}
    trips = [(ends, {"only": "robot"}) for ends in ("AB", "CA", "DC", "BD", "AD", "BA", "CB", "DA")]
    walker = {"t": 0, "person": "p", "at": [4, 2], "wanders": True}
    picture = "..1...2B .A.##... ........ ...##... C.3...4D"
    case = drawn_case(picture, *trips, stations=stations, events=[walker], handling_time=1)
    result = case.run_on_wheels(on_nav2("r1", "r2", "r3"))
    assert (result["delivered"], result["faults"]) == (8, [])
    assert min(pose[0] for line in result["poses"] for pose in line["robots"].values()) < 0.9
