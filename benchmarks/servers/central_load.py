"""The two central nodes under load: a burst of submissions, and ever larger fleets in real time.

python -m hs2pd_bringup.prepared python -m benchmarks.servers.central_load DATA [ROBOTS...]
"""

import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.servers.puppets import IN_FLIGHT, staged
from benchmarks.table import print_table
from harness.live import cpu_seconds
from hs2pd_planner.allocator.rounds.decide import DEEP_PERIOD

SECONDS = 30


def burst(data, in_flight):
    with staged(data, 50, 1500) as (stage, tasks):
        stage.submit(tasks[:500])
        stage.play_for(2)
        stage.play(lambda: 0.9 < time.time() % DEEP_PERIOD < 1.1)  # a long solve is under way
        started, waits = time.monotonic(), 1000 * np.array(stage.submit(tasks[500:], in_flight))
        figures = np.median(waits), np.percentile(waits, 99), 1000 * (time.monotonic() - started)
    return in_flight, *map(round, figures)


def capacity(data, robots):
    with staged(data, robots, 2 * robots) as (stage, tasks):
        stage.submit(tasks)
        stage.play_for(5)
        for puppet in stage.puppets:
            puppet.gaps, puppet.confirmations = [], []
        processes = list(stage.fleet.supervisor.processes.values())
        before = np.array(list(map(cpu_seconds, processes)))
        stage.play_for(SECONDS)
        cores = (list(map(cpu_seconds, processes)) - before) / SECONDS
    gap = np.percentile([gap for puppet in stage.puppets for gap in puppet.gaps], 99)
    answer = np.percentile([c for puppet in stage.puppets for c in puppet.confirmations], 99)
    keeps_up = "yes" if gap < 2 and answer < 1 else "no"
    return robots, *(f"{share:.0%}" for share in cores), f"{gap:.2f}", f"{answer:.2f}", keeps_up


if __name__ == "__main__":
    folder, sizes = Path(sys.argv[1]), list(map(int, sys.argv[2:])) or (500, 1000)
    header = ["Requests in flight", "Median (ms)", "p99 (ms)", "All 1,000 (ms)"]
    print_table(header, (burst(folder, in_flight) for in_flight in (IN_FLIGHT, 1000)))
    header = [
        "Robots",
        "Allocator's CPU",
        "Path node's CPU",
        "Trajectory gap p99 (s)",
        "Confirmation p99 (s)",
        "Keeps up",
    ]
    print_table(header, (capacity(folder, robots) for robots in sizes))
