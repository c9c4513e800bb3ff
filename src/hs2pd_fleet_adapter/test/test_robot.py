"""The adapter's logic in a closed loop with the flat world."""

import math
from collections import deque
from dataclasses import fields
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import yaml
from hs2pd_fleet_adapter.scan import Mount, read_scan
from hs2pd_sim.walls import Walls

from hs2pd_fleet_adapter.geometry import Pose, Velocity, distance_to_segment
from hs2pd_fleet_adapter.robot import Robot, Stop, Trajectory
from hs2pd_fleet_adapter.settings import Settings
from hs2pd_planner.grid import Grid
from hs2pd_sim import world
from hs2pd_sim.flat_world import FlatWorld
from hs2pd_sim.sensor_errors import SensorErrors

TICK = 0.05
WALLS = Walls.of(Grid(["######.", "######.", "......."]))
LANE = [complex(x + 0.5, 0.5) for x in range(7)] + [6.5 + 1.5j, 6.5 + 2.5j]


class Bench:
    def __init__(self, released=LANE, start=LANE[0], yaw=0.0, settings=None, hardware=None, **more):
        self.world = FlatWorld(WALLS, {"r": Pose(start, yaw)})
        self.confirmed, self.commands, self.people, self.now = [], [], {}, 0.0
        self.robot = Robot(
            settings or Settings(),
            lambda *call: self.confirmed.append((self.now, *call)) or True,
            hardware,
        )
        self.spoil = lambda ranges: ranges
        self.run(TICK)
        self.robot.receive(Trajectory(released, **more))

    @property
    def position(self):
        return self.world.robots["r"].pose.position

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            body, ranges = self.world.robots["r"], self.spoil(self.world.scan("r"))
            self.robot.localiser.see_odometry(body.pose, self.now, self.now)
            self.robot.speed = body.velocity.forward
            if ranges is not None:
                scan = read_scan(ranges, -math.pi, math.tau / world.BEAMS, 0.1, 10, self.now)
                self.robot.guard.see_scan(scan, self.now)
            self.commands.append(self.robot.command(self.now, TICK))
            self.world.step(TICK, {"r": self.commands[-1]}, self.people)
        return self.robot.report()


def test_it_drives_a_lane_within_its_limits_and_stops_only_to_turn():
    bench = Bench()
    report = bench.run(14)
    assert abs(bench.position - LANE[-1]) < 0.03 and report.held == (LANE[-1],)
    speeds = [command.forward for command in bench.commands]
    assert max(speeds) == pytest.approx(1.0)
    assert sum(before == 0 < after for before, after in pairwise(speeds)) == 2
    assert (np.abs(np.diff(bench.commands, axis=0)).max(axis=0) <= [0.0501, 0.2001, 0]).all()


def test_it_never_drives_past_its_released_cells_even_if_the_adapter_dies():
    for moment in np.arange(1, 4.5, 0.25):
        bench = Bench(LANE[:4])
        bench.run(moment)
        for tick in range(40):
            bench.world.step(TICK, {"r": bench.commands[-1] if tick < 10 else Velocity()}, {})
        assert bench.position.real + world.ROBOT_RADIUS <= 4.0


def test_a_cell_is_held_until_the_whole_robot_has_left_it():
    bench = Bench()
    while bench.run(TICK).held[0] == LANE[0]:
        pass
    assert 1.2 <= bench.position.real < 1.4


def test_it_stops_for_a_person_ahead_says_why_and_resumes():
    bench = Bench()
    bench.people["visitor"] = LANE[5]
    report = bench.run(8)
    assert min(c.forward for c in bench.commands[30:] if c.forward) < 0.7  # it slowed first
    assert 1.5 < LANE[5].real - bench.position.real < 2.5
    assert (report.obstacle, report.fault) == (LANE[5], False) and "in the way" in report.reason
    bench.people.clear()
    assert bench.run(10).held == (LANE[-1],)


def test_a_person_behind_is_no_reason_to_stop():
    bench = Bench(LANE[1:4], start=LANE[1])
    bench.people["visitor"] = LANE[1] - 0.4
    assert bench.run(5).held == (LANE[3],)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda ranges: None, "the scan is stale"),
        (lambda ranges: ranges[:0], "mostly void"),
        (lambda ranges: ranges * 0, "mostly void"),
        (lambda ranges: ranges * np.nan, "mostly void"),
        (lambda ranges: np.full_like(ranges, -np.inf), "in the way"),
    ],
)
def test_it_stops_when_it_cannot_see(spoil, reason):
    bench = Bench()
    bench.run(2)
    bench.spoil = spoil
    assert reason in bench.run(0.6).reason and bench.commands[-1] == Velocity()


def test_beams_without_a_return_mean_free_space():
    bench = Bench()
    bench.spoil = lambda ranges: np.full_like(ranges, np.inf)
    assert bench.run(14).held == (LANE[-1],)


def test_it_stops_when_its_pose_is_stale():
    bench = Bench()
    bench.run(2)
    assert bench.robot.command(bench.now + 0.6, 0) == Velocity()
    assert bench.robot.report().reason == "the pose is stale"


def test_on_a_recall_it_stands_before_it_gives_cells_back():
    bench = Bench()
    bench.run(2.4)
    bench.robot.receive(Trajectory(LANE, recall=7))
    while (report := bench.run(TICK)).recall != 7:
        assert report.held[-1] == LANE[-1]
    assert bench.robot.speed < 0.03 and len(report.held) <= 2
    bench.robot.receive(Trajectory(LANE, recall=7))  # a repeat that was still on its way
    assert bench.run(5).held == report.held[-1:]
    assert abs(bench.position - report.held[-1]) < 0.1


def test_after_a_restart_between_cells_it_goes_on():
    bench = Bench(start=2.1 + 0.5j)
    assert bench.robot.report().held[0] == LANE[1]
    assert bench.run(14).held == (LANE[-1],)


def test_a_stop_is_announced_handled_and_confirmed_once():
    stop = Stop("7", "load")
    bench = Bench(LANE[:2], stop=stop, handling_time=3)
    bench.run(10)
    (began, *first), (ended, *second) = bench.confirmed
    assert (first, second, ended - began) == ([stop, True, ""], [stop, False, ""], pytest.approx(3))


def test_a_failure_of_the_hardware_is_passed_on():
    answers = iter([None, None, "the lift is jammed"])
    bench = Bench(LANE[:1], stop=Stop("7", "load"), hardware=lambda stop: next(answers))
    bench.run(1)
    assert [call[2:] for call in bench.confirmed] == [(True, ""), (False, "the lift is jammed")]


def test_an_omnidirectional_base_never_turns():
    bench = Bench(yaw=2.0, settings=Settings(drive="omnidirectional"))
    assert bench.run(12).held == (LANE[-1],)
    assert abs(bench.position - LANE[-1]) < 0.03 and not any(c.turn for c in bench.commands)


def test_it_does_not_turn_with_someone_at_its_back():
    bench = Bench(LANE[2:0:-1], start=LANE[2])
    bench.people["visitor"] = LANE[2] + 0.36
    assert "too near for it to turn" in bench.run(3).reason
    assert bench.world.robots["r"].pose.yaw == pytest.approx(0, abs=0.02)


def test_the_protected_area_grows_with_speed():
    bench = Bench(speed=2.0, settings=Settings(max_acceleration=2.0))
    standing = bench.robot.guard.length
    bench.run(1.2)
    assert (standing, bench.robot.guard.length > 2.5) == (2, True)


def test_pushed_out_of_its_cells_it_stops_and_rejoins_only_when_told():
    bench = Bench(LANE[6:], start=LANE[6])
    bench.world.place("r", Pose(LANE[6] - 0.7, 0.0))
    report = bench.run(2)
    assert (report.held, report.reason) == ((), "it has left its released cells")
    assert bench.position == LANE[6] - 0.7
    bench.robot.receive(Trajectory([LANE[5]]))
    assert bench.run(6).held == (LANE[5],) and abs(bench.position - LANE[5]) < 0.05


def test_switched_on_off_centre_it_first_goes_to_the_centre():
    bench = Bench(LANE[5:], start=LANE[5] + 0.1 - 0.14j, yaw=-2.0)
    assert bench.run(14).held == (LANE[-1],) and abs(bench.position - LANE[-1]) < 0.03


def test_it_does_not_overshoot_with_rare_noisy_and_late_poses():
    world_, errors = FlatWorld(WALLS, {"r": Pose(LANE[0], 0.0)}), SensorErrors("seed")
    robot, late, worst = Robot(Settings(pose_source="amcl"), print), deque(), 0.0
    for tick in range(400):
        now, body = tick * TICK, world_.robots["r"]
        late.append((now, errors.move(body.pose), errors.odometry, body.velocity, world_.scan("r")))
        if len(late) > 4:
            stamp, fix, odometry, velocity, ranges = late.popleft()
            robot.localiser.see_odometry(odometry, stamp, now)
            robot.speed = velocity.forward
            robot.guard.see_scan(read_scan(ranges, -math.pi, math.tau / 360, 0.1, 10, stamp), now)
            if fix:
                robot.localiser.see_fix(fix, stamp)
            robot.receive(Trajectory(LANE))
        world_.step(TICK, {"r": robot.command(now, TICK)}, {})
        worst = max(
            worst, min(distance_to_segment(body.pose.position, *step) for step in pairwise(LANE))
        )
    assert worst < 0.1 and abs(body.pose.position - LANE[-1]) < 0.1


@pytest.mark.parametrize(
    ("mount", "bearing"),
    [
        (Mount(), 0.0),
        (Mount(Pose(0.1 + 0.5j, 0.0)), -0.46),
        (Mount(Pose(0.1 + 0.5j, math.pi / 2), True), 2.03),
    ],
)
def test_each_lidar_sees_from_its_own_mount(mount, bearing):
    def report(angle):
        robot = Robot(Settings(scan_topics=("front", "rear"), lidar_mounts=(0,) * 8), print)
        robot.localiser.see_odometry(Pose(LANE[0], 0.0), 0, 0)
        robot.receive(Trajectory(LANE))
        robot.guard.see_scan(read_scan([np.inf], 0, 0.1, 0.1, 10, 0), 0, "front")
        assert robot.must_stop(0) and robot.report().reason == "the scan on rear has not come yet"
        robot.guard.see_scan(read_scan([1.12], angle, 0.1, 0.1, 10, 0, mount), 0, "rear")
        robot.command(0, TICK)
        return robot.report()

    assert (report(bearing).obstacle, report(bearing + 1).obstacle) == (LANE[1], None)


def test_its_own_body_in_the_scan_is_no_obstacle():
    bench = Bench(settings=Settings(footprint=(0.2, 0.1, -0.2, 0.1, -0.2, -0.1, 0.2, -0.1)))
    bench.spoil = lambda ranges: np.where(abs(np.arange(360) - 180) < 3, 0.15, ranges)
    assert bench.run(15).held == (LANE[-1],)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"radius": 0.0}, "'radius' must be above 0"),
        ({"drive": "ackermann"}, "one of differential, omnidirectional"),
        ({"scan_topics": ("a", "b")}, "'lidar_mounts' must be 4 numbers for each scan topic"),
        ({"footprint": (1.0, 1.0)}, "3 or more corners"),
        ({"braking": 0.5}, "at least max_acceleration"),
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
