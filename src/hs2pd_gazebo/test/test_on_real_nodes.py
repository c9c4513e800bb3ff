"""Real nodes in real Gazebo Harmonic."""

import json
import os
import signal
from pathlib import Path

import pytest

pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces")

from harness.case import drawn_case
from harness.live import LiveFleet


def true_poses(fleet):
    return [json.loads(line) for line in fleet.poses.read_text().splitlines()]


def test_a_noisy_robot_and_a_worker_do_their_tasks_among_a_bystander(tmp_path):
    tasks = ("AB", {"only": "robot"}), ("BA", {"only": "human"})
    visitor = {"t": 0, "person": "visitor", "at": [3, 2], "wanders": True}
    case = drawn_case(
        "A1....hB .######. ........", *tasks, events=[visitor], robots={"r1": {"radius": 0.3}}
    )
    with LiveFleet(case, tmp_path, sim="gazebo", noisy=True) as fleet:
        for task in case.tasks:
            fleet.submit(task)
        assert [fleet.wait_for(task).state for task in (1, 2)] == ["delivered"] * 2
    assert fleet.verdict()["faults"] == []


def test_an_added_robot_works_for_a_failed_one_and_the_run_is_resumed(tmp_path):
    case = drawn_case("A.....B ....... 1.....C", "AB", "BA", chargers=["C"])
    case.events = [{"t": 0.5, "robot_fails": "r1"}]
    with LiveFleet(case, tmp_path, sim="harmonic") as fleet:
        fleet.watch()
        for section, name, cell in ("robots", "r2", [3, 1]), ("workers", "h1", [3, 2]):
            definition = json.dumps({"at": cell, "capacity": 1})
            answer = fleet.call("change_site", section=section, name=name, definition=definition)
            assert answer.outcome.accepted
        fleet.submit(case.tasks[0] | {"only": "robot"})
        assert fleet.wait_for(1).agent == "r2"
        assert 0.9 < fleet.states["r2"].battery < 1
    before = true_poses(fleet)
    assert "h1" in before[-1]["people"]
    assert before[-1]["robots"]["r1"] == pytest.approx(before[0]["robots"]["r1"], abs=0.01)

    with LiveFleet(case, tmp_path, sim="harmonic") as fleet:
        fleet.submit(case.tasks[1] | {"only": "robot"})
        assert fleet.wait_for(2).state == "delivered"
    resumed = true_poses(fleet)[len(before)]
    assert resumed["t"] == pytest.approx(before[-1]["t"] + 0.05)
    assert resumed["robots"]["r2"][:2] == pytest.approx(before[-1]["robots"]["r2"][:2], abs=0.02)


def test_the_run_says_so_when_the_window_fails_and_ends_with_gazebo(tmp_path, capfd, monkeypatch):
    def has_said(words):
        said.append(capfd.readouterr().err)
        return words in "".join(said)

    said = []
    monkeypatch.setenv("DISPLAY", "nonsense")
    with LiveFleet(drawn_case("A1"), tmp_path, sim="gazebo", window=True) as fleet:
        fleet.wait_until(lambda: has_said("Gazebo's window failed on display nonsense"))
        node = fleet.supervisor.processes["gazebo_node"]
        (gazebo,) = Path(f"/proc/{node.pid}/task/{node.pid}/children").read_text().split()
        os.kill(int(gazebo), signal.SIGKILL)
        assert node.wait() == 1
    assert has_said("Gazebo has ended; see ") and not has_said("Traceback")
