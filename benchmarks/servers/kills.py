"""Real nodes killed at random moments while tasks arrive.

python -m hs2pd_bringup.prepared python -m benchmarks.servers.kills [KILLS]
"""

import random
import sqlite3
import sys
import tempfile
from collections import Counter
from contextlib import closing
from pathlib import Path

from benchmarks.table import print_table
from harness.case import PAPER, read_case
from harness.live import LiveFleet


def run(kills, folder, seed=0):
    rng, case = random.Random(seed), read_case(PAPER)
    case.site |= {"handling_time": 1, "planner": {"update_period": 1}}
    stations = sorted(case.site["stations"].keys() - set(case.site["depots"]))
    accepted, victims = [], Counter()
    with LiveFleet(case, folder, speed=4) as fleet:
        fleet.watch()
        for number in range(kills):
            origin, destination = rng.sample(stations, 2)
            ends = rng.choice([{"kind": "pickup"}, {"kind": "delivery", "to": destination}])
            task = {"id": str(number), "from": origin, "load": 20} | ends
            if fleet.submit(task).outcome.accepted:
                accepted.append(task["id"])
            fleet.let_pass(rng.uniform(0, 16))
            robot = rng.choice(sorted(fleet.site.robots))
            kind = ("allocator_node", "path_node", "adapter_node")[number % 3]
            fleet.kill(f"{robot}/{kind}" if kind == "adapter_node" else kind)
            victims[kind] += 1
        states = Counter(fleet.wait_for(task).state for task in accepted)
    with closing(sqlite3.connect(fleet.state / "ledger.sqlite")) as ledger:
        events = Counter(ledger.execute("SELECT task, type FROM events"))
    once = sum(events[task, "picked"] == events[task, "delivered"] == 1 for task in accepted)
    return {
        "Kills": ", ".join(f"{count} of `{kind}`" for kind, count in victims.items()),
        "Acknowledged": len(accepted),
        "Delivered": states["delivered"],
        "Picked and delivered once": once,
        "Least gap (m)": fleet.verdict()["least_gap"],
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        result = run(int(sys.argv[1]) if sys.argv[1:] else 50, Path(scratch))
    print_table(list(result), [result.values()])
