"""The same shift with three robots on Nav2, and with all on our own follower, in real time.

python -m benchmarks.robots.nav2 [TASKS] [RUNS]

It takes Nav2's own controller server if that is sourced, and else the stand-in.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.table import print_table
from harness.nav2.live import CONTROLLER, Nav2Fleet
from harness.nav2.shift import ON_NAV2, shift_case, work_through


def run(tasks, robots):
    case = shift_case(tasks)
    with tempfile.TemporaryDirectory() as folder:
        with Nav2Fleet(case, Path(folder), robots, is_real=bool(CONTROLLER)) as fleet:
            mishaps = [fleet.restart_nav2] if robots else []
            ends, seconds = work_through(fleet, case, *mishaps)
        verdict = fleet.verdict()
    driver = "Our follower" if not robots else "Nav2" if CONTROLLER else "The stand-in"
    delivered = sum(end.state == "delivered" for end in ends)
    return (
        driver,
        f"{delivered} of {tasks}",
        round(seconds),
        verdict["faults"],
        verdict["least_gap"],
    )


if __name__ == "__main__":
    numbers = list(map(int, sys.argv[1:]))
    tasks, runs = (*numbers, *(36, 2)[len(numbers) :])
    rows = (run(tasks, robots) for _ in range(runs) for robots in (ON_NAV2, ()))
    print_table(["Driver", "Delivered", "Seconds", "Faults", "Least gap (m)"], rows)
