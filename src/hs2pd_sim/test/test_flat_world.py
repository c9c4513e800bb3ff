import math

import numpy as np
import pytest
from hs2pd_sim.walls import Walls

from benchmarks import encounters
from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_planner.distances import Distances
from hs2pd_planner.grid import Floor, Grid
from hs2pd_sim.flat_world import FlatWorld
from hs2pd_sim.truth import clearances, truth_line
from hs2pd_sim.walker import Walker, hazards
from hs2pd_sim.world import PERSON_RADIUS, Body

LANE = Grid(["#" * 14, "." * 14, "#" * 14])
WALLS = Walls.of(LANE)


def test_the_lidar_sees_walls_robots_and_people():
    world = FlatWorld(WALLS, {"r": Pose(2.5 + 1.5j, 0.0), "other": Pose(0.5 + 1.5j, 0.0)})
    ranges = world.scan("r")
    assert ranges[[0, 90, 225]] == pytest.approx([1.8, 0.5, math.sqrt(0.5)])
    assert np.isposinf(ranges[180])
    world.step(0, dict.fromkeys(world.robots, Body(None).velocity), {"p": 5.5 + 1.5j})
    assert world.scan("r")[180] == pytest.approx(3 - PERSON_RADIUS)


@pytest.mark.parametrize("at", [3.5 + 1.5j, 4.0 + 1.53j, 3.8 + 1.47j])
def test_a_person_squeezes_past_a_robot_in_a_one_metre_lane(at):
    walker, robots = (
        Walker(Distances(Floor(LANE, {}, one_way=False)), (0, 1)),
        {"r": Body(Pose(at, 0))},
    )
    lines = []
    for _ in range(200):
        walker.walk((7, 1), 0.05, hazards(robots.values()))
        lines.append(truth_line(0, robots, {"p": walker.position}))
        assert WALLS.distance(walker.position) >= PERSON_RADIUS
    assert walker.position == pytest.approx(7.5 + 1.5j)
    assert 0 < clearances(lines, WALLS).person < 0.1


def test_contact_shows_as_a_negative_gap():
    robots = {"a": Body(Pose(1 + 1.1j, 0)), "b": Body(Pose(1.3 + 1.1j, 0))}
    gaps = clearances([truth_line(0, robots, {"p": 1 + 1.4j})], WALLS)
    assert (gaps.wall, gaps.robot, gaps.person) == pytest.approx((-0.1, -0.1, -0.02))


def test_a_robot_stands_before_anyone_who_came_into_view_in_time_reaches_it():
    found = encounters.run(encounters.make_world(flat=True), 24)
    assert [len(pairs) for pairs in found.values()] == [6] * 4
    assert all(seeing > 0 > blind for pairs in found.values() for seeing, blind in pairs)
