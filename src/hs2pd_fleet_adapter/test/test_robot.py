"""The adapter's logic in a closed loop with the flat world."""

from dataclasses import fields
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import yaml

from harness.track import LANE, TICK, Track
from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.fleet.messages import Facing, Stop, Trajectory
from hs2pd_fleet_adapter.geometry import Pose, Velocity
from hs2pd_fleet_adapter.settings import Settings


def test_it_drives_a_lane_within_its_limits_and_stops_only_to_turn():
    track = Track(people="none")
    report = track.run(16)
    assert abs(track.position - LANE[-1]) < 0.03 and report.held == (LANE[-1],)
    speeds = [command.forward for command in track.commands]
    assert max(speeds) == pytest.approx(1.0)
    assert sum(before == 0 < after for before, after in pairwise(speeds)) == 2
    assert (np.abs(np.diff(track.commands, axis=0)).max(axis=0) <= [0.0501, 0.2001, 0]).all()


@pytest.mark.parametrize("acceleration", [0.4, 1.0])
def test_it_takes_a_corner_as_an_arc_within_its_cells_and_its_acceleration(acceleration):
    track = Track(people="none", rounding=0.5, body=Chassis(acceleration=acceleration))
    nearest = 1.0
    for _ in range(400):
        track.run(TICK)
        nearest = min(nearest, abs(track.position - (6 + 1j)))  # the inner corner
    speeds = [command.forward for command in track.commands]
    assert sum(before == 0 < after for before, after in pairwise(speeds)) == 1
    assert max(abs(command.forward * command.turn) for command in track.commands) <= acceleration
    assert nearest > 0.45 and abs(track.position - LANE[-1]) < 0.03


def _front_only(scan):
    quarter = len(scan.ranges) // 4
    return scan._replace(ranges=scan.ranges[quarter:-quarter], first_angle=-np.pi / 2)


NO_ROOM_TO_TURN = [Facing(may_turn=False)] * 6


@pytest.mark.parametrize(
    ("options", "reverse_speed", "arrives"),
    [
        ({}, 0, True),
        ({"facings": NO_ROOM_TO_TURN}, 0.5, True),
        ({"facings": NO_ROOM_TO_TURN, "max_reverse_speed": 0.8}, 0.8, True),
        ({"facings": NO_ROOM_TO_TURN, "settings": Settings(max_reverse_speed=0.3)}, 0.3, True),
        ({"facings": NO_ROOM_TO_TURN, "spoil": _front_only}, 0, False),
        ({"facings": NO_ROOM_TO_TURN, "settings": Settings(max_reverse_speed=0)}, 0, False),
    ],
)
def test_it_reverses_only_where_it_cannot_turn_and_slowly(options, reverse_speed, arrives):
    track = Track(LANE[3::-1], people="none", **options)
    assert (track.run(12).held == (LANE[0],)) == arrives
    assert -min(command.forward for command in track.commands) == pytest.approx(reverse_speed)


def test_it_backs_out_only_as_far_as_the_first_place_with_room_to_turn():
    track = Track(LANE[5::-1], people="none", facings=[*NO_ROOM_TO_TURN[:2], *[Facing()] * 4])
    assert track.run(14).held == (LANE[0],)
    backwards = -sum(min(0, command.forward) for command in track.commands) * TICK
    assert backwards == pytest.approx(2, abs=0.05)


def test_in_reverse_it_stops_for_a_person_behind():
    track = Track(LANE[5::-1], facings=NO_ROOM_TO_TURN)
    track.people["visitor"] = LANE[1]
    assert track.run(8).obstacle == LANE[1]
    assert 1.5 < track.position.real - LANE[1].real < 2.5


HALL = " ".join(["." * 8] * 5 + ["1" + "." * 7])
CORNER = [0.5 + 0.5j, 3.5 + 0.5j, 3.5 + 3.5j]
ARC = (0.5 + 3.5j - 3j * np.exp(1j * np.linspace(0, np.pi / 2, 13))).tolist()
ROUND_THE_CORNER = {"line": [CORNER[0], *ARC[1:-1], CORNER[2]], "passes": [0, 6, 12]}


def test_it_follows_a_line_at_full_speed_and_reports_the_places_that_it_passes():
    track, held = Track(CORNER, floor=HALL, people="none", **ROUND_THE_CORNER), []
    for _ in range(140):
        held.append(track.run(TICK).held)
        assert abs(abs(track.position - (0.5 + 3.5j)) - 3) < 0.04
    assert list(dict.fromkeys(held)) == [tuple(CORNER[first:]) for first in range(3)]
    assert min(command.forward for command in track.commands[25:90]) > 0.97


def test_a_line_may_pass_two_places_at_one_point():
    places = [0.5 + 0.5j, 3.52 + 0.5j, 3.5 + 0.5j]
    line = [places[0], places[2] + 1e-5, places[2]]
    track = Track(places, floor=HALL, people="none", line=line, passes=[0, 1, 2])
    assert track.run(6).held == (places[2],)


@pytest.mark.parametrize(("moment", "passed"), [(0.1, 0), (1.6, 0), (3.6, 1)])
def test_recalled_on_its_line_it_goes_back_along_that(moment, passed):
    track = Track(CORNER, floor=HALL, people="none", **ROUND_THE_CORNER)
    track.run(moment)
    track.robot.receive(Trajectory(CORNER, recall=1))
    for _ in range(200):
        report = track.run(TICK)
        assert abs(abs(track.position - (0.5 + 3.5j)) - 3) < 0.06
    assert report.held == (CORNER[passed],) and abs(track.position - ARC[6 * passed]) < 0.05


def test_it_never_drives_past_its_released_cells_even_if_the_adapter_dies():
    for moment in np.arange(1, 4.5, 0.25):
        track = Track(LANE[:4])
        track.run(moment)
        for tick in range(40):
            track.world.step(TICK, {"r1": track.commands[-1] if tick < 10 else Velocity()}, {})
        assert track.position.real + 0.2 <= 4.0


def test_a_cell_is_held_until_the_whole_robot_has_left_it():
    track = Track()
    while track.run(TICK).held[0] == LANE[0]:
        pass
    assert 1.2 <= track.position.real < 1.4


def test_it_stops_for_a_person_ahead_says_why_and_resumes():
    track = Track()
    track.people["visitor"] = LANE[5]
    report = track.run(8)
    assert min(c.forward for c in track.commands[30:] if c.forward) < 0.7  # it slowed first
    assert 1.5 < LANE[5].real - track.position.real < 2.5
    assert (report.obstacle, report.fault) == (LANE[5], False) and "in the way" in report.reason
    track.people.clear()
    assert track.run(10).held == (LANE[-1],)


def test_a_person_behind_is_no_reason_to_stop():
    track = Track(LANE[1:4], start=LANE[1])
    track.people["visitor"] = LANE[1] - 0.4
    assert track.run(5).held == (LANE[3],)


def test_it_stops_when_its_pose_is_stale():
    track = Track()
    track.run(2)
    assert track.robot.command(track.now + 0.6, 0) == Velocity()
    assert track.robot.report().reason == "the pose is stale"


def test_on_a_recall_it_stands_before_it_gives_cells_back():
    track = Track()
    track.run(2.4)
    track.robot.receive(Trajectory(LANE, recall=7))
    while (report := track.run(TICK)).recall != 7:
        assert report.held[-1] == LANE[-1]
    assert track.robot.localiser.speed < 0.03 and len(report.held) <= 2
    track.robot.receive(Trajectory(LANE, recall=7))  # a repeat that was still on its way
    assert track.run(5).held == report.held[-1:]
    assert abs(track.position - report.held[-1]) < 0.1


def test_after_a_restart_between_cells_it_goes_on():
    track = Track(start=2.1 + 0.5j)
    assert track.run(0.05).held[0] == LANE[1]
    assert track.run(16).held == (LANE[-1],)


def test_a_stop_is_announced_handled_and_confirmed_once():
    stop = Stop("7", "load")
    track = Track(LANE[:2], stop=stop, handling_time=3)
    track.run(10)
    (began, *first), (ended, *second) = track.confirmed
    assert (first, second, ended - began) == ([stop, True, ""], [stop, False, ""], pytest.approx(3))


def test_a_failure_of_the_hardware_is_passed_on():
    answers = iter([None, None, "the lift is jammed"])
    track = Track(LANE[:1], stop=Stop("7", "load"), hardware=lambda stop: next(answers))
    track.run(1)
    assert [call[2:] for call in track.confirmed] == [(True, ""), (False, "the lift is jammed")]


def test_an_omnidirectional_base_never_turns():
    track = Track(yaw=2.0, settings=Settings(drive="omnidirectional"))
    assert track.run(14).held == (LANE[-1],)
    assert abs(track.position - LANE[-1]) < 0.03 and not any(c.turn for c in track.commands)


def test_it_does_not_turn_with_someone_at_its_back():
    track = Track(LANE[2:0:-1], start=LANE[2], settings=Settings(max_reverse_speed=0))
    track.people["visitor"] = LANE[2] + 0.36
    assert "too near for it to turn" in track.run(3).reason
    assert track.world.robots["r1"].pose.yaw == pytest.approx(0, abs=0.02)


def test_the_protected_area_grows_with_speed():
    track = Track(speed=2.0, body=Chassis(acceleration=2.0), people="none")
    standing = track.robot.guard.zone.length
    track.run(1.2)
    assert (standing, track.robot.guard.zone.length > 2.5) == (2, True)


def test_pushed_out_of_its_cells_it_stops_and_rejoins_only_when_told():
    track = Track(LANE[6:], start=LANE[6])
    track.run(0.05)
    track.world.place("r1", Pose(LANE[6] - 0.7, 0.0))
    report = track.run(2)
    assert (report.held, report.reason) == ((), "it has left its released places")
    assert track.position == LANE[6] - 0.7
    track.robot.receive(Trajectory([LANE[5]]))
    assert track.run(6).held == (LANE[5],) and abs(track.position - LANE[5]) < 0.05


def test_switched_on_far_from_its_place_it_says_so_until_it_is_brought_there():
    track = Track(LANE[:1], start=LANE[3])
    assert track.run(1)[3:] == (True, "it is too far from the lanes; bring it within 1 m of one")
    track.robot.receive(Trajectory(LANE[3:5]))
    assert track.run(4).held == (LANE[4],)


def test_switched_on_off_centre_it_first_goes_to_the_centre():
    track = Track(LANE[5:], start=LANE[5] + 0.1 - 0.14j, yaw=-2.0)
    assert track.run(16).held == (LANE[-1],) and abs(track.position - LANE[-1]) < 0.03


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"radius": -0.2}, "'radius' must be above 0"),
        ({"drive": "ackermann"}, "one of differential, omnidirectional"),
        ({"lidar_mounts": (0.0,) * 3}, "'lidar_mounts' must be 4 numbers for each scan topic"),
        ({"footprint": (1.0, 1.0)}, "3 or more corners"),
    ],
)
def test_wrong_settings_are_named(values, message):
    with pytest.raises(ValueError, match=message):
        Settings(**values)


def test_the_parameter_file_holds_every_setting_with_its_default():
    text = (Path(__file__).parents[1] / "config/robot.yaml").read_text()
    given = yaml.safe_load(text)["/**"]["ros__parameters"]
    assert (
        Settings(**{k: tuple(v) if isinstance(v, list) else v for k, v in given.items()})
        == Settings()
    )
    assert all(f" {each.name}:" in text for each in fields(Settings) if each.name != "name")
