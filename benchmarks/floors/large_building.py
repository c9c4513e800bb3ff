"""How long a building of 200 by 120 m takes to load, with 5,000 stations and three bodies.

python -m benchmarks.floors.large_building [FOLDER]

The site is read in a process of its own, twice: the first time may compile a kernel.
"""

import json
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.table import print_table
from harness.case import Case, box
from hs2pd_planner.files.lanes.geojson import write_geojson
from hs2pd_planner.floor.lanes.graph import Lane, LaneGraph, Vertex

WIDTH, DEPTH, PIXEL = 200, 120, 0.05  # m
CROSS_AISLES = 2.5, 40.0, 80.0, 117.5  # their y
BODIES = {"radius": 0.3}, {"footprint": box(0.8, 0.58)}, {"footprint": box(1.35, 0.92)}
MAP = "{image: map.png, resolution: 0.05, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.19}"  # noqa: E501
READ = """
import json, resource, sys, time
from pathlib import Path
started = time.time()
from hs2pd_planner.files.site_file import read_site
site = read_site(Path(sys.argv[1]))
seconds, peak = time.time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([site.floor.size, len(site.layout.profiles), round(seconds, 1), peak // 1000]))
"""


def write_building(folder):
    """Aisles of three widths, of which every second is one-way. Stations lie on both sides."""
    aisles = [(4.0 + 3.9 * number, (2.8, 2.2, 1.5)[number % 3]) for number in range(50)]
    free = np.zeros((round(DEPTH / PIXEL), round(WIDTH / PIXEL)), bool)
    for x, width in aisles:
        free[4:-4, round((x - width / 2) / PIXEL) : round((x + width / 2) / PIXEL)] = True
    for y in CROSS_AISLES:
        free[round((y - 2.2) / PIXEL) : round((y + 2.2) / PIXEL), 4:-4] = True
    points = [(x, y) for x, _ in aisles for y in CROSS_AISLES]
    rows = len(CROSS_AISLES)
    pairs = [(a, a + rows) for a in range(len(points) - rows)]
    pairs += [(b, a) for a, b in pairs]
    for number in range(len(aisles)):
        up = list(pairwise(range(number * rows, (number + 1) * rows)))
        pairs += up if number % 2 else up + [(b, a) for a, b in up]
    graph = LaneGraph(tuple(map(Vertex, points)), tuple(Lane(a, b) for a, b in pairs))
    spots = [y for y in np.arange(6, 114, 0.9).tolist() if min(abs(y - 40), abs(y - 80)) > 3][:100]
    stations = {
        f"a{number}-{bay}": {"pose": [round(x + (-1) ** bay * (width / 2 - 0.62), 2), round(y, 2)]}
        for number, (x, width) in enumerate(aisles)
        for bay, y in enumerate(spots)
    }
    robots = {
        f"r{number}": {"pose": [6.0 + 3.9 * number, 2.5], "capacity": 1} | BODIES[number % 3]
        for number in range(48)
    }
    site = {"lanes": "lanes.geojson", "map": "map.yaml", "stations": stations, "robots": robots}
    path = Case(site, [], files={"lanes.geojson": write_geojson(graph), "map.yaml": MAP}).write(
        folder
    )[0]
    Image.fromarray(np.where(free[::-1], 254, 0).astype(np.uint8)).save(folder / "map.png")
    return path


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        site_file = write_building(Path(sys.argv[1] if sys.argv[1:] else scratch))
        answers = [
            subprocess.check_output([sys.executable, "-c", READ, site_file]) for _ in range(2)
        ]
    print_table(["Places", "Profiles", "Seconds", "MB"], [json.loads(answers[-1])])
