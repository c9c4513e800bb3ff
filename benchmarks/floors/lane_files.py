"""Read the public lane files, and compare RMF's buildings with the nav graphs that RMF made.

python -m benchmarks.floors.lane_files DATA
"""

import math
import sys
import time
from pathlib import Path

import yaml

from benchmarks.table import print_table
from hs2pd_planner.files.lanes.reader import is_lane_file, read_lanes


def loaded(name, paths):
    """Sums over the files, each with its first level and graph."""
    start = time.perf_counter()
    graphs = [read_lanes(path) for path in paths]
    milliseconds = 1000 * (time.perf_counter() - start)
    vertices = [vertex for graph in graphs for vertex in graph.vertices]
    lanes = [lane for graph in graphs for lane in graph.lanes]
    roles, curves = sum(bool(v.role) for v in vertices), sum(bool(lane.via) for lane in lanes)
    notes = sum(len(graph.notes) for graph in graphs)
    return name, len(vertices), len(lanes), curves, roles, notes, f"{milliseconds:.0f}"


def files(folder):
    examples = sorted(folder.glob("lif/example-*.json"))
    yield loaded(f"lif: {len(examples)} examples", examples)
    for path in sorted(folder.glob("*/*")):
        if is_lane_file(path) and path not in examples:
            yield loaded(path.relative_to(folder), [path])


def comparisons(folder):
    for nav in sorted(folder.glob("rmf/*.nav*.yaml")):
        site, graph = nav.stem.split(".nav")
        for level, content in yaml.safe_load(nav.read_text())["levels"].items():
            if not content["lanes"]:
                continue
            ours = read_lanes(nav.with_name(f"{site}.building.yaml"), level, graph)
            theirs = read_lanes(nav, level)
            pairs = list(zip(ours.vertices, theirs.vertices, strict=True))
            gap = max(math.dist(a.point, b.point) for a, b in pairs)
            same = ours.lanes == theirs.lanes and all(a[1:] == b[1:] for a, b in pairs)
            counts = len(ours.vertices), len(ours.lanes)
            yield site, graph, level, *counts, "yes" if same else "NO", f"{gap:.0e}"


if __name__ == "__main__":
    folder = Path(sys.argv[1]) / "lanes"
    print_table(["File", "Vertices", "Lanes", "Curved", "Roles", "Notes", "ms"], files(folder))
    header = ["Building", "Graph", "Level", "Vertices", "Lanes", "Same as RMF's", "Largest gap, m"]
    print_table(header, comparisons(folder))
