"""What one adapter costs, and how fast it stops.

python -m hs2pd_bringup.prepared python -m benchmarks.robots.adapter_load [STOPS]

It gets odometry at 50 Hz, and scans of 720 beams at 10 Hz, in real time.
"""

import random
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.table import print_table
from harness.bench_robot import BenchRobot
from harness.live import cpu_seconds


def main(stops):
    waits, rng = [], random.Random(0)
    with BenchRobot() as robot:
        robot.drive_until(lambda: robot.speed > 0)
        started, used = time.monotonic(), cpu_seconds(robot.adapter)
        for _ in range(stops):
            robot.obstacle, until = None, time.monotonic() + 0.6 + 0.1 * rng.random()
            robot.drive_until(lambda until=until: robot.speed > 0 and time.monotonic() > until)
            robot.obstacle = 1.0
            robot.drive_until(lambda: robot.speed == 0)
            waits.append(1000 * (time.monotonic() - robot.obstacle_sent_at))
        share = (cpu_seconds(robot.adapter) - used) / (time.monotonic() - started)
        pages = int(Path(f"/proc/{robot.adapter.pid}/statm").read_text().split()[1])
    row = f"{share:.1%}", round(pages * 4096 / 1e6), *np.percentile(waits, [50, 99]).round(1)
    print_table(["Of a core", "MB", "Scan to zero, median (ms)", "p99 (ms)"], [row])


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
