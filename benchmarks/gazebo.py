"""An example site in Gazebo, on real nodes, with its bystanders.

python -m benchmarks.gazebo paper|hall [SEEDS]
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from benchmarks.table import print_table
from harness.case import PAPER
from hs2pd_planner.files.site_file import read_site
from hs2pd_sim.truth import MOVING, clearances
from hs2pd_sim.walls import Walls

NEAR = 2.5  # m from a person, for a stop to count
SUDDEN = 0.075  # m/s lost in a tick; more than a planned stop brakes


def stops_for_people(ticks):
    """How often a robot at speed began to brake in full with a person near."""
    count, braking = 0, set()
    for before, after in pairwise(ticks):
        for name, (x, y, _, speed) in after["robots"].items():
            is_near = any(
                abs(complex(x, y) - complex(*at)) < NEAR + 0.5 for at in after["people"].values()
            )
            if before["robots"][name][3] - speed > SUDDEN and is_near and name not in braking:
                braking.add(name)
                count += 1
            elif speed < MOVING or speed > before["robots"][name][3] + 0.02:
                braking.discard(name)
    return count


def run(example, seed, poses):
    site, tasks, events = (example / name for name in ("site.yaml", "tasks.csv", "bystanders.yaml"))
    command = [sys.executable, "-m", "hs2pd_bringup.cli", "up", site, "--sim=gazebo", "--speed=20"]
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
    lines = poses.read_text().splitlines(keepends=True)
    gaps = clearances(lines, Walls.of_site(read_site(site)))
    figures = (f"{gap:.2f}" for gap in (gaps.person_while_moving, gaps.robot, gaps.wall))
    return (
        seed,
        delivered,
        round(moments[-1][1]),
        *figures,
        stops_for_people(map(json.loads, lines)),
        f"{factor:.1f}",
    )


if __name__ == "__main__":
    header = [
        "Seed",
        "Delivered",
        "Seconds",
        "Person (m)",
        "Robot (m)",
        "Wall (m)",
        "Stops",
        "Real-time factor",
    ]
    with tempfile.TemporaryDirectory() as scratch:
        seeds = range(int(sys.argv[2]) if sys.argv[2:] else 1)
        print_table(
            header, (run(PAPER.parent / sys.argv[1], s, Path(scratch) / "poses") for s in seeds)
        )
