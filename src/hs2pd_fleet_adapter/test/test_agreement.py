"""Scan, map and odometry must agree, though the floor is never quite as on its map."""

import math
from collections import deque
from itertools import pairwise

import numpy as np
import pytest

from harness.case import drawn_case
from harness.track import TICK, Track
from hs2pd_fleet_adapter.driving.base_watch import FROZEN
from hs2pd_fleet_adapter.fleet.messages import Trajectory
from hs2pd_fleet_adapter.geometry import Pose, Velocity, distance_to_segment
from hs2pd_fleet_adapter.settings import Settings
from hs2pd_sim.wheels.onboard import walls_of
from hs2pd_sim.wheels.sensor_errors import SensorErrors
from hs2pd_sim.wheels.world import Motion


def floor(*rows):
    return " ".join(rows).replace(".", "1", 1)


def line(first, last, y):
    return [complex(x + 0.5, y) for x in range(first, last)]


AISLE = floor("#" * 60, "." * 60, "#" * 60)
HALL = floor(*["." * 60] * 31)
RACKS = "..####..####..####..####......"
EMPTY = "." * 30
STORE = floor(EMPTY, EMPTY, RACKS, EMPTY, RACKS[3:] + "...", EMPTY, EMPTY, EMPTY, EMPTY)
PLACES = {
    "aisle": (AISLE, line(0, 30, 1.5)),
    "store": (STORE, line(1, 30, 5.5)),
    "featureless aisle": (AISLE, line(15, 45, 1.5)),
    "beside a wall": (HALL, line(15, 45, 2.5)),
    "open hall": (HALL, line(15, 45, 15.5)),
}


def driving(place, noisy=False, **options):
    """Some 3 m from its start. With `noisy`, it has the errors of `simulate --noisy`."""
    drawing, released = PLACES[place]
    settings = Settings(pose_source="amcl" if noisy else "odom")
    track = Track(released, floor=drawing, settings=settings, people="none", **options)
    if noisy:
        errors = SensorErrors(place)
        fixes = []

        def drift(motion):
            fixes.append(errors.move(motion.pose))
            return Motion(errors.odometry, motion.velocity)

        scan = track.world.scan
        track.odometry, track.fixes = drift, lambda pose: fixes.pop()
        track.world.scan = lambda name: errors.blur(scan(name))
        track.run(0.5)
        track.robot.receive(Trajectory(released, people="none", **_told(options)))
        track.scan_delay = track.odometry_delay = 0.2
    while abs(track.position - released[0]) < 3:
        assert not track.run(TICK).fault and track.now < 30
    return track


def _told(options):
    return {key: value for key, value in options.items() if key in Trajectory._fields}


def ranges(change):
    return lambda scan: scan._replace(ranges=change(scan.ranges))


def repeated(noise=0.0):
    first, random = [], np.random.default_rng(0)

    def repeat(given):
        first.append(given)
        return first[0] + random.normal(0, noise, len(given))

    return ranges(repeat)


def constant(metres):
    return ranges(lambda given: np.full_like(given, metres))


def scaled(factor):
    return ranges(lambda given: given * factor)


def turned(degrees):
    return ranges(lambda given: np.roll(given, degrees))


def mirrored():
    return ranges(lambda given: np.roll(given[::-1], 1))


def stands_and_goes_on(track, spoil):
    """With someone 5 m ahead. Gives the reason."""
    person = track.position + 5
    track.people = {"p": person}
    track.run(0.25 if track.scan_delay else TICK)
    track.spoil = spoil
    report = track.run(9)
    assert (report.fault, track.speed) == (True, 0)
    assert (person - track.position).real > 0.8
    stood_at = track.position
    assert track.run(6).fault and track.position == stood_at
    track.spoil, track.people = lambda scan: scan, {}
    assert not track.run(5).fault and abs(track.position - stood_at) > 1
    return report.reason


@pytest.mark.parametrize(("speed", "noisy"), [(0.4, True), (1.0, False), (2.0, True)])
@pytest.mark.parametrize("noise", [0.0, 0.01])
@pytest.mark.parametrize("place", PLACES)
def test_a_repeated_scan_stops_it(place, noise, speed, noisy):
    reason = stands_and_goes_on(driving(place, noisy, speed=speed), repeated(noise))
    assert "does not change as the robot moves" in reason


@pytest.mark.parametrize(
    ("place", "noisy"), [("aisle", False), ("store", False), ("featureless aisle", True)]
)
def test_a_repeated_scan_stops_it_though_nobody_is_in_it(place, noisy):
    track = driving(place, noisy)
    start, track.spoil = track.position, repeated()
    assert "does not change" in track.run(3).reason and abs(track.position - start) < 1.8


@pytest.mark.parametrize("metres", [0.7, 3, 6, 9.5])
@pytest.mark.parametrize("place", PLACES)
def test_one_range_all_round_stops_it(place, metres):
    assert "one range all round" in stands_and_goes_on(driving(place), constant(metres))


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("factor", [0.5, 1.5, 2, 3.28])
@pytest.mark.parametrize("place", ["aisle", "store", "featureless aisle", "beside a wall"])
def test_scaled_ranges_stop_it(place, factor, noisy):
    reason = stands_and_goes_on(driving(place, noisy), scaled(factor))
    assert ("walls of the map" if factor > 1 else "too short") in reason


@pytest.mark.parametrize(("speed", "noisy"), [(0.4, True), (1.0, False), (2.0, True)])
@pytest.mark.parametrize("degrees", [90, 180, 270])
@pytest.mark.parametrize("place", PLACES)
def test_a_turned_scan_stops_it(place, degrees, speed, noisy):
    assert "wrong mount" in stands_and_goes_on(driving(place, noisy, speed=speed), turned(degrees))


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("place", ["store", "beside a wall"])
def test_a_mirrored_scan_stops_it(place, noisy):
    assert "wrong mount" in stands_and_goes_on(driving(place, noisy), mirrored())


@pytest.mark.parametrize("spoil", [turned(180), turned(90), scaled(2), constant(3)])
def test_a_scan_that_is_wrong_from_the_start_stops_it(spoil):
    track = Track(line(3, 30, 1.5), floor=AISLE, spoil=spoil, people="none")
    track.people = {"p": 8.5 + 1.5j}
    assert track.run(10).fault and track.position.real < 5


def test_it_notices_a_frozen_scan_in_a_room_that_it_has_no_map_of():
    track = driving("store")
    track.robot.receive(Trajectory(PLACES["store"][1]))
    track.robot.guard.walls = None
    assert "does not change" in stands_and_goes_on(track, repeated(0.01))


def frozen(told, part, twist):
    """`twist` is "true", "frozen" or "zero"."""
    seen = []

    def freeze(motion):
        seen.append(told(motion))
        (first, velocity), (pose, true) = seen[0], seen[-1]
        position = pose.position if part == "yaw" else first.position
        yaw = pose.yaw if part == "position" else first.yaw
        twists = {"true": true, "frozen": velocity, "zero": Velocity()}
        return Motion(Pose(position, yaw), twists[twist])

    return freeze


def strays(track, released, seconds):
    """How far it gets from its released places."""
    farthest = 0.0
    for _ in range(round(seconds / TICK)):
        track.run(TICK)
        away = min(distance_to_segment(track.position, *move) for move in pairwise(released))
        farthest = max(farthest, away)
    return farthest


@pytest.mark.parametrize(("twist", "delay"), [("true", 0.0), ("frozen", 0.2), ("zero", 0.1)])
@pytest.mark.parametrize("moment", [0, 0.3, 1.5, 2.5, 3.2])
@pytest.mark.parametrize(("speed", "yaw"), [(1.0, 0.0), (2.0, 0.0), (0.3, 0.0), (1.0, math.pi)])
def test_with_frozen_odometry_it_stands_within_its_released_places(
    speed, yaw, moment, twist, delay
):
    released = line(20, 24, 1.5)
    track = Track(released, floor=AISLE, yaw=yaw, speed=speed, people="none")
    track.odometry_delay = track.scan_delay = delay
    track.run(moment)
    was_under_way, told = min(track.speed, track.robot.localiser.speed) > 0.28, track.odometry
    track.odometry = frozen(told, "pose", twist)
    assert strays(track, released, 15) < 0.3 and track.robot.report().fault
    assert track.robot.report().reason == FROZEN or not was_under_way
    track.odometry = told
    assert not track.run(15).fault and abs(track.position - released[-1]) < 0.25


@pytest.mark.parametrize("twist", ["frozen", "zero"])
@pytest.mark.parametrize("part", ["pose", "position", "yaw"])
@pytest.mark.parametrize("rounding", [0.0, 0.5])
@pytest.mark.parametrize("moment", [1.0, 2.0, 2.5, 3.0, 3.5])
def test_odometry_that_freezes_about_a_corner(moment, rounding, part, twist):
    released = [*line(20, 23, 15.5), 22.5 + 16.5j, 22.5 + 17.5j, 22.5 + 18.5j, 23.5 + 18.5j]
    track = Track(released, floor=HALL, rounding=rounding, people="none")
    track.run(moment)
    told, track.odometry = track.odometry, frozen(track.odometry, part, twist)
    assert strays(track, released, 15) < 0.3 and track.robot.report().fault
    track.odometry = told
    assert not track.run(1).fault


@pytest.mark.parametrize("place", ["store", "featureless aisle", "open hall"])
def test_fixes_do_not_hide_frozen_odometry(place):
    track = driving(place, noisy=True)
    start, told = track.position, track.odometry
    track.odometry = frozen(told, "pose", "frozen")
    assert track.run(20).reason == FROZEN and abs(track.position - start) < 0.9
    track.odometry = told
    assert not track.run(1).fault


@pytest.mark.parametrize("reverse_speed", [0.0, 1.0])
def test_it_goes_on_when_odometry_counts_on_from_where_it_froze(reverse_speed):
    track = driving("open hall", max_reverse_speed=reverse_speed)
    froze_at, track.odometry = track.position, frozen(track.odometry, "pose", "zero")
    assert track.run(20).reason == FROZEN
    assert reverse_speed or min(command.forward for command in track.commands) == 0
    lost = Pose(froze_at, 0.0).then(track.world.robots["r1"].pose.inverse())
    track.odometry = lambda motion: Motion(lost.then(motion.pose), motion.velocity)
    assert not track.run(15).fault and track.speed > 0.9


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("part", ["x", "y", "yaw", "speed"])
@pytest.mark.parametrize("noisy", [False, True])
def test_odometry_that_is_no_number_is_a_fault(noisy, part, value):
    track = driving("aisle", noisy)
    told = track.odometry

    def garbled(motion):
        (position, yaw), velocity = told(motion)
        given = {"x": position.real, "y": position.imag, "yaw": yaw, "speed": velocity.forward}
        x, y, yaw, speed = (given | {part: value}).values()
        return Motion(Pose(complex(x, y), yaw), Velocity(speed))

    track.odometry = garbled
    report = track.run(1)
    assert (report.fault, track.speed) == (True, 0) and "not a number" in report.reason
    track.odometry = told
    assert not track.run(2).fault and track.speed > 0.9


def arrives_without_a_fault(track, goal):
    while abs(track.position - goal) > 0.15:
        report = track.run(TICK)
        assert not report.fault and track.now < 150, report.reason


ROW, WIDE = "#" * 30, "." * 4 + "#" * 22 + "." * 4
CHANGES = {  # the map, and the floor as it is; the robot drives along the middle row
    "a rack has gone": ([EMPTY, WIDE, EMPTY, WIDE, EMPTY], [EMPTY, EMPTY, EMPTY, WIDE, EMPTY]),
    "both have gone": ([EMPTY, WIDE, EMPTY, WIDE, EMPTY], [EMPTY] * 5),
    "one was moved back": ([EMPTY, WIDE, EMPTY, WIDE, EMPTY], [WIDE, EMPTY, EMPTY, WIDE, EMPTY]),
    "a lone one was moved": ([EMPTY, WIDE, *[EMPTY] * 3], [WIDE, *[EMPTY] * 4]),
    "new racks line the way": ([EMPTY] * 5, [EMPTY, WIDE, EMPTY, WIDE, EMPTY]),
    "a new one hides a wall": ([ROW, *[EMPTY] * 4], [ROW, WIDE, *[EMPTY] * 3]),
    "pallets were shuffled": (
        [EMPTY, RACKS, EMPTY, RACKS, EMPTY],
        [RACKS, EMPTY, EMPTY, RACKS[::-1], EMPTY],
    ),
}


@pytest.mark.parametrize(("space", "noisy"), [(0, True), (3, False), (7, True)])
@pytest.mark.parametrize("change", CHANGES)
def test_a_floor_that_has_changed_is_no_fault(change, space, noisy, monkeypatch):
    mapped, real = (floor(*[EMPTY] * space, *rows, *[EMPTY] * space) for rows in CHANGES[change])
    released = line(0, 30, space + 2.5)
    monkeypatch.setitem(PLACES, change, (real, released))
    track = driving(change, noisy)
    track.robot.guard.walls = walls_of(drawn_case(mapped).read()[0])
    arrives_without_a_fault(track, released[-1])


@pytest.mark.parametrize("place", PLACES)
def test_dropouts_and_glints_are_no_fault(place):
    random, track = np.random.default_rng(0), driving(place, noisy=True)

    def spoil(given):
        draws = random.random(len(given))
        return np.select([draws < 0.1, draws < 0.13], [np.inf, given * 2], given)

    track.spoil = ranges(spoil)
    arrives_without_a_fault(track, PLACES[place][1][-1])


@pytest.mark.parametrize("offset", [-1.0, 3.0, 2 + 2j])
@pytest.mark.parametrize("pace", [0.5, 1.0, 2.0])
def test_someone_who_walks_along_with_it_is_no_fault(pace, offset):
    track = driving("open hall")
    person = track.position + offset + 1j
    for _ in range(300):
        person += pace * TICK
        track.people = {"p": person}
        assert not track.run(TICK).fault


@pytest.mark.parametrize("odometry_delay", [0.0, 0.2])
@pytest.mark.parametrize(("dead_time", "lag"), [(0.15, 0.0), (0.0, 0.2), (0.1, 0.15)])
def test_wheels_that_lag_are_no_fault(dead_time, lag, odometry_delay):
    released = [*line(20, 24, 15.5), 23.5 + 16.5j, 23.5 + 17.5j, 24.5 + 17.5j]
    track = Track(released, floor=HALL, people="none")
    under_way, wheels = deque([Velocity()] * round(dead_time / TICK)), np.zeros(3)

    def base(command):
        under_way.append(command)
        wheels[:] += (under_way.popleft() - wheels) * TICK / (TICK + lag)
        return Velocity(*wheels.tolist())

    track.base, track.odometry_delay, track.scan_delay = base, odometry_delay, odometry_delay
    arrives_without_a_fault(track, released[-1])
