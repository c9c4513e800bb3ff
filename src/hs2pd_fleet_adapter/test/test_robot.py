"""The adapter's logic in a closed loop with the flat world."""

import math
from itertools import pairwise

import numpy as np
import pytest

from hs2pd_fleet_adapter.geometry import Pose, Velocity
from hs2pd_fleet_adapter.robot import Robot, Stop, Trajectory
from hs2pd_fleet_adapter.scan import read_scan
from hs2pd_fleet_adapter.settings import Settings
from hs2pd_planner.grid import Grid
from hs2pd_sim import world
from hs2pd_sim.flat_world import FlatWorld
from hs2pd_sim.walls import Walls

TICK = 0.05
WALLS = Walls.of(Grid(["######.", "######.", "......."]))
LANE = [complex(x + 0.5, 0.5) for x in range(7)] + [6.5 + 1.5j, 6.5 + 2.5j]


class Bench:
    def __init__(self, released=LANE, start=LANE[0], yaw=0.0, **more):
        self.world = FlatWorld(WALLS, {"r": Pose(start, yaw)})
        self.confirmed, self.commands, self.people, self.now = [], [], {}, 0.0
        self.robot = Robot(
            Settings(), lambda *call: self.confirmed.append((self.now, *call)) or True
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
            self.robot.guard.see_pose(body.pose, self.now, self.now)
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
    assert (np.abs(np.diff(bench.commands, axis=0)).max(axis=0) <= [0.0501, 0.2001]).all()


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
    assert (first, second, ended - began) == ([stop, True], [stop, False], pytest.approx(3))
