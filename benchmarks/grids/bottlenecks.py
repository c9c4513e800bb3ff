"""Sixty robots, with half of their tasks through one door, or to one dock.

python -m benchmarks.grids.bottlenecks
"""

import random
from collections import Counter

from benchmarks.cases import cells, deliveries_case
from benchmarks.table import print_table

WIDTH, HEIGHT = 41, 16
MIDDLE = WIDTH // 2, HEIGHT // 2
NEAR = 4  # cells


def door_case(robots, tasks, seed=0):
    """Two halls. Every other task goes from one to the other."""
    rng, half = random.Random(seed), "." * MIDDLE[0]
    rows = [half + "#."[y == MIDDLE[1]] + half for y in range(HEIGHT)]
    floor = [cell for cell in cells(rows, ".") if _steps(cell, MIDDLE) > NEAR]
    halls = [[i for i, (x, _) in enumerate(floor) if (x > MIDDLE[0]) == east] for east in (0, 1)]
    sides = [(side := rng.randrange(2), (side + task) % 2) for task in range(tasks)]
    trips = [(0, rng.choice(halls[first]), rng.choice(halls[last])) for first, last in sides]
    return deliveries_case(rows, floor, rng.sample(floor, robots), trips)


def dock_case(robots, tasks, seed=0):
    """One hall. Every other task ends at its middle, and handling takes 3 s."""
    rng, rows = random.Random(seed), ["." * WIDTH] * HEIGHT
    floor = [cell for cell in cells(rows, ".") if _steps(cell, MIDDLE) > NEAR]
    ends = [rng.sample(range(len(floor)), 2) for _ in range(tasks)]
    trips = [(0, a, len(floor) if task % 2 else b) for task, (a, b) in enumerate(ends)]
    case = deliveries_case(rows, [*floor, MIDDLE], rng.sample(floor, robots), trips)
    case.site["handling_time"] = 3
    return case


def _steps(cell, other):
    return abs(cell[0] - other[0]) + abs(cell[1] - other[1])


def measure(case):
    """With the most robots that had stops and were near the middle at one time."""
    crowds = Counter()

    def count(simulation, line):
        busy = (at for name, at in line["robots"].items() if simulation.allocator.routes.of[name])
        crowds[line["t"]] = sum(_steps(at, MIDDLE) <= NEAR for at in busy)

    return case.run(count) | {"crowd": max(crowds.values())}


if __name__ == "__main__":
    keys = "delivered", "mean_service_time", "makespan", "crowd", "faults"
    results = {"door": measure(door_case(60, 300)), "dock": measure(dock_case(60, 300))}
    print_table(
        ["Case", "Delivered, of 300", "Mean service", "Makespan", "Largest crowd", "Faults"],
        [[name, *map(result.get, keys)] for name, result in results.items()],
    )
