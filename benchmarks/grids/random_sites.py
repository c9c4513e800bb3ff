"""Random cramped sites, on which every task must be delivered without a fault.

python -m benchmarks.grids.random_sites [COUNT] [--first SEED] [--data FOLDER]
"""

import argparse
import itertools
import random
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.cases import drawn
from benchmarks.table import print_table
from harness.case import Case
from hs2pd_planner.floor.grid import ARROWS, SIDES, Grid
from hs2pd_planner.floor.ways.moves import Moves


def _is_connected(marks, bays):
    floor = Grid(["".join(row) for row in marks]).floor(bays)
    return not Moves(floor, floor.exits).regions.any()


def _paint(marks, bays, cells, mark):
    """Only if every cell can still reach every other."""
    before = [marks[y][x] for x, y in cells]
    for x, y in cells:
        marks[y][x] = mark
    if not _is_connected(marks, bays):
        for (x, y), old in zip(cells, before, strict=True):
            marks[y][x] = old


def random_floor(rng):
    """Single lanes round blocks. The outer ring stays whole, so there is always a way round."""
    columns, rows = (
        list(itertools.accumulate((rng.randint(2, 6) for _ in range(rng.randint(1, 4))), initial=3))
        for _ in range(2)
    )
    marks = [["#"] * (columns[-1] + 4) for _ in range(rows[-1] + 4)]
    for x, y in itertools.product(range(3, columns[-1] + 1), range(3, rows[-1] + 1)):
        marks[y][x] = "." if x in columns or y in rows else "#"
    lanes = [
        ([(x, y) for x in range(a + 1, b)], "<>", y in rows[1:-1])
        for y in rows
        for a, b in itertools.pairwise(columns)
    ] + [
        ([(x, y) for y in range(a + 1, b)], "^v", x in columns[1:-1])
        for x in columns
        for a, b in itertools.pairwise(rows)
    ]
    one_way = rng.choice([0, 0.2, 0.6])
    for cells, arrows, is_inner in lanes:
        if is_inner and rng.random() < 0.25:
            _paint(marks, {}, [rng.choice(cells)], "#")
        elif rng.random() < one_way:
            _paint(marks, {}, cells, rng.choice(arrows))
    if rng.random() < 0.3:
        room = itertools.product(range(4, columns[1]), range(4, rows[1]))
        _paint(marks, {}, list(room), ".")
    return marks, _add_bays_and_dead_ends(rng, marks)


def _add_bays_and_dead_ends(rng, marks):
    bays = {}
    lanes = [(x, y) for y, row in enumerate(marks) for x, m in enumerate(row) if m in "." + ARROWS]
    for x, y in rng.sample(lanes, len(lanes) // 3):
        side, (right, down) = rng.choice(list(SIDES.items()))
        cells = [(x - right * n, y - down * n) for n in range(1, rng.choice([1, 1, 2, 3]) + 1)]
        if all(marks[row][column] == "#" for column, row in cells):
            bays[cells[-1]] = side
            _paint(marks, bays, cells, ".")
            if marks[cells[-1][1]][cells[-1][0]] == "#":
                del bays[cells[-1]]
    return bays


def random_case(seed):
    rng = random.Random(seed)
    marks, bays = random_floor(rng)
    floor = [[x, y] for y, row in enumerate(marks) for x, mark in enumerate(row) if mark != "#"]
    stations = {
        f"b{i}": {"at": list(at), "entry": side} for i, (at, side) in enumerate(bays.items())
    }
    lanes = [cell for cell in floor if tuple(cell) not in bays]
    stations |= {f"s{i}": {"at": at} for i, at in enumerate(rng.sample(lanes, 4))}
    robots = max(1, int(len(floor) * rng.choice([0.05, 0.1, 0.2, 0.3, 0.4, 0.4])))
    starts = rng.sample(floor, robots + rng.choice([0, 0, 1, 2]))
    agents = [{"at": list(at), "capacity": rng.randint(1, 3)} for at in starts]
    site = {
        "grid": "\n".join("".join(row) for row in marks),
        "stations": stations,
        "depots": rng.sample(sorted(stations), rng.randint(1, 2)),
        "robots": {f"r{i}": agent for i, agent in enumerate(agents[:robots])},
        "workers": {f"h{i}": agent for i, agent in enumerate(agents[robots:])},
        "handling_time": rng.choice([0, 0, 1, 4]),
        "planner": {"update_period": rng.choice([1, 2, 5]), "pool_deliveries": rng.random() < 0.3},
    }
    tasks = []
    for number in range(rng.randint(8, 24)):
        origin, destination = rng.sample(sorted(stations), 2)
        kind = {"kind": "delivery", "to": destination} if rng.random() < 0.6 else {"kind": "pickup"}
        only = rng.choice(["robot", "robot", "", "human" if site["workers"] else ""])
        release = rng.choice([0, rng.randrange(40)])
        tasks.append(
            {"id": number, "from": origin, "load": 1, "release": release, "only": only} | kind
        )
    return Case(site, tasks, stall=rng.choice([0, 0.1, 0.3]))


def _run(seed):
    return random_case(seed).run(seed=seed)


def _run_map(path, stall):
    case = drawn(path, robots=60, tasks=300, rate=2, stations=100)
    case.stall = stall
    result = case.run()
    return (
        path.stem,
        stall,
        *(result[key] for key in ("delivered", "makespan", "faults", "seconds")),
    )


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=1000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--data", type=Path, help="also run its MovingAI maze and room maps")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    with ProcessPoolExecutor() as pool:
        results = []
        for seed, result in zip(seeds, pool.map(_run, seeds), strict=True):
            results.append(result)
            if result["faults"] or result["makespan"] > 1000:
                print(seed, result["makespan"], result["faults"], result["left_over"], flush=True)
        totals = [sum(result[key] for result in results) for key in ("tasks", "delivered")]
        faulty = sum(bool(result["faults"]) for result in results)
        makespans = sorted(result["makespan"] for result in results) or [0]
        print_table(
            ["Sites", "Tasks", "Delivered", "Sites with a fault", "Median makespan", "Longest"],
            [[len(results), *totals, faulty, makespans[len(makespans) // 2], makespans[-1]]],
        )
        if options.data:
            maps = [options.data / f"movingai/{n}.map" for n in ("maze-32-32-2", "room-32-32-4")]
            rows = pool.map(_run_map, maps * 2, [0, 0, 0.3, 0.3])
            print_table(["Map", "Stall", "Delivered of 300", "Makespan", "Faults", "Seconds"], rows)


if __name__ == "__main__":
    main()
