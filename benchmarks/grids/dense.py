"""Crowded floors: the step by which 90% of the tasks are delivered, beside EPIBT's.

python -m benchmarks.grids.dense DATA [PATTERN] [--seed N]
"""

import argparse
import math
import re
from pathlib import Path

from benchmarks.cases import dense
from benchmarks.table import print_table
from hs2pd_planner.warm_up import warm_up

# By map: tasks for each robot, and EPIBT's step by the number of robots.
CASES = {
    "random-32-32-10": (4, {92: 108, 230: 106, 369: 135}),
    "room-32-32-4": (4, {68: 138, 170: 186, 273: 296}),
    "maze-32-32-2": (4, {67: 293, 166: 332, 266: 650}),
    "warehouse-10-20-10-2-1": (2, {570: 233, 1425: 250}),
}


def measure(map_file, robots, tasks, peer, seed):
    result = dense(map_file, robots, tasks, seed).run(seed=seed)
    assert not result["faults"], result["faults"]
    steps = [step for step, kind, *_ in result["events"] if kind == "delivered"]
    most = steps[math.ceil(0.9 * tasks) - 1]
    gain, seconds = f"{1 - most / peer:.0%}", result["seconds"]
    return f"`{map_file.stem}`", robots, tasks, peer, most, gain, steps[-1], seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warm_up()
    print_table(
        ["Map", "Robots", "Tasks", "EPIBT", "hs2pd", "Gain", "Last step", "Run (s)"],
        (
            measure(
                options.data / f"movingai/{name}.map", robots, each * robots, peer, options.seed
            )
            for name, (each, peers) in CASES.items()
            for robots, peer in peers.items()
            if re.search(options.pattern, f"{name} {robots}")
        ),
    )
