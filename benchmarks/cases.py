"""Cases made from public benchmark files."""

import random
from pathlib import Path

from harness.case import Case


def cells(rows, marks):
    return [(x, y) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark in marks]


def map_rows(path):
    """Both map formats have four header lines."""
    return [row for row in Path(path).read_text().splitlines()[4:] if row]


def deliveries_case(rows, stations, starts, deliveries, capacity=1):
    """`deliveries` holds (release, index of origin, index of destination)."""
    site = {
        "grid": "\n".join("".join("#" if m in "#@T" else "." for m in row) for row in rows),
        "stations": {f"e{i}": {"at": list(cell)} for i, cell in enumerate(stations)},
        "robots": {f"r{i}": {"at": list(at), "capacity": capacity} for i, at in enumerate(starts)},
        "planner": {"update_period": 1, "pool_deliveries": capacity > 1},
    }
    tasks = [
        {"id": i, "kind": "delivery", "from": f"e{a}", "to": f"e{b}", "load": 1, "release": release}
        for i, (release, a, b) in enumerate(deliveries)
    ]
    return Case(site, tasks)


def kiva(map_file, tasks_file, capacity=1):
    rows, lines = map_rows(map_file), Path(tasks_file).read_text().splitlines()[1:]
    deliveries = [tuple(map(int, line.split()[:3])) for line in lines if line.strip()]
    return deliveries_case(rows, cells(rows, "e"), cells(rows, "r"), deliveries, capacity)


def drawn(map_file, robots, tasks, rate, stations=200, seed=0):
    """Random robots, stations beside the shelves, and deliveries, on a MovingAI map."""
    rows, rng = map_rows(map_file), random.Random(seed)
    floor, walls = cells(rows, "."), set(cells(rows, "@T"))
    beside = [(x, y) for x, y in floor if {(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)} & walls]
    chosen = sorted(rng.sample(beside, stations), key=lambda cell: cell[::-1])
    starts = sorted(rng.sample(sorted(set(floor) - set(chosen)), robots), key=lambda c: c[::-1])
    deliveries = [(int(i / rate), *rng.sample(range(stations), 2)) for i in range(tasks)]
    return deliveries_case(rows, chosen, starts, deliveries)


def dense(map_file, robots, tasks, seed=0):
    """Deliveries between any two floor cells of a MovingAI map, all released at once."""
    rows, rng = map_rows(map_file), random.Random(seed)
    floor = cells(rows, ".")
    starts = rng.sample(floor, robots)
    trips = [rng.sample(floor, 2) for _ in range(tasks)]
    stations = sorted({cell for trip in trips for cell in trip})
    numbers = {cell: number for number, cell in enumerate(stations)}
    return deliveries_case(rows, stations, starts, [(0, numbers[a], numbers[b]) for a, b in trips])
