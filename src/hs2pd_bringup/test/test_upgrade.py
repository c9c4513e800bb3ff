"""State folders that releases have written open whole, on real nodes."""

import json
import shutil
from pathlib import Path

import pytest
import yaml
from hs2pd_interfaces import msg

from harness.case import Case
from harness.live import LiveFleet
from harness.web import client_of
from hs2pd_planner.nodes import convert
from hs2pd_planner.nodes.fleet_node import LATEST


def kept_case(name, folder):
    kept = Path(__file__).parent / name
    shutil.copytree(kept / "state", folder / "state")
    files = {path.name: path.read_text() for path in kept.glob("*.geojson")}
    return Case(yaml.safe_load((kept / "site.yaml").read_text()), [], files=files)


def ticks(fleet):
    return [json.loads(line) for line in fleet.poses.read_text().splitlines()]


def test_a_state_folder_of_the_first_release_opens_whole(tmp_path):
    with LiveFleet(kept_case("release_state", tmp_path), tmp_path) as fleet:
        statuses = [fleet.wait_for(task) for task in range(1, 5)]
        closed = []
        fleet.node.create_subscription(msg.Assignments, "/fleet/assignments", closed.append, LATEST)
        assert convert.cells_from(fleet.wait_until(lambda: closed)[0].closed) == ((5, 2),)
    assert [status.state for status in statuses] == ["delivered"] * 4
    assert statuses[2].finished_at <= 12 < statuses[3].finished_at and statuses[3].agent == "r2"
    assert ticks(fleet)[0]["robots"]["r2"][:2] == [8.5, 2.5] and fleet.verdict()["faults"] == []


def test_a_state_folder_of_the_second_release_opens_whole_on_lanes_that_are_cut_anew(tmp_path):
    """It closed the lane from A to B, added C and D, and left r1 loaded on its way round."""
    closed_then = [[600, y] for y in (120, 240, 360, 480)]
    with LiveFleet(kept_case("release_state_on_lanes", tmp_path), tmp_path, port=0) as fleet:
        web = client_of(fleet)
        statuses = [fleet.wait_for(task) for task in (1, 2)]
        site = web.get("/api/v1/site").json()

        def closed():
            return web.get("/api/v1/fleet").json()["closed"]

        assert closed() and all(x == 600 and 0 < y < 600 for x, y in closed())
        assert not any(name in site["places"] for name in closed_then)
        opening = {"cells": closed_then, "closed": False}
        assert web.post("/api/v1/cells", json=opening).json() == {"changed": True}
        fleet.wait_until(lambda: not closed())
        closing = fleet.call("close_cells", cells=convert.cells_to([(600, 240)]), closed=True)
        assert closing.outcome.accepted and fleet.wait_until(closed) == [[600, 257]]
    assert [status.state for status in statuses] == ["delivered"] * 2
    assert statuses[0].picked_at < 13.3 and statuses[0].agent == "r1"
    stations = {each["name"]: each["at"] for each in site["stations"]}
    assert (stations["C"], stations["D"]) == ([1200, 360], [240, 600])
    poses = [pose for tick in ticks(fleet) for pose in tick["robots"].values()]
    assert not any(abs(x - 6) < 1 and 1 < y < 5 for x, y, *_ in poses)
    done = min(ticks(fleet), key=lambda tick: abs(tick["t"] - statuses[1].finished_at))
    assert done["robots"][statuses[1].agent][:2] == pytest.approx([2.4, 6], abs=0.05)
    assert fleet.verdict()["faults"] == []
