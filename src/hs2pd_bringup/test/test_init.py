import subprocess
import sys

import numpy as np
import pytest
import yaml
from PIL import Image

from harness.wheel_referee import judge_files
from hs2pd_planner.files.lanes.geojson import write_geojson
from hs2pd_planner.files.site_file import read_site
from hs2pd_planner.floor.lanes.graph import Lane, LaneGraph, Vertex

MAP = """
image: map.png
resolution: 0.05
origin: [-2, 1, 0]
negate: 0
free_thresh: 0.19
occupied_thresh: 0.65
"""
NAV_GRAPH = """
building_name: b
levels:
  L1:
    vertices: [[0, 0, {name: in}], [9, 0, {name: ''}]]
    lanes: [[0, 1, {}], [1, 0, {}]]
  L2:
    vertices:
      - [0, 0, {name: "no", pickup_dispenser: d}]
      - [5, 0, {name: ''}]
      - [5, 4, {name: "plug: 1", is_charger: true}]
      - [9, 0, {name: out, dropoff_ingestor: i}]
    lanes: [[0, 1, {}], [1, 0, {}], [1, 2, {}], [2, 1, {}], [1, 3, {}], [3, 1, {}]]
"""


@pytest.fixture
def hs2pd(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "hs2pd_bringup.cli", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)

    return run


@pytest.fixture
def slanted_map(write, tmp_path):
    """Two rooms with a door of 0.9 m between them, at an angle to the axes."""
    rooms = np.zeros((130, 240), np.uint8)
    rooms[10:120, 10:115] = rooms[10:120, 120:230] = rooms[50:68, 110:125] = 254
    Image.fromarray(rooms).rotate(23, expand=True).save(tmp_path / "map.png")
    return write("map.yaml", MAP).name


def test_robots_deliver_on_the_lanes_found_on_a_slanted_map(hs2pd, slanted_map, tmp_path):
    assert "Wrote lanes.geojson" in hs2pd("init", slanted_map, "--radius", "0.25").stdout
    assert hs2pd("check", "site.yaml", "tasks.csv").stderr == ""
    assert hs2pd("simulate", "site.yaml", "tasks.csv", "--wheels", "--poses", "p").returncode == 0
    verdict = judge_files(*(tmp_path / name for name in ("site.yaml", "p", "tasks.csv")))
    assert (verdict["faults"], verdict["delivered"], verdict["least_wall_gap"] > 0.1) == (
        [],
        4,
        True,
    )


def test_on_lanes_a_run_in_steps_says_that_it_is_no_forecast(hs2pd, write):
    assert hs2pd("init", write("nav.yaml", NAV_GRAPH).name, "--level", "L2").returncode == 0
    in_steps, on_wheels = (
        hs2pd("simulate", "site.yaml", "tasks.csv", *flags).stdout for flags in ((), ("--wheels",))
    )
    assert "a bound" in in_steps and "--wheels" in in_steps and "a bound" not in on_wheels


def test_a_lane_file_is_never_overwritten(hs2pd, slanted_map, write, tmp_path):
    write("lanes.geojson", "mine")
    assert "lanes.geojson is already there" in hs2pd("init", slanted_map).stderr
    assert not (tmp_path / "site.yaml").exists()


def test_a_lane_file_s_stations_and_chargers_are_kept(hs2pd, write, tmp_path):
    assert hs2pd("init", write("nav.yaml", NAV_GRAPH).name, "--level", "L2").returncode == 0
    site = yaml.load((tmp_path / "site.yaml").read_text(), yaml.BaseLoader)
    assert (list(site["stations"]), site["chargers"]) == (["no", "plug: 1", "out"], ["plug: 1"])
    assert hs2pd("simulate", "site.yaml", "tasks.csv").returncode == 0


@pytest.mark.parametrize("lanes", [[(0, 1)], [(0, 1), (1, 0)]])
def test_even_a_single_lane_gives_a_site_that_runs(hs2pd, write, lanes):
    graph = LaneGraph((Vertex((0, 0)), Vertex((6, 1))), tuple(Lane(*ends) for ends in lanes))
    assert hs2pd("init", write("graph.geojson", write_geojson(graph)).name).returncode == 0
    assert hs2pd("simulate", "site.yaml", "tasks.csv").returncode == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nav.yaml", "--cell-size", "1"], "does not go with a lane file"),
        (["nav.yaml", "--level", "L9"], "L1"),
        (["map.yaml", "--level", "L1"], "go with a lane file"),
        (["nav.yaml", "--map", "map.yaml"], "no lane has room for any robot"),
        (["map.yaml", "--radius", "4", "--cell-size", "9"], "no robot has room"),
        (["absent.geojson"], "absent.geojson: No such file"),
    ],
)
def test_bad_input_is_refused_with_its_cause(hs2pd, slanted_map, write, arguments, message):
    write("nav.yaml", NAV_GRAPH)
    done = hs2pd("init", *arguments)
    assert (done.returncode, message in done.stderr, "Traceback" in done.stderr) == (2, True, False)


def test_with_a_footprint_the_robots_have_it_and_the_lanes_suit_its_width(
    hs2pd, slanted_map, tmp_path
):
    assert hs2pd("init", slanted_map, "--footprint", "0.9x0.5").returncode == 0
    robots = yaml.safe_load((tmp_path / "site.yaml").read_text())["robots"].values()
    assert all(np.abs(robot["footprint"]).tolist() == [[0.45, 0.25]] * 4 for robot in robots)
    assert hs2pd("check", "site.yaml", "tasks.csv").returncode == 0


def test_matching_points_put_the_stations_in_the_robots_frame(hs2pd, write, tmp_path):
    name = write("nav.yaml", NAV_GRAPH).name
    pairs = "--match", "0,0=10,10", "--match", "9,0=10,19"
    assert hs2pd("init", name, "--level", "L2", *pairs).stderr == ""
    site = read_site(tmp_path / "site.yaml")
    assert site.floor.centre(site.stations["plug: 1"]) == pytest.approx((6, 15), abs=0.01)
