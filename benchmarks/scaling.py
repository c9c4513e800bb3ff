"""How the time of a step and the memory grow with robots, and with waiting tasks.

python -m benchmarks.scaling DATA
"""

import itertools
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.cases import drawn
from benchmarks.table import print_table
from hs2pd_planner.runtime.warm_up import warm_up_allocation, warm_up_traffic

STEPS = 60
SIZES = [(100, 200), (250, 500), (500, 1000), (1000, 2000), (400, 1000), (400, 3000), (400, 10000)]


def measure(data, robots, tasks):
    """All tasks are released at once, so every robot is busy from the first step."""
    warm_up_allocation()
    warm_up_traffic()
    case = drawn(data / "movingai/warehouse-20-40-10-2-2.map", robots, tasks, 1e9, 1000)
    simulation = case.simulation()
    list(itertools.islice(simulation.run(), STEPS + 1))
    step = simulation.figures.as_dict()["step_ms"]
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000
    return robots, tasks, round(step["mean"]), round(step["max"]), memory


if __name__ == "__main__":
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        rows = pool.map(measure, itertools.repeat(Path(sys.argv[1])), *zip(*SIZES, strict=True))
        print_table(["Robots", "Waiting tasks", "Mean step (ms)", "Longest (ms)", "MB"], rows)
