"""Sensors and bases that go wrong as users of real robots report."""

import math

import numpy as np
import pytest

from harness.track import Track
from hs2pd_fleet_adapter.fleet.messages import Trajectory
from hs2pd_fleet_adapter.geometry import Pose, Velocity
from hs2pd_fleet_adapter.guard.scan import Mount
from hs2pd_fleet_adapter.sensing.localiser import Localiser
from hs2pd_fleet_adapter.settings import Settings

RUN = [complex(x + 0.5, 1.5) for x in range(30)]
AISLE = " ".join(["#" * 30, "1" + "." * 29, "#" * 30])
HALL = " ".join(["1" + "." * 39, *["." * 40] * 29])
ACROSS_THE_HALL = [complex(x + 0.5, 15.5) for x in range(3, 20)]
BEARINGS = np.arange(360) - 180


def at_full_speed(**options):
    track = Track(RUN, floor=AISLE, **options)
    track.run(3)
    assert track.speed == pytest.approx(1)
    return track


def stands_with(track, within=1.2):
    report = track.run(within)
    assert (report.fault, track.commands[-1], track.speed) == (True, Velocity(), 0)
    return report.reason


def ranges(change):
    return lambda scan: scan._replace(ranges=change(scan.ranges))


@pytest.mark.parametrize("delay", [0.7, 1.5, 20])
@pytest.mark.parametrize("clock_offset", [0, -3600, 12.5])
def test_late_scans_stop_it_whatever_its_clock_says(delay, clock_offset):
    track = Track(RUN, floor=AISLE)
    track.clock_offset = clock_offset
    track.run(21.5)
    assert track.speed == pytest.approx(1)
    track.scan_delay = delay
    assert "arrives over 0.5 s after its stamp" in stands_with(track)
    track.scan_delay = 0
    assert not track.run(2).fault and track.speed > 0.9


def test_scans_that_repeat_one_stamp_stop_it():
    track = at_full_speed()
    track.spoil = lambda scan: scan._replace(stamp=3.0)
    assert stands_with(track) == "the scan is stale: its stamp repeats"


@pytest.mark.parametrize("scan_delay", [0, 2])
def test_late_odometry_stops_it_even_if_the_scans_are_as_late(scan_delay):
    track = at_full_speed()
    track.odometry_delay, track.scan_delay = 2, scan_delay
    assert "odometry arrives late" in stands_with(track)


@pytest.mark.parametrize("value", [np.inf, np.nan, 0, 10, 11, 65.533])
def test_a_covered_lidar_between_walls_stops_it(value):
    track = at_full_speed()
    track.spoil = ranges(lambda given: np.full_like(given, value))
    assert "misses walls of the map" in stands_with(track)


@pytest.mark.parametrize("value", [np.nan, 0, 0.05, -1, np.inf])
@pytest.mark.parametrize("degrees", [120, 40])
@pytest.mark.parametrize("rule", ["anywhere", "none"])
def test_a_blind_front_stops_it(value, degrees, rule):
    track = at_full_speed(people=rule)
    track.spoil = ranges(lambda given: np.where(abs(BEARINGS) <= degrees / 2, value, given))
    assert "misses walls" in (reason := stands_with(track)) or "cannot see the way ahead" in reason


def test_a_front_that_is_covered_from_the_start_keeps_it_standing():
    spoil = ranges(lambda given: np.where(abs(BEARINGS) <= 30, np.inf, given))
    track = Track(RUN, floor=AISLE, spoil=spoil)
    assert "misses walls" in stands_with(track) and track.position == RUN[0]


def test_it_crawls_where_it_cannot_tell_a_cover_from_a_wall_that_has_gone():
    spoil = ranges(lambda given: np.where((BEARINGS > -3) & (BEARINGS < 60), np.inf, given))
    track = Track(RUN, floor=AISLE, spoil=spoil, people="none")
    assert not track.run(5).fault and 0 < track.speed < 0.3
    assert track.robot.drive.slowed_by == "walls of the map that it does not see"


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda scan: None, "the scan is stale"),
        (ranges(lambda given: given[:0]), "the scan is empty"),
        (lambda scan: scan._replace(increment=0.0), "its angles are wrong"),
        (lambda scan: scan._replace(first_angle=math.nan), "its angles are wrong"),
        (ranges(lambda given: np.where(BEARINGS % 4, np.nan, given)), "mostly void"),
    ],
)
def test_a_scan_that_says_too_little_stops_it(spoil, reason):
    track = at_full_speed()
    track.spoil = spoil
    assert reason in stands_with(track)


def test_stray_errors_and_a_blind_back_do_not_stop_it():
    void = (BEARINGS % 9 == 0) | (abs(BEARINGS) > 140)
    track = at_full_speed(spoil=ranges(lambda given: np.where(void, np.nan, given)))
    assert track.run(5).reason == "" and track.speed == pytest.approx(1)


def test_something_too_close_to_measure_is_in_the_way():
    track = at_full_speed()
    track.spoil = ranges(lambda given: np.full_like(given, -np.inf))
    assert "in the way" in track.run(0.2).reason


def test_a_lidar_that_faces_backwards_gives_no_speed():
    def backwards(scan):
        rear, mount = np.roll(scan.ranges, 90)[:180], Mount(Pose(0j, math.pi))
        return scan._replace(ranges=rear, first_angle=-math.pi / 2, mount=mount)

    track = Track(RUN, floor=AISLE, spoil=backwards)
    assert "no lidar faces that way" in stands_with(track) and track.position == RUN[0]


@pytest.mark.parametrize("rule", ["anywhere", "none"])
def test_with_a_short_range_it_is_never_faster_than_it_can_see_to_stop(rule):
    def short(scan):
        return scan._replace(ranges=np.where(scan.ranges > 1, np.inf, scan.ranges), far=1.0)

    track = Track(RUN, floor=AISLE, spoil=short, speed=2.0, people=rule)
    track.people = {"p": RUN[6]}
    assert "in the way" in track.run(25).reason
    assert 0.45 < abs(RUN[6] - track.position) < 1.1 and max(track.commands)[0] < 1.45


@pytest.mark.parametrize("no_return", [np.inf, np.nan, 0, 11, 65.533])
def test_it_drives_in_an_open_hall_however_no_return_is_sent(no_return):
    spoil = ranges(lambda given: np.where(np.isposinf(given), no_return, given))
    track = Track(ACROSS_THE_HALL, floor=HALL, spoil=spoil)
    track.people = {"p": ACROSS_THE_HALL[-1]}
    assert (track.run(12).reason, track.speed) == ("", pytest.approx(1))
    assert track.run(8).obstacle == ACROSS_THE_HALL[-1]


def test_nan_is_an_error_where_the_driver_has_infinity_for_no_return():
    spoil = ranges(lambda given: np.where(abs(BEARINGS) < 60, np.nan, given))
    assert "void there" in stands_with(Track(ACROSS_THE_HALL[8:], floor=HALL, spoil=spoil))


def test_it_waits_for_a_map_that_the_fleet_has_promised():
    track = Track(RUN, floor=AISLE, people="none")
    track.robot.guard.walls = None
    assert stands_with(track) == "the map has not come yet"


@pytest.mark.parametrize(
    ("base", "yaw"),
    [
        (lambda command: Velocity(), 0.0),
        (lambda command: Velocity(), 2.0),
        (lambda command: Velocity(turn=command.turn), 0.0),
    ],
)
def test_a_base_that_ignores_commands_is_a_fault_until_it_moves(base, yaw):
    track = Track(RUN, floor=AISLE, yaw=yaw)
    track.base = base
    assert track.run(2.5)[3:] == (True, "the base does not follow its commands")
    assert track.run(60).fault and track.commands[-1].forward <= 0.1
    track.base = lambda command: command
    assert not track.run(1).fault and track.run(40).held == (RUN[-1],)


def test_with_nowhere_to_drive_it_probes_the_base():
    track = Track(RUN, floor=AISLE)
    track.base = lambda command: Velocity()
    track.run(3)
    track.robot.receive(Trajectory(RUN, recall=1))
    assert track.run(100)[:4] == ((RUN[0],), 1, None, True)
    track.base = lambda command: command
    assert not track.run(0.5).fault and track.commands[-1] == Velocity()


@pytest.mark.parametrize("error", [0.2, 3.0])
def test_a_new_pose_replaces_an_old_latched_one_whole(error):
    track = Track(RUN, floor=AISLE, settings=Settings(pose_source="amcl"))
    localiser = track.robot.localiser
    localiser.see_fix(Pose(RUN[0] + error, 0.0), stamp=-300)
    track.robot.receive(Trajectory(RUN))
    track.run(1.5)
    assert 0 < track.speed < 0.3  # it has only the old pose to go by
    localiser.see_fix(Pose(track.position, 0.0), track.now + 0.05)
    report = track.run(0.3)
    assert abs(localiser.pose.position - track.position) < 0.04
    assert (track.speed == 0, report.held == ()) == (error > 1,) * 2


def test_a_jump_along_its_own_lane_stops_it_too():
    track = Track(RUN, floor=AISLE, settings=Settings(pose_source="amcl"))
    track.robot.localiser.see_fix(Pose(RUN[0], 0.0), track.now)
    track.robot.receive(Trajectory(RUN))
    track.run(2)
    track.robot.localiser.see_fix(Pose(track.position + 4, 0.0), track.now)
    assert (track.run(1).reason, track.speed) == ("it has left its released places", 0)


def test_a_scan_that_overtakes_its_odometry_gets_the_pose_of_its_own_moment():
    localiser = Localiser(Settings())
    for stamp in (1.0, 1.05):
        localiser.see_odometry(Pose(0j, 2 * (stamp - 1)), stamp, stamp)
    yaws = [localiser.odometry_at(stamp).yaw for stamp in (1.025, 1.05, 1.1, 9.0)]
    assert yaws == pytest.approx([0.05, 0.1, 0.2, 0.1])
