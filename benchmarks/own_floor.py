"""From `hs2pd init` on public ROS maps to all tasks delivered on real nodes, with true poses.

python -m hs2pd_bringup.prepared python -m benchmarks.own_floor DATA
"""

import contextlib
import io
import json
import math
import sys
import tempfile
from pathlib import Path

from benchmarks.table import print_table
from harness.case import drawn_case, read_case
from harness.live import LiveFleet
from hs2pd_bringup.commands.init import init

MAPS = {
    "Nav2 depot": ("nav2/depot.yaml", "nav2/depot_keepout.yaml"),
    "Nav2 warehouse": ("nav2/warehouse.yaml", None),
    "AWS warehouse": ("aws_small_warehouse/map.yaml", None),
}
EMPTY_FLOOR = """
    A1........2B
    ............
    ....C.......
    ............
    ........D...
    ............
    E3.........F
"""


def tracking_error(fleet):
    """The furthest that any robot was from the nearest line through cell centres."""
    grid, worst = fleet.site.grid, 0.0
    for line in fleet.poses.read_text().splitlines():
        for x, y, *_ in json.loads(line)["robots"].values():
            centre = grid.centre(grid.cell_at((x, y)))
            worst = max(worst, min(abs(x - centre[0]), abs(y - centre[1])))
    return worst


def serve(map_file, keepout, noisy, folder):
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()):
        init(map_file, keepout, 0.2, None)
    case = read_case(folder)
    with LiveFleet(case, folder / "run", speed=20, noisy=noisy) as fleet:
        for task in case.tasks:
            fleet.submit({name: value for name, value in task.items() if value})
        statuses = [fleet.wait_for(task["id"]) for task in case.tasks]
    delivered = sum(status.state == "delivered" for status in statuses)
    seconds = max(status.finished_at for status in statuses)
    return (
        f"{delivered} of {len(statuses)}",
        round(seconds),
        round(fleet.verdict()["least_gap"], 2),
        round(tracking_error(fleet), 3),
    )


def against_the_plan(folder):
    """Seconds until all is delivered: as first planned, and in fact."""
    case = drawn_case(EMPTY_FLOOR, "AF", "BE", "CD", "DA", "EB", "FC", handling_time=2)
    with LiveFleet(case, folder, speed=8) as fleet:
        fleet.watch()
        start = min(fleet.submit(task).status.submitted_at for task in case.tasks)
        fleet.wait_until(lambda: not math.isnan(fleet.status(case.tasks[-1]["id"]).eta))
        planned = max(fleet.status(task["id"]).eta for task in case.tasks)
        finished = max(fleet.wait_for(task["id"]).finished_at for task in case.tasks)
    return round(planned - start, 1), round(finished - start, 1)


def rows(data):
    for name, (map_file, keepout) in MAPS.items():
        for noisy in (False, True):
            with tempfile.TemporaryDirectory() as folder:
                result = serve(data / map_file, keepout and data / keepout, noisy, Path(folder))
            yield name, "noisy" if noisy else "exact", *result


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print_table(["Planned (s)", "Taken (s)"], [against_the_plan(Path(scratch))])
    header = ["Map", "Pose", "Delivered", "Seconds", "Least gap (m)", "Tracking error (m)"]
    print_table(header, rows(Path(sys.argv[1]).resolve() / "ros"))
