"""An example site in Gazebo, on real nodes, beside the same run with `simulate --wheels`.

python -m benchmarks.robots.gazebo paper|hall|picking [SEEDS] [flat] [bystanders]
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

from benchmarks.table import print_table
from harness.case import PAPER, read_case
from harness.wheel_referee import judge_files


def run(example, seed, poses):
    site, tasks, events = (example / name for name in ("site.yaml", "tasks.csv", "bystanders.yaml"))
    command = [sys.executable, "-m", "hs2pd_bringup.cli", "up", site, "--speed=3"]
    command.append("--sim=flat" if "flat" in sys.argv else "--sim=gazebo")
    command += [
        f"--tasks={tasks}",
        f"--poses={poses}",
        f"--seed={seed}",
        "--until-done",
    ]
    case = read_case(example)
    if "bystanders" in sys.argv:
        command.append(f"--events={events}")
        case.events = yaml.safe_load(events.read_text())
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as up:
        said = [(time.monotonic(), line) for line in up.stdout]
    moments = [(wall, float(line.split()[0])) for wall, line in said if " s  task " in line]
    factor = (moments[-1][1] - moments[0][1]) / (moments[-1][0] - moments[0][0])
    delivered = re.search(r"Delivered (\d+ of \d+)", "".join(line for _, line in said))[1]
    verdict = judge_files(site, poses)
    keys = "least_robot_gap", "least_wall_gap", "hits", "touches", "fault_count"
    times = round(moments[-1][1]), round(case.run_on_wheels(seed=seed)["makespan"])
    return seed, delivered, *times, *map(verdict.get, keys), f"{factor:.1f}"


if __name__ == "__main__":
    header = [
        "Seed",
        "Delivered",
        "Seconds",
        "With `--wheels`",
        "Robot (m)",
        "Wall (m)",
        "Hits",
        "Touches",
        "Faults",
        "Real-time factor",
    ]
    with tempfile.TemporaryDirectory() as scratch:
        seeds = range(int(sys.argv[2]) if sys.argv[2:] else 1)
        print_table(
            header, (run(PAPER.parent / sys.argv[1], s, Path(scratch) / "poses") for s in seeds)
        )
