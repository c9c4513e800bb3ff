"""Real Gazebo Harmonic. The first test to run installs it, unless it is there."""

import json
import math
import subprocess
from contextlib import closing

import numpy as np
import pytest

from benchmarks.robots import encounters
from harness.case import box, drawn_case, lane_case, with_map
from harness.wheel_referee import HIT
from hs2pd_fleet_adapter.geometry import Pose, Velocity
from hs2pd_gazebo import models
from hs2pd_gazebo.gazebo_world import GazeboWorld
from hs2pd_gazebo.server import Server
from hs2pd_planner.errors import InputError
from hs2pd_sim.wheels.checkpoint import Checkpoint
from hs2pd_sim.wheels.flat_world import FlatWorld
from hs2pd_sim.wheels.scene import TICK, Scene
from hs2pd_sim.wheels.world import FARTHEST

AHEAD, BEHIND, RIGHT = 180, 0, 90  # beams
NOISE = 0.05  # m, at the most


def in_gazebo(case, **options):
    site = case.read()[0]
    return site, closing(GazeboWorld(site, Checkpoint().poses(site), **options))


def stand(world, people=None):
    """For the time of one scan."""
    for _ in range(2):
        world.step(TICK, dict.fromkeys(world.robots, Velocity()), people or {})


def ghosts(case):
    """Beams that return what the flat world has neither there nor a degree to either side."""
    site, opened = in_gazebo(case)
    found = set()
    with opened as world:
        start = world.robots["r1"].pose.position
        for yaw in np.linspace(0, math.tau, 24, endpoint=False):
            world.place("r1", Pose(start, yaw))
            stand(world)
            true = FlatWorld(site, {"r1": Pose(start, yaw)}).scan("r1").clip(0, FARTHEST)
            beside = np.array([np.roll(true, shift) for shift in (-1, 0, 1)])
            seen = world.scan("r1").clip(0, FARTHEST)
            is_ghost = (seen < beside.min(axis=0) - NOISE) | (seen > beside.max(axis=0) + NOISE)
            found.update(np.flatnonzero(is_ghost).tolist())
    return found


ROOM = drawn_case("......... .1....... .......## .......## .......##")
MAPPED = with_map(
    lane_case({"A": (1.5, 1.5), "B": (7, 1.5)}, "AB", robots="A"), (0.5, 0.5, 8, 3), (0.5, 3, 3, 6)
)


@pytest.mark.parametrize("case", [ROOM, MAPPED])
def test_no_beam_returns_a_ghost(case):
    assert ghosts(case) == set()


def test_beams_on_the_seams_of_the_lidar_s_cube_would(monkeypatch):
    monkeypatch.setattr(models, "OFF_THE_SEAMS", 0)
    found = ghosts(ROOM)
    assert found and found <= {45, 135, 225, 315}


def test_a_lidar_sees_another_robot_s_true_outline_and_not_its_own():
    wedge = [[0.35, 0], [0.1, 0.2], [-0.15, 0.2], [-0.15, -0.2], [0.1, -0.2]]
    robots = {"r1": {"footprint": box(0.7, 0.3)}, "r2": {"radius": 0.3}, "r3": {"footprint": wedge}}
    with in_gazebo(drawn_case("1..2..3", robots=robots))[1] as world:
        for name, (pose, _) in world.robots.items():
            world.place(name, pose._replace(yaw=0.0))
        stand(world)
        first, second, third = map(world.scan, robots)
    seen = first[AHEAD], second[BEHIND], second[RIGHT], second[AHEAD], third[BEHIND]
    assert seen == pytest.approx((2.7, 2.65, 0.5, 2.85, 2.7), abs=NOISE)


def test_a_lidar_sees_legs_that_swing_and_none_once_the_person_has_gone():
    with in_gazebo(drawn_case("....... ...1... ....... ......."))[1] as world:
        (here, yaw), _ = world.robots["r1"]
        bearings, strides = np.exp(1j * (yaw + np.radians(np.arange(-180, 180)))), []
        empty = world.scan("r1")
        for x in np.arange(-1, 1, 0.1):
            person = here + x - 1.5j
            stand(world, {"p": person})
            ranges = world.scan("r1")
            legs = (here + ranges * bearings)[ranges < empty - 2 * NOISE]
            assert len(legs) and abs(legs - person).max() < 0.6
            strides.append(np.ptp(legs.real))
        stand(world)
        assert world.scan("r1") == pytest.approx(empty, abs=2 * NOISE)
    assert min(strides) < 0.35 and max(strides) > 0.5


@pytest.mark.parametrize("ticks", [0, 7])
def test_a_scan_is_of_its_own_moment_wherever_the_clock_is_resumed(ticks):
    site, opened = in_gazebo(drawn_case("1......", robots={"r1": {"speed": 2}}))
    with opened as world:
        scene, errors = Scene(site, world, ticks=ticks), []
        for _ in range(50):
            scene.step({"r1": Velocity(2.0)}, {})
            reading = scene.readings()["r1"]
            if reading.ranges is not None and reading.velocity.forward > 1.5:
                errors.append(reading.odometry.position.real + reading.ranges[AHEAD] - 7)
    assert errors and abs(np.mean(errors)) < 0.02  # a tick's way is 0.1 m


def test_a_robot_at_full_speed_is_put_down_at_rest():
    with in_gazebo(drawn_case("1......"))[1] as world:
        start = world.robots["r1"].pose
        for _ in range(30):
            world.step(TICK, {"r1": Velocity(1.0)}, {})
        world.place("r1", start)
        stand(world)
        assert abs(world.robots["r1"].pose.position - start.position) < 0.005


def test_robots_come_and_go():
    site = drawn_case("1..2..3").read()[0]
    first, second, third = ({name: at} for name, at in Checkpoint().poses(site).items())
    with closing(GazeboWorld(site, first | second)) as world:
        world.set_robots(site, first | third)
        stand(world)
        while world.scan("r3") is None:
            stand(world)
        assert list(world.robots) == ["r1", "r3"]
        assert world.scan("r1")[AHEAD] == pytest.approx(5.8, abs=NOISE)
        assert world.scan("r3").min() == pytest.approx(0.5, abs=NOISE)


def test_the_window_is_told_of_a_load_while_the_robot_has_one(monkeypatch):
    def height_of_the_load():
        command = ["gz", "topic", "-e", "-n", "1", "--json-output", "-t", "/world/site/pose/info"]
        stand(world)
        with subprocess.Popen(command, env=environments[0], stdout=subprocess.PIPE) as listener:
            while listener.poll() is None:
                stand(world)
            poses = json.loads(listener.stdout.readline())["pose"]
        return next(pose["position"]["z"] for pose in poses if pose["name"] == "load")

    environments = []
    monkeypatch.setattr(Server, "open_window", lambda self: environments.append(self.environment))
    with in_gazebo(drawn_case("1."), window=True)[1] as world:
        world.show_loads({"r1"})
        assert height_of_the_load() == pytest.approx(models.LOAD_HEIGHT)
        world.show_loads(set())
        assert height_of_the_load() < 0


def test_a_missing_graphics_driver_is_named(monkeypatch):
    monkeypatch.setenv("__EGL_VENDOR_LIBRARY_FILENAMES", "/nowhere.json")
    with pytest.raises(InputError, match=r"need a graphics driver with EGL.*libegl-mesa0"):
        in_gazebo(drawn_case("1."))


def test_nobody_who_steps_out_of_a_gap_is_hit():
    found = encounters.run_group(max(encounters.groups(100), key=len), gazebo=True)
    assert len(found) > 5 and max(each.speed for each in found) <= HIT
