"""Six small robots and two pallet movers on Nav2's warehouse, from `hs2pd init` to noisy wheels.

python -m benchmarks.floors.mixed_fleet DATA [SEEDS] [FOLDER]

Stations lie along walls and racks. With FOLDER, the first case is also written there.
"""

import contextlib
import io
import math
import random
import sys
import tempfile
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import yaml

from benchmarks.table import print_table
from harness.case import Case, box
from hs2pd_bringup.commands.init import init
from hs2pd_bringup.commands.init_options import Options
from hs2pd_planner.files.site_file import read_site
from hs2pd_planner.survey import reachable

SMALL = {"footprint": box(0.8, 0.58), "capacity": 20, "speed": 1.2}
LARGE = {"footprint": box(1.35, 0.92), "capacity": 1000, "speed": 1.0}
STATIONS, TASKS, PALLETS = 24, 32, 8
APART = 3.0  # m between any two stations or robots


def mixed_case(data, seed):
    rng = random.Random(seed)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            options = Options(footprints=("0.8x0.58", "1.35x0.92"))
            init(data / "ros/nav2/warehouse.yaml", options)
        starter, lanes = read_site(Path("site.yaml")), Path("lanes.geojson").read_text()
        keys = yaml.safe_load(Path("site.yaml").read_text())
    small, large = (starter.robots[name] for name in ("r1", "r3"))
    floor, taken = starter.floor, []

    def draw(points):
        while True:
            point = [round(float(value), 2) for value in points[rng.randrange(len(points))]]
            if all(math.dist(point, other) >= APART for other in taken):
                taken.append(point)
                return {"pose": point}

    (left, bottom), (right, top) = floor.bounds
    anywhere = np.array(
        [(rng.uniform(left, right), rng.uniform(bottom, top)) for _ in range(50_000)]
    )
    anywhere = anywhere[floor.tree.query(anywhere)[0] < 1.5]
    clearance = floor.walls.clearance(anywhere)
    stations = {
        f"s{number}": draw(anywhere[(least < clearance) & (clearance < least + 0.2)])
        for number, least in enumerate([0.7, 1.05] * (STATIONS // 2))
    }
    robots = {
        f"{kind}{number}": draw(floor.points[reachable(starter, [model])]) | body
        for kind, model, body, count in (("amr", small, SMALL, 6), ("pallet", large, LARGE, 2))
        for number in range(count)
    }
    site = {key: keys[key] for key in ("lanes", "map")}
    site |= {"stations": stations, "robots": robots, "handling_time": 5, "people": "none"}
    case = Case(site, [], files={"lanes.geojson": lanes})
    read = case.read()[0]
    for_pallets = np.logical_and.reduce(
        [reachable(read, [read.robots[f"pallet{n}"]]) for n in (0, 1)]
    )
    roomy = [name for name, place in read.stations.items() if for_pallets[place]]
    for number in range(TASKS):
        origin, to = rng.sample(roomy if number < PALLETS else list(stations), 2)
        load = 500 if number < PALLETS else 10
        case.tasks.append(
            {"id": number, "kind": "delivery", "from": origin, "to": to, "load": load}
        )
    return case


def run(data, seed):
    case = mixed_case(data, seed)
    site, result = case.read()[0], case.run_on_wheels(seed=seed, noisy=True)
    if result["faults"] or result["left_over"]:
        print(f"seed {seed}: {result['faults']} {result['left_over']}", file=sys.stderr)
    is_barred = ~site.moves(site.robots["pallet0"]).reachable(site.robots["pallet0"].start)
    tracks = [
        [line["robots"][f"amr{number}"][:2] for line in result["poses"]] for number in range(6)
    ]
    metres = sum(
        np.hypot(*np.diff(track, axis=0).T)[is_barred[site.floor.tree.query(track[1:])[1]]].sum()
        for track in tracks
    )
    gaps = result["least_wall_gap"], result["least_robot_gap"]
    stations = sum(is_barred[place] for place in site.stations.values())
    delivered = f"{result['delivered']} of {TASKS}"
    return (
        seed,
        delivered,
        result["makespan"],
        result["fault_count"],
        *gaps,
        stations,
        round(metres),
    )


if __name__ == "__main__":
    data, seeds = Path(sys.argv[1]).resolve(), int(sys.argv[2]) if sys.argv[2:] else 4
    if sys.argv[3:]:
        mixed_case(data, 0).write(Path(sys.argv[3]))
    with Pool() as pool:
        rows = pool.map(partial(run, data), range(seeds), 1)
    print_table(
        [
            "Seed", "Delivered", "Seconds", "Faults", "Least gap to a wall (m)", "To a robot (m)",
            "Stations for small robots only", "Metres driven where only they fit",
        ],
        rows,
    )  # fmt: skip
