"""Working fleets on public floors, on wheels, against the physical limit of their trips.

python -m benchmarks.floors.real_floors DATA [SEEDS] [PATTERN] [--picture FILE]

Stretch is the time of the loaded trips over their limit: the shortest way at top speed, with one
start and one stop. On a map that way runs at any angle, 0.15 m clear of everything.
The picture shows the tracks of the first row that matches.
"""

import argparse
import contextlib
import io
import math
import re
import statistics
import tempfile
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from scipy import ndimage, sparse, spatial
from scipy.sparse import csgraph

from benchmarks.floors.tracks import draw_tracks
from benchmarks.table import print_table
from harness.case import Case
from hs2pd_bringup.commands.init import init
from hs2pd_bringup.commands.init_options import Options
from hs2pd_planner.files.lanes.reader import read_lanes
from hs2pd_planner.files.ros_map import read_ros_map
from hs2pd_sim.wheels.scene import TICK

SPEED, ACCELERATION, HANDLING, CLEARANCE = 1.2, 1.0, 5, 0.15
PIXEL = 0.1  # m; finer maps are thinned out to about this


class Row(NamedTuple):
    name: str
    file: str
    robots: int
    tasks: int
    stations: int
    radius: float = 0.4
    people: str = "none"


DEPOT, WAREHOUSE = "ros/nav2/depot.yaml", "ros/nav2/warehouse.yaml"
ROWS = (
    Row("Nav2's depot", DEPOT, 1, 12, 16),
    Row("Nav2's depot", DEPOT, 8, 40, 16),
    Row("Nav2's depot, people anywhere", DEPOT, 8, 40, 16, people="anywhere"),
    Row("Nav2's depot", DEPOT, 16, 64, 16),
    Row("Nav2's warehouse", WAREHOUSE, 1, 12, 24),
    Row("Nav2's warehouse", WAREHOUSE, 10, 40, 24),
    Row("Nav2's warehouse", WAREHOUSE, 30, 120, 24),
    Row("Willow", "ros/willow/willow-2010-02-18-0.10.yaml", 6, 24, 24, radius=0.25),
    Row("Nav2's depot graph", "lanes/nav2/depot_graph.geojson", 8, 40, 12),
    Row("RMF's office", "lanes/rmf/office.nav0.yaml", 4, 20, 8, radius=0.3),
    Row("openTCS's demo", "lanes/opentcs/Demo-01.xml", 8, 40, 16),
)


class Ways(NamedTuple):
    points: np.ndarray
    seconds: sparse.csr_array  # between neighbours, at top speed
    suits: np.ndarray  # by point, whether a station may lie there


def ways_on_lanes(path):
    graph = read_lanes(path, None, None)
    points = np.array([vertex.point for vertex in graph.vertices])
    seconds = {
        (lane.start, lane.end): max(math.dist(*points[[lane.start, lane.end]]), 1e-6)
        / min(SPEED, lane.speed)
        for lane in graph.lanes
    }
    edges = list(seconds.values()), np.array(list(seconds)).T
    return Ways(points, sparse.csr_array(edges, (len(points),) * 2), np.ones(len(points), bool))


def ways_on_a_map(path, radius):
    """Each free pixel is joined to those within three. Stations lie along walls and racks."""
    pixels = read_ros_map(path)[0]
    side, every = pixels.resolution, max(1, round(PIXEL / pixels.resolution))
    room = (ndimage.distance_transform_edt(np.pad(pixels.free[::-1], 1))[1:-1, 1:-1] - 0.5) * side
    room = np.pad(room[::every, ::every], 3)
    rows, columns = np.nonzero(room >= radius + CLEARANCE)
    numbers = np.full(room.shape, -1)
    numbers[rows, columns] = np.arange(len(rows))
    parts = []
    for up, right in np.argwhere(np.ones((7, 7))) - 3:
        if math.gcd(up, right) == 1:
            ends = numbers[rows + up, columns + right]
            starts = np.flatnonzero(ends >= 0)
            seconds = math.hypot(up, right) * every * side / SPEED
            parts.append((np.full(len(starts), seconds), starts, ends[starts]))
    seconds, starts, ends = map(np.concatenate, zip(*parts, strict=True))
    points = ((np.column_stack([columns, rows]) - 3) * every + 0.5) * side + pixels.origin
    spare = room[rows, columns] - radius
    graph = sparse.csr_array((seconds, (starts, ends)), (len(points),) * 2)
    return Ways(points, graph, (spare >= 0.3) & (spare <= 0.5))


def drawn_poses(ways, row, seed):
    parts = csgraph.connected_components(ways.seconds, connection="strong")[1]
    candidates = ways.points[ways.suits & (parts == np.bincount(parts).argmax())]
    poses = []
    for point in np.random.default_rng(seed).permutation(candidates):
        if all(math.dist(point, other) > 2 * row.radius + 1.2 for other in poses):
            poses.append(point.round(2).tolist())
        if len(poses) == row.stations + row.robots:
            break
    return poses


def case_of(row, path, ways, seed):
    """All tasks are released at once."""
    quiet = io.StringIO()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with contextlib.redirect_stdout(quiet), contextlib.redirect_stderr(quiet):
            init(path, Options(radii=(row.radius,)))
        keys = yaml.safe_load(Path("site.yaml").read_text())
        files = {each.name: each.read_text() for each in Path().glob("*.geojson")}
    poses, rng = drawn_poses(ways, row, seed), np.random.default_rng(seed)
    body = {"capacity": 1, "radius": row.radius, "speed": SPEED, "acceleration": ACCELERATION}
    site = {key: keys[key] for key in ("lanes", "map", "level", "graph") if key in keys}
    site |= {"people": row.people, "handling_time": HANDLING}
    site["stations"] = {f"s{n}": {"pose": pose} for n, pose in enumerate(poses[: row.stations])}
    site["robots"] = {
        f"r{n}": {"pose": pose, **body} for n, pose in enumerate(poses[row.stations :])
    }
    trips = [rng.choice(row.stations, 2, replace=False) for _ in range(row.tasks)]
    tasks = [
        {"id": f"t{n}", "kind": "delivery", "from": f"s{a}", "to": f"s{b}", "load": 1}
        for n, (a, b) in enumerate(trips)
    ]
    return Case(site, tasks, files=files)


def limits_of(case, ways):
    """By task, in seconds."""
    stations = case.site["stations"]
    nearest = spatial.cKDTree(ways.points).query([each["pose"] for each in stations.values()])[1]
    at = dict(zip(stations, nearest, strict=True))
    seconds = dict(zip(at, csgraph.dijkstra(ways.seconds, indices=nearest), strict=True))
    start_and_stop = SPEED / ACCELERATION
    return {
        task["id"]: seconds[task["from"]][at[task["to"]]] + start_and_stop for task in case.tasks
    }


def run(data, picture, job):
    row, seed = job
    path = data / row.file
    ways = ways_on_a_map(path, row.radius) if row.file.startswith("ros") else ways_on_lanes(path)
    case = case_of(row, path, ways, seed)
    result, limits = case.run_on_wheels(), limits_of(case, ways)
    if picture:
        draw_tracks(case.read()[0], result["poses"]).save(picture)
    times = {(e["type"], e["task"]): line["t"] for line in result["poses"] for e in line["events"]}
    done = {task: times["delivered", task] for task in limits if ("delivered", task) in times}
    taken = {task: end - HANDLING - times["picked", task] for task, end in done.items()}
    most = sorted(done.values())[: math.ceil(0.8 * len(limits))]
    x, y, yaw, _ = np.array([list(line["robots"].values()) for line in result["poses"]]).T
    ahead = (np.diff(x + 1j * y) * np.exp(-1j * yaw[:, 1:])).real
    return {
        "stretch": sum(taken.values()) / sum(limits[task] for task in taken),
        "worst": max(taken[task] - limits[task] for task in taken),
        "per_hour": 3600 * len(most) / most[-1],
        "backwards": -ahead[ahead < 0].sum() / np.abs(ahead).sum(),
        "undelivered": len(limits) - len(done),
        "faults": result["fault_count"],
        "real_time": len(result["poses"]) * TICK / result["seconds"],
    }


def summed_up(row, runs):
    def mean(key):
        return statistics.mean(run[key] for run in runs)

    totals = (sum(run[key] for run in runs) for key in ("undelivered", "faults"))
    figures = (
        f"{mean('stretch'):.2f}",
        round(max(run["worst"] for run in runs)),
        round(mean("per_hour")),
    )
    return (
        row.name,
        row.robots,
        *figures,
        f"{mean('backwards'):.0%}",
        *totals,
        round(mean("real_time")),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("data", type=Path)
    parser.add_argument("seeds", type=int, nargs="?", default=3)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--picture", type=Path)
    given = parser.parse_args()
    rows = [row for row in ROWS if re.search(given.pattern, f"{row.name} {row.robots}")]
    jobs = [(row, seed) for row in rows for seed in range(1, given.seeds + 1)]
    pictures = [given.picture and given.picture.resolve()] + [None] * (len(jobs) - 1)
    with Pool() as pool:
        runs = pool.starmap(partial(run, given.data.resolve()), zip(pictures, jobs, strict=True), 1)
    header = [
        "Floor",
        "Robots",
        "Stretch",
        "Worst trip (s over)",
        "Deliveries an hour",
        "In reverse",
    ]
    print_table(
        [*header, "Undelivered", "Faults", "Times real time"],
        (summed_up(row, runs[n * given.seeds :][: given.seeds]) for n, row in enumerate(rows)),
    )
