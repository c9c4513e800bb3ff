"""Real Gazebo Classic."""

from contextlib import closing

import pytest

from benchmarks import encounters
from harness.case import drawn_case
from hs2pd_gazebo.installation import why_no_classic

if reason := why_no_classic():
    pytest.skip(reason, allow_module_level=True)


def test_a_robot_and_a_worker_do_their_tasks_among_a_bystander(tmp_path):
    pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces")
    from harness.live import LiveFleet

    tasks = ("AB", {"only": "robot"}), ("BA", {"only": "human"})
    visitor = {"t": 0, "person": "visitor", "at": [3, 2], "wanders": True}
    case = drawn_case("A1....hB .######. ........", *tasks, events=[visitor])
    with LiveFleet(case, tmp_path, sim="gazebo") as fleet:
        for task in case.tasks:
            fleet.submit(task)
        assert [fleet.wait_for(task).state for task in (1, 2)] == ["delivered"] * 2
    assert fleet.clearances().least > 0


def test_the_lidar_stop_prevents_contacts_that_happen_without_it():
    with closing(encounters.make_world(flat=False)) as world:
        gaps = [pair for pairs in encounters.run(world, 4).values() for pair in pairs]
    assert len(gaps) == 4 and all(seeing > 0 > blind for seeing, blind in gaps)
