"""An example site in Gazebo, on real nodes, beside the same run with `simulate --wheels`.

python -m benchmarks.robots.gazebo paper|hall|picking|DATA [SEEDS] [flat] [bystanders]

With the folder of public data, the site is Nav2's depot map with four robots.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

from benchmarks.floors import real_floors
from benchmarks.table import print_table
from harness.case import PAPER, read_case
from harness.wheel_referee import judge_files


def case_of(name):
    example = PAPER.parent / name
    if not (example / "site.yaml").exists():
        row = real_floors.Row("", real_floors.DEPOT, robots=4, tasks=16, stations=12)
        path = Path(name).resolve() / row.file
        return real_floors.case_of(row, path, real_floors.ways_on_a_map(path, row.radius), seed=1)
    case = read_case(example)
    if "bystanders" in sys.argv:
        case.events = yaml.safe_load((example / "bystanders.yaml").read_text())
    return case


def run(case, seed, folder):
    (site, tasks, events), poses = case.write(folder), folder / "poses.jsonl"
    command = [sys.executable, "-m", "hs2pd_bringup.cli", "up", site, "--speed=3"]
    command.append("--sim=flat" if "flat" in sys.argv else "--sim=gazebo")
    command += [
        f"--tasks={tasks}",
        f"--events={events}",
        f"--poses={poses}",
        f"--seed={seed}",
        "--until-done",
    ]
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
    case, seeds = case_of(sys.argv[1]), range(int(sys.argv[2]) if sys.argv[2:] else 1)
    with tempfile.TemporaryDirectory() as scratch:
        print_table(header, (run(case, seed, Path(scratch) / str(seed)) for seed in seeds))
