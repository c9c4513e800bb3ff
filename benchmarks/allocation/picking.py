"""Workers who pick onto robots, with phones: against trackers, `greedy`, and workers with carts.

python -m benchmarks.allocation.picking [SEEDS] [wheels]
"""

import random
import statistics
import sys
from multiprocessing import Pool

from benchmarks.cases import cells
from benchmarks.table import print_table
from harness.case import Case

# Each aisle's width, and how many picks a robot or a cart holds.
FLOORS = (2, 4), (2, 2), (1, 4)
WAYS = "throughput", "trackers", "greedy", "carts"


def picking_case(aisle=2, capacity=4, robots=12, workers=4, picks=120, seed=0, device="phone"):
    """34 by 16 cells: rows of racks with a cross aisle, and four docks on the left."""
    rack, lane, rng = "...." + "#" * 13 + ".." + "#" * 13 + "..", "." * 34, random.Random(seed)
    rows = [rack if 0 < y < 15 and y % (aisle + 1) == aisle else lane for y in range(16)]
    racks = set(cells(rows, "#"))
    shelves = [(x, y) for x, y in cells(rows, ".") if {(x, y - 1), (x, y + 1)} & racks]
    origins = [f"s{x}_{y}" for x, y in rng.choices(shelves, k=picks)]
    docks = {f"dock{number}": {"at": [0, 2 + 4 * number]} for number in range(4)}
    starts = [[x, y] for x in (2, 3) for y in range(16)]
    agents = [{"at": at, "capacity": capacity} for at in rng.sample(starts, robots + workers)]
    staff = [agent | {"device": device} for agent in agents[:workers]]
    site = {
        "grid": "\n".join(rows),
        "stations": {f"s{x}_{y}": {"at": [x, y]} for x, y in shelves} | docks,
        "depots": list(docks),
        "robots": {f"r{number + 1}": agent for number, agent in enumerate(agents[workers:])},
        "workers": {f"h{number + 1}": agent for number, agent in enumerate(staff)},
        "handling_time": 6,
    }
    more = {"kind": "pickup", "load": 1} | ({"loaded_by": "worker"} if robots else {})
    return Case(site, [{"id": str(n + 1), "from": at} | more for n, at in enumerate(origins)])


def run(arguments):
    floor, seed, way = arguments
    case = picking_case(*floor, robots=0 if way == "carts" else 12, seed=seed)
    case = case.with_planner(policy="greedy") if way == "greedy" else case
    case = case.with_trackers() if way == "trackers" else case
    result = case.run_on_wheels(seed=seed) if "wheels" in sys.argv else case.run(seed=seed)
    assert not result["faults"] and not result["left_over"], (arguments, result["faults"])
    return result["makespan"]


def row(pool, floor, seeds):
    ways = [[(floor, seed, way) for seed in seeds] for way in WAYS]
    ours, *others = (pool.map(run, each) for each in ways)
    ratios = ([a / b for a, b in zip(ours, other, strict=True)] for other in others)
    times = (round(statistics.mean(each)) for each in (ours, *others))
    return *floor, *times, *(f"{statistics.mean(each):.2f} ({max(each):.2f})" for each in ratios)


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 4)
    header = [
        "Aisle (cells)",
        "Capacity",
        "Phones (s)",
        "Trackers (s)",
        "`greedy` (s)",
        "Carts (s)",
    ]
    with Pool() as pool:
        rows = (row(pool, floor, seeds) for floor in FLOORS)
        print_table([*header, "Of trackers (worst)", "Of `greedy`", "Of carts"], rows)
