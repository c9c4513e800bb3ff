"""A long shift with batteries, tiring workers and a durable ledger.

python -m benchmarks.allocation.shift [HOURS]
"""

import random
import sys
import tempfile
from pathlib import Path

from benchmarks.table import print_table
from harness.case import Case
from hs2pd_planner.allocator.tasks.ledger import Ledger

TASK_EVERY = 4  # s on average


def shift_case(hours, runtime=3 * 3600, seed=0):
    """Batteries last `runtime` seconds of driving, and charge in a sixth of that."""
    rng = random.Random(seed)
    racks = "...." + "########." * 4 + "..."
    rows = ["." * len(racks), *["." * len(racks), racks, racks] * 7, *["." * len(racks)] * 2]
    shelves = [[x, y] for y in range(1, 23, 3) for x in range(5, 39, 3)]
    stations = {f"s{i}": {"at": at} for i, at in enumerate(shelves)}
    places = {
        "depots": [[0, 6], [0, 16]],
        "chargers": [[42, y] for y in (4, 9, 14, 19)],
        "rest_areas": [[0, 23]],
    }
    named = {
        role: {f"{role}{i}": {"at": at} for i, at in enumerate(cells)}
        for role, cells in places.items()
    }
    battery = {"runtime": runtime, "charge_time": runtime / 6}
    site = {
        "grid": "\n".join(rows),
        "stations": stations | {name: at for role in named.values() for name, at in role.items()},
        **{role: list(names) for role, names in named.items()},
        "robots": {
            f"r{i}": {
                "at": [i + 5, 0],
                "capacity": 3,
                "battery": battery | {"level": rng.uniform(0.3, 1)},
            }
            for i in range(30)
        },
        "workers": {
            f"h{i}": {
                "at": [i + 5, 23],
                "capacity": 2,
                "stamina": {"distance": runtime / 3, "rest_time": runtime / 9},
            }
            for i in range(10)
        },
        "handling_time": 5,
        "planner": {"update_period": 5},
    }
    tasks, release = [], 0.0
    while (release := release + rng.expovariate(1 / TASK_EVERY)) < hours * 3600:
        origin, destination = rng.sample(sorted(stations), 2)
        kind = {"kind": "delivery", "to": destination} if rng.random() < 0.6 else {"kind": "pickup"}
        only, priority = rng.choice(["human", *[""] * 9]), rng.choice([5, *[0] * 9])
        task = {"id": len(tasks), "from": origin, "load": 1, "release": int(release)}
        tasks.append(task | kind | {"only": only, "priority": priority})
    return Case(site, tasks, stall=0.05)


def resident_megabytes():
    return round(int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6)


def main(hours):
    memory, modes = [], set()

    def watch(simulation, line):
        if line["t"] and line["t"] % 3600 == 0:
            memory.append(resident_megabytes())
            print(f"hour {len(memory)}: {memory[-1]} MB", file=sys.stderr, flush=True)
        if line["t"] % 60 == 0:
            members = simulation.allocator.roster.members
            modes.update(name for name, member in members.items() if member.recovering)

    with tempfile.TemporaryDirectory() as folder:
        result = shift_case(hours).run(watch, ledger=Ledger(Path(folder)))
    keys = "tasks", "delivered", "faults", "mean_service_time", "max_service_time", "lowest_battery"
    row = [*(result[key] for key in keys), len(modes), memory, result["seconds"]]
    print_table([*keys, "agents that ran low", "MB at each hour", "seconds"], [row])


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 8)
