import math

import numpy as np
import pytest

from harness.case import box, drawn_case
from hs2pd_fleet_adapter.geometry import Pose, Velocity
from hs2pd_planner.floor.ways.walks import Walks
from hs2pd_sim.people.walker import Hazard, Walker
from hs2pd_sim.wheels.flat_world import FlatWorld
from hs2pd_sim.wheels.world import LEG_RADIUS, SIDEWAYS, Motion

BODIES = {"r1": {"acceleration": 0.5, "braking": 3, "turn_rate": 1}, "r2": {"radius": 0.35}}
SITE = drawn_case(" ".join(["#" * 14, "2.1" + "." * 11, "#" * 14]), robots=BODIES).read()[0]
POSES = {"r1": Pose(2.5 + 1.5j, 0.0), "r2": Pose(0.5 + 1.5j, 0.0)}
STILL = dict.fromkeys(POSES, Velocity())


def test_the_lidar_sees_walls_robots_by_their_size_and_two_legs_of_a_person():
    world = FlatWorld(SITE, POSES)
    ranges = world.scan("r1")
    assert ranges[[0, 90, 225]] == pytest.approx([1.65, 0.5, math.sqrt(0.5)])
    assert np.isposinf(ranges[180])
    world.step(0, STILL, {"p": 5.5 + 1.5j})
    legs = np.flatnonzero(world.scan("r1") != ranges)
    assert legs.tolist() == [177, 178, 179, 181, 182, 183]
    assert world.scan("r1")[182] == pytest.approx(3 - LEG_RADIUS, abs=0.01)


def test_a_base_has_its_body_s_limits():
    world = FlatWorld(SITE, POSES)
    world.step(1.0, STILL | {"r1": Velocity(2.0, 5.0)}, {})
    assert world.robots["r1"].velocity == (0.5, 1.0, 0)
    world.step(0.1, STILL, {})
    assert world.robots["r1"].velocity.forward == pytest.approx(0.2)


@pytest.mark.parametrize("at", [3.5 + 1.5j, 4.0 + 1.53j, 3.8 + 1.47j])
def test_a_person_squeezes_past_a_robot_in_a_one_metre_lane(at):
    walker, places = Walker(Walks(SITE.layout.footways), SITE.floor.named((0, 1))), []
    for _ in range(200):
        walker.walk(SITE.floor.named((7, 1)), 0.05, [Hazard.of(Motion(Pose(at, 0)), 0.2)])
        places.append(walker.position)
    assert walker.position == pytest.approx(7.5 + 1.5j)
    assert max(abs(place.imag - 1.5) for place in places) <= 0.5 - SIDEWAYS
    assert min(abs(place - at) for place in places) > 0.28


@pytest.mark.parametrize(("yaw", "nearest"), [(0, 1.6), (math.pi / 2, 1.8)])
def test_the_lidar_sees_a_footprint_as_it_is_turned(yaw, nearest):
    case = drawn_case("2.1..", robots={"r2": {"footprint": box(0.8, 0.4)}}, cell_size=1.2)
    world = FlatWorld(case.read()[0], {"r1": Pose(2.6 + 0.6j, 0.0), "r2": Pose(0.6 + 0.6j, yaw)})
    assert world.scan("r1")[0] == pytest.approx(nearest)


def test_ranges_are_those_of_a_ray_that_goes_in_tiny_steps():
    random = np.random.default_rng(0)
    marks = np.where(random.random((25, 25)) < 0.06, "#", ".")
    marks[0, :2] = "1", "2"
    site = drawn_case(" ".join(map("".join, marks))).read()[0]
    solid = np.pad(marks[::-1] == "#", 12, constant_values=True)
    steps = np.arange(0, 10, 0.0005)
    for row, column in random.permutation(np.argwhere(marks[::-1] == "."))[:5]:
        pose = Pose(complex(column + 0.3, row + 0.6), random.uniform(-3, 3))
        other = pose.place(np.exp(1j * random.uniform(-3, 3)))
        ranges = FlatWorld(site, {"r1": pose, "r2": Pose(other, 0.0)}).scan("r1")
        rays = pose.place(np.exp(1j * np.radians(np.arange(-180, 180)))[:, None] * steps)
        is_met = solid[(rays.imag + 12).astype(int), (rays.real + 12).astype(int)]
        is_met |= abs(rays - other) < 0.2
        expected = np.where(is_met.any(axis=1), steps[is_met.argmax(axis=1)], np.inf)
        assert ranges == pytest.approx(expected, abs=0.001)
