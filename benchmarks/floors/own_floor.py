"""From `hs2pd init` on public maps and lane files to robots that serve stations drawn at random.

python -m hs2pd_bringup.prepared python -m benchmarks.floors.own_floor DATA [PATTERN] [--nodes]

Robots of 0.25 m radius drive on wheels, and with `--nodes` on real nodes.
"""

import argparse
import contextlib
import io
import math
import random
import re
import tempfile
import time
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import yaml
from scipy import ndimage

from benchmarks.floors.random_graphs import served_case
from benchmarks.table import print_table
from harness import wheel_referee
from hs2pd_bringup.commands.init import Options, init
from hs2pd_planner.files.site_file import read_site
from hs2pd_planner.survey import is_single_lane

RADIUS, SPARE = 0.25, 0.15
ROBOTS, STATIONS, TASKS = 3, 8, 6
ROOM_PER_ROBOT = 15  # places
WALLS = {"depot_graph.geojson": "ros/nav2/depot.yaml"}


def floors(data):
    maps = [path for path in sorted(data.glob("ros/*/*.yaml")) if "keepout" not in path.name]
    kinds = "rmf/*.yaml", "nav2/*.geojson", "opentcs/*.xml", "lif/*.json"
    return maps + [path for kind in kinds for path in sorted(data.glob(f"lanes/{kind}"))]


def spots_on(site, is_map, rng):
    """Anywhere that a robot can get to on a map; on a lane file, its places with a way back."""
    if not is_map:
        regions = site.layout.profiles[0].moves.regions
        return site.floor.points[regions == np.bincount(regions).argmax()].round(3).tolist()
    pixels = site.floor.walls
    room = ndimage.distance_transform_edt(np.pad(pixels.free, 1))[1:-1, 1:-1] - 0.5
    areas = ndimage.label(room * pixels.resolution >= RADIUS + SPARE)[0][::-1]
    rows, columns = np.nonzero(areas == np.bincount(areas[areas > 0]).argmax())
    points = (np.column_stack([columns, rows]) + 0.5) * pixels.resolution + pixels.origin
    return points[rng.sample(range(len(points)), 100)].round(3).tolist()


def case_for(file, data, folder, seed):
    """None for a floor with no room; and the seconds that `init` took."""
    walls, started = file.name in WALLS and data / WALLS[file.name], time.time()
    quiet = io.StringIO()
    with (
        contextlib.chdir(folder),
        contextlib.redirect_stdout(quiet),
        contextlib.redirect_stderr(quiet),
    ):
        init(file, Options((RADIUS,), walls=walls or None))
    seconds, rng = time.time() - started, random.Random(seed)
    site, written = (
        read_site(folder / "site.yaml"),
        yaml.safe_load((folder / "site.yaml").read_text()),
    )
    spots = spots_on(site, "ros" in file.parts[-3:], rng)
    if len(spots) < 2:
        return None, seconds
    keys = {key: str(folder / written[key]) for key in ("lanes", "map") if key in written}
    robots = [{"radius": RADIUS}] * min(ROBOTS, 1 + len(spots) // ROOM_PER_ROBOT)
    if is_single_lane(site):
        robots = robots[:1]
    return served_case(rng, spots, robots, STATIONS, TASKS, **keys), seconds


def stop_errors(case, lines):
    """The worst, in metres and radians, when a task is picked or delivered."""
    ends, worst = {"picked": "from", "delivered": "to"}, [0.0, 0.0]
    for line in lines:
        for event in line["events"]:
            pose = case.site["stations"][case.tasks[int(event["task"])][ends[event["type"]]]][
                "pose"
            ]
            x, y, yaw, _ = line["robots"][event["agent"]]
            turned = abs(math.remainder(yaw - pose[2], math.tau)) if pose[2:] else 0.0
            worst = [max(worst[0], math.dist((x, y), pose[:2])), max(worst[1], turned)]
    return [round(error, 3) for error in worst]


def on_nodes(case, folder):
    from harness.live import LiveFleet

    with LiveFleet(case, folder / "run", speed=20) as fleet:
        for task in case.tasks:
            fleet.submit(task)
        statuses = [fleet.wait_for(task["id"]) for task in case.tasks]
    delivered = sum(status.state == "delivered" for status in statuses)
    makespan = max(status.finished_at for status in statuses)
    verdict = wheel_referee.judge_files(fleet.site.files[0], fleet.poses)
    return verdict | {"delivered": delivered, "makespan": makespan}


def row(job):
    file, options = job
    with tempfile.TemporaryDirectory() as scratch:
        case, seconds = case_for(file, options.data, Path(scratch), options.seed)
        if case is None:
            return None
        result = (
            on_nodes(case, Path(scratch))
            if options.nodes
            else case.run_on_wheels(noisy=options.noisy)
        )
    gaps = (result.get(f"least_{what}_gap", "") for what in ("wall", "robot"))
    return (
        f"{file.parent.name}/{file.name}",
        f"{seconds:.1f}",
        len(case.site["robots"]),
        f"{result['delivered']} of {TASKS}",
        round(result["makespan"]),
        *gaps,
        *(("", "") if options.nodes else stop_errors(case, result["poses"])),
        "; ".join(result["faults"][:2]) or 0,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=lambda path: Path(path).resolve())
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--nodes", action="store_true")
    parser.add_argument("--noisy", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    jobs = [(file, given) for file in floors(given.data) if re.search(given.pattern, str(file))]
    header = ["Floor", "`init` (s)", "Robots", "Delivered", "Seconds", "Wall (m)", "Robot (m)"]
    with Pool(1 if given.nodes else None) as pool:
        rows = filter(None, pool.imap(row, jobs))
        print_table([*header, "Stop (m)", "Stop (rad)", "Faults"], rows)
