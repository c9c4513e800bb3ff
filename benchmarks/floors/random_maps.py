"""Random halls with mixed bodies, while an operator pauses robots and closes lanes.

python -m benchmarks.floors.random_maps [COUNT] [FIRST]

The lanes are found on each map, and robots cut across them. Half of the runs have noisy
sensors, and in half of them traffic is restarted once.
"""

import random
import sys
import tempfile
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

import numpy as np

from benchmarks.floors.random_graphs import served_case
from benchmarks.table import print_table
from harness.case import box, pgm, with_map
from hs2pd_planner.allocator.operator import Operator
from hs2pd_planner.files.lanes.geojson import write_geojson
from hs2pd_planner.floor.finder.find import find_lanes
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.traffic.control import TrafficControl
from hs2pd_planner.traffic.holds.stored import StoredHolds

PIXEL = 0.05  # m
BODIES = {"radius": 0.25}, {"radius": 0.4}, {"footprint": box(0.8, 0.5)}
LARGEST = 0.48  # m
MEDDLING = 60.0  # s from the start


def random_hall(rng):
    width, depth = rng.randint(12, 18), rng.randint(9, 13)
    free = np.zeros((round(depth / PIXEL) + 2, round(width / PIXEL) + 2), bool)
    free[2:-2, 2:-2] = True
    for _ in range(rng.randint(3, 8)):
        row, column = (rng.randrange(side) for side in free.shape)
        rows, columns = (round(rng.choice([0.1, 0.4, 1.2, 3.0]) / PIXEL) for _ in "yx")
        free[row : row + rows, column : column + columns] = False
    return Occupancy(free, ~free, PIXEL, (0.0, 0.0))


def random_case(seed):
    rng = random.Random(seed)
    hall = random_hall(rng)
    graph = find_lanes(hall, LARGEST)
    vertices = np.array([vertex.point for vertex in graph.vertices])
    # Stations and robots lie a little beside the lanes, as real ones do.
    spots = (vertices + [[rng.uniform(-0.15, 0.15) for _ in "xy"] for _ in vertices]).round(2)
    spots = spots[hall.clearance(spots) > LARGEST + 0.2].tolist()
    robots = [
        rng.choice(BODIES) | {"speed": rng.choice([0.8, 1.5])} for _ in range(rng.randint(3, 5))
    ]
    case = served_case(rng, spots, robots, 6, 2 * len(robots), lanes="lanes.geojson", people="none")
    case.files["lanes.geojson"] = write_geojson(graph)
    with_map(case, (0, 0, 1, 1)).files["map.pgm"] = pgm(254 * hall.free)
    return case


class Meddler:
    """Watches a simulation. About every 3 s it pauses a robot or closes a place, for 4 s."""

    def __init__(self, seed, folder):
        self._rng, self._folder, self._undo = random.Random(seed), folder, []
        self._restart_at = self._rng.uniform(5, 30) if seed % 2 else None

    def __call__(self, simulation):
        operator, rng, now = Operator(simulation.allocator), self._rng, simulation.now
        if now < MEDDLING and rng.random() < 1 / 60:
            robot = rng.choice(list(simulation.robots))
            ahead = simulation.control.traffic.trajectory(robot, now, 2).places[-1]
            action, subject = rng.choice(
                [
                    (operator.pause, robot),
                    (operator.close_places, [simulation.site.floor.names[ahead]]),
                ]
            )
            action(subject, True)
            self._undo.append((now + 4, action, subject))
            simulation.hear_news()
        while self._undo and self._undo[0][0] <= now:
            _, action, subject = self._undo.pop(0)
            action(subject, False)
            simulation.hear_news()
        if self._restart_at and now >= self._restart_at:
            self._restart_at = None
            self._restart(simulation)

    def _restart(self, simulation):
        site, stored = simulation.site, StoredHolds(simulation.site, self._folder)
        claims = {name: simulation.control.traffic.claim(name) for name in site.robots}
        stored.write(site.floor, claims, ())
        stored.close()
        simulation.control = TrafficControl(site, StoredHolds(site, self._folder))
        simulation.hear_news()


def run(seed):
    with tempfile.TemporaryDirectory() as folder:
        meddler = Meddler(seed, Path(folder))
        result = random_case(seed).run_on_wheels(meddler, seed=seed, noisy=seed % 4 < 2)
    if result["faults"] or result["left_over"]:
        print(f"seed {seed}: {result['faults']} {result['left_over']}", file=sys.stderr)
    del result["poses"]
    return result


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    first = int(sys.argv[2]) if sys.argv[2:] else 0
    with Pool() as pool:
        results = pool.map(run, range(first, first + count), 2)
    keys = "tasks", "delivered", "fault_count"
    total = sum((Counter({key: each[key] for key in keys}) for each in results), Counter())
    gaps = (min(each[key] for each in results) for key in ("least_wall_gap", "least_robot_gap"))
    header = ["Halls", "Tasks", "Delivered", "Faults", "Least gap to a wall (m)", "To a robot (m)"]
    print_table(header, [(count, *(total[key] for key in keys), *gaps)])
