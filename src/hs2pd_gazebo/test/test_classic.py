"""Real Gazebo Classic."""

from contextlib import closing

import pytest

from benchmarks.robots import encounters
from harness.case import drawn_case
from harness.wheel_referee import HIT
from hs2pd_fleet_adapter.geometry import Velocity
from hs2pd_gazebo.classic_world import ClassicWorld
from hs2pd_gazebo.installation import why_no_classic
from hs2pd_sim.wheels.checkpoint import Checkpoint

if reason := why_no_classic():
    pytest.skip(reason, allow_module_level=True)


def test_a_robot_and_a_worker_do_their_tasks_among_a_bystander(tmp_path):
    pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces")
    from harness.live import LiveFleet

    tasks = ("AB", {"only": "robot"}), ("BA", {"only": "human"})
    visitor = {"t": 0, "person": "visitor", "at": [3, 2], "wanders": True}
    case = drawn_case(
        "A1....hB .######. ........", *tasks, events=[visitor], robots={"r1": {"radius": 0.3}}
    )
    with LiveFleet(case, tmp_path, sim="gazebo") as fleet:
        for task in case.tasks:
            fleet.submit(task)
        assert [fleet.wait_for(task).state for task in (1, 2)] == ["delivered"] * 2
    assert fleet.verdict()["faults"] == []


def test_nobody_who_steps_out_of_a_gap_is_hit():
    found = encounters.run_group(max(encounters.groups(60), key=len), gazebo=True)
    assert len(found) > 5 and max(speed for _, _, speed, _ in found) <= HIT


def test_a_lidar_sees_another_robot_s_true_size_and_not_its_own():
    site = drawn_case("1..2", robots={"r1": {"radius": 0.4}, "r2": {"radius": 0.3}}).read()[0]
    with closing(ClassicWorld(site, Checkpoint().poses(site), [])) as world:
        world.step(0.05, dict.fromkeys(site.robots, Velocity()), {})
        ahead, behind, beside = world.scan("r1")[180], *world.scan("r2")[[0, 90]]
    assert (ahead, behind, beside) == pytest.approx((2.7, 2.6, 0.5), abs=0.04)
