import json
import subprocess
import sys

import pytest

from harness.case import PAPER, drawn_case
from harness.referee import judge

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
