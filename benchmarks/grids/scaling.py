"""How the time of a step and the memory grow with robots, and with waiting tasks.

python -m benchmarks.grids.scaling DATA
"""

import itertools
import resource
import sys
from collections import deque
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.cases import drawn
from benchmarks.table import print_table
from hs2pd_planner.warm_up import warm_up

AT_ONCE = 10**9
# Robots, tasks, tasks released in a step, and steps.
SIZES = [
    *((robots, 2 * robots, AT_ONCE, 60) for robots in (100, 500, 1000, 5000)),
    (400, 10000, AT_ONCE, 60),
    (5000, 10000, 25, 400),
]


def measure(data, robots, tasks, rate, steps):
    warm_up()
    case = drawn(data / "movingai/warehouse-20-40-10-2-2.map", robots, tasks, rate, 1000)
    simulation = case.simulation()
    deque(itertools.islice(simulation.run(), steps + 1), maxlen=0)
    times = map(round, simulation.figures.as_dict()["step_ms"].values())
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000
    return robots, tasks, "at once" if rate == AT_ONCE else f"{rate} a step", steps, *times, memory


if __name__ == "__main__":
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        rows = pool.map(measure, itertools.repeat(Path(sys.argv[1])), *zip(*SIZES, strict=True))
        heads = ["Robots", "Tasks", "Released", "Steps", "Mean (ms)", "p99", "Longest", "MB"]
        print_table(heads, rows)
