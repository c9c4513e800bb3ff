import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from harness.case import PAPER, drawn_case
from harness.referee import judge
from harness.wheel_referee import judge_files

SITE, TASKS = PAPER / "site.yaml", PAPER / "tasks.csv"


def hs2pd(*arguments):
    command = [sys.executable, "-m", "hs2pd_bringup.cli", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def test_simulate_s_figures_agree_with_the_referee(tmp_path):
    done = hs2pd("simulate", SITE, TASKS, "--json", "--trace", tmp_path / "trace.jsonl")
    figures, verdict = json.loads(done.stdout), judge(SITE, TASKS, tmp_path / "trace.jsonl")
    assert (done.returncode, verdict.pop("faults"), verdict.pop("fault_count")) == (0, [], 0)
    assert {key: figures[key] for key in verdict} == verdict
    assert figures["step_ms"].keys() == {"mean", "p99", "max"}


def test_simulate_on_wheels_takes_the_other_flags_and_agrees_with_the_referee(tmp_path):
    site, tasks, events = drawn_case("A1..B .###. h....", "AB", "BA", handling_time=2).write(
        tmp_path
    )
    trace, poses, report = (tmp_path / name for name in ("trace", "poses", "report.html"))
    files = "--trace", trace, "--poses", poses, "--report", report, "--events", events
    done = hs2pd(
        "simulate", site, tasks, "--wheels", "--noisy", "--json", "--policy=greedy", *files
    )
    figures, verdict = json.loads(done.stdout), judge_files(site, poses, tasks)
    assert (done.returncode, verdict["faults"], verdict["delivered"]) == (0, [], 2)
    assert figures["makespan"] == verdict["makespan"]
    assert trace.read_text().count("delivered") == 2 and "r1" in report.read_text()


def test_robots_with_too_little_room_are_refused_with_the_size_needed(tmp_path):
    case = drawn_case("A1.2B", "AB", cell_size=0.72, robots={"r2": {"radius": 0.35}})
    site, tasks, _ = case.write(tmp_path)
    noisy = ["simulate", site, tasks, "--wheels", "--noisy"], ["up", site, "--sim=flat", "--noisy"]
    for done in (hs2pd(*arguments) for arguments in (["check", site], *noisy)):
        assert (done.returncode, "robots.r2: a robot 0.7 m wide" in done.stderr) == (2, True)
        assert "needs a cell_size of 0.9 or more" in done.stderr


def test_small_cells_with_no_stated_body_only_draw_a_warning(tmp_path):
    site, tasks, _ = drawn_case("A1.B", "AB", cell_size=0.3).write(tmp_path)
    done = hs2pd("check", site)
    assert (done.returncode, "needs a cell_size of 0.6" in done.stderr) == (0, True)
    assert [hs2pd("simulate", site, tasks, *how).returncode for how in ([], ["--wheels"])] == [0, 2]


def test_the_version_is_the_package_s():
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())["project"]
    assert hs2pd("--version").stdout == f"hs2pd {project['version']}\n"


@pytest.mark.parametrize(
    ("event", "flags", "message"),
    [
        ("walks: [[3, 3], [5, 5]]", [], "events.yaml:1: walks: grid steps have no such people"),
        ("walks: [[3, 3]]", ["--wheels"], "walks: give two or more points in metres"),
        ("walks: [[3, 3], [5, 5]], speed: 1,6", ["--wheels"], "write decimals with a point"),
        ("walks: [[300, 3], [500, 5]]", ["--wheels"], "the line lies off the site"),
        ("at: [2, 2], speed: 1", ["--wheels"], "'speed' goes with 'walks'"),
        ("at: [2, 2], walks: [[3, 3], [5, 5]]", ["--wheels"], "just one of: at, pose, walks"),
    ],
)
def test_a_wrong_walk_is_refused(write, event, flags, message):
    events = write("events.yaml", f"- {{t: 1, person: p, {event}}}\n")
    done = hs2pd("simulate", SITE, TASKS, "--events", events, *flags)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr


def test_tasks_left_over_are_named_with_status_1(tmp_path):
    case = drawn_case("A1...B", "AB", events=[{"t": 0, "person": "visitor", "at": [4, 0]}])
    site, tasks, events = case.write(tmp_path)
    done = hs2pd("simulate", site, tasks, "--events", events)
    assert done.returncode == 1
    assert "task 1: the way to B is blocked" in done.stderr


def test_check_accepts_the_paper_and_warns_of_an_unreachable_station(tmp_path):
    assert "17 tasks" in hs2pd("check", SITE, TASKS).stdout
    done = hs2pd("check", drawn_case("A1#B").write(tmp_path)[0])
    assert (done.returncode, done.stderr) == (
        0,
        "warning: station 'B' is unreachable for every agent\n",
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "absent.yaml"], "absent.yaml: No such file"),
        (["check", TASKS], "tasks.csv:1: a site file holds keys"),
        (["simulate", SITE, SITE], "the header lacks"),
        (["simulate", SITE, TASKS, "--stall", "1"], "--stall must be"),
        (["simulate", SITE, TASKS, "--trace", TASKS], "would be overwritten"),
        (["simulate", SITE, TASKS, "--trace", "/absent/trace"], "cannot be written"),
        (["simulate", SITE, TASKS, "--events", SITE], "an events file is a list"),
        (["simulate", SITE, TASKS, "--noisy"], "--poses and --noisy need --wheels"),
        (["simulate", SITE, TASKS, "--wheels", "--poses", SITE], "would be overwritten"),
        (["up", SITE, "--until-done"], "--until-done needs --tasks"),
        (["up", SITE, "--sim", "round"], "the simulator must be"),
    ],
)
def test_bad_input_gives_status_2_and_the_cause(arguments, message):
    done = hs2pd(*arguments)
    assert (done.returncode, message in done.stderr, "Traceback" in done.stderr) == (2, True, False)


def test_an_event_about_nobody_is_refused(write):
    events = write("events.yaml", "- {t: 1, cancel: 7}\n- {t: 2, robot_fails: r9}\n")
    done = hs2pd("simulate", SITE, TASKS, "--events", events)
    assert "events.yaml:2: robot_fails: unknown robot 'r9'" in done.stderr
