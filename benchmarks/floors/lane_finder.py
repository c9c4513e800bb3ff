"""How much of public ROS maps the found lanes serve, by a measure that is not the finder's.

python -m benchmarks.floors.lane_finder DATA

The floor is the largest connected area of pixels with room for the robot. A pixel is served if
the robot can drive straight from it to a lane within 1 m.
"""

import math
import sys
import time
from pathlib import Path

import numpy as np
from scipy import ndimage, sparse, spatial

from benchmarks.table import print_table
from hs2pd_planner.files.site_floor import read_occupancy
from hs2pd_planner.floor.finder.find import find_lanes

RADIUS, SPARE, REACH = 0.25, 0.15, 1.0
TOLERANCE = 0.02  # m of clearance, for doors that are only just passable
MAPS = {
    "Nav2 depot": ("nav2/depot.yaml", None),
    "Nav2 depot, keepout": ("nav2/depot.yaml", "nav2/depot_keepout.yaml"),
    "Nav2 warehouse": ("nav2/warehouse.yaml", None),
    "Nav2 sandbox": ("nav2/tb3_sandbox.yaml", None),
    "AWS warehouse": ("aws_small_warehouse/map.yaml", None),
    "Willow": ("willow/willow-2010-02-18-0.10.yaml", None),
    "Torino": ("torino/torino.yaml", None),
}


def reachable_floor(pixels, room):
    rows, columns = np.nonzero(pixels.free[::-1])
    centres = (np.column_stack([columns, rows]) + 0.5) * pixels.resolution + pixels.origin
    fits = np.zeros_like(pixels.free)
    fits[rows, columns] = pixels.clearance(centres) >= room - 1e-9
    areas = ndimage.label(fits, np.ones((3, 3)))[0][rows, columns]
    return centres[areas == np.bincount(areas)[1:].argmax() + 1]


def lane_ends(graph):
    ends = [(lane.start, lane.end) for lane in graph.lanes if lane.start < lane.end]
    return np.array([vertex.point for vertex in graph.vertices])[ends]


def lane_points(graph, step):
    return np.concatenate(
        [np.linspace(a, b, 2 + int(math.dist(a, b) / step)) for a, b in lane_ends(graph)]
    )


def can_drive(pixels, starts, ends, room):
    """Each drive goes on by as much as its clearance proves safe, and at least a centimetre."""
    lengths = np.linalg.norm(ends - starts, axis=1).clip(1e-9)
    done, is_clear = np.zeros(len(starts)), np.ones(len(starts), bool)
    while len(going := np.flatnonzero(is_clear & (done < 1))):
        points = starts[going] + done[going, None] * (ends - starts)[going]
        to_spare = pixels.clearance(points) - room
        is_clear[going] = to_spare >= 0
        done[going] += to_spare.clip(0.01) / lengths[going]
    return is_clear


def served(pixels, graph, floor, room):
    """For each point of the floor. The nearest points of the lanes are tried first."""
    lanes = spatial.cKDTree(lane_points(graph, 0.05))
    is_served = np.zeros(len(floor), bool)
    for rank in (1, 4, 8, 12, 16, 24, 32, 48, 64):
        left = np.flatnonzero(~is_served)
        distances, nearest = lanes.query(floor[left], [rank])
        close = distances[:, 0] <= REACH
        starts, ends = floor[left[close]], lanes.data[nearest[close, 0]]
        is_served[left[close]] = can_drive(pixels, starts, ends, room - TOLERANCE)
    return is_served


def count_pieces(graph):
    starts, ends = np.array([lane[:2] for lane in graph.lanes]).T
    return sparse.csgraph.connected_components(
        sparse.coo_array((np.ones(len(starts)), (starts, ends)))
    )[0]


def measure(folder, map_file, keepout):
    pixels = read_occupancy(folder / map_file, keepout and folder / keepout)[0]
    began = time.perf_counter()
    graph = find_lanes(pixels, RADIUS, SPARE)
    seconds = time.perf_counter() - began
    assert count_pieces(graph) == 1, f"{map_file}: the lanes are not one piece"
    room = RADIUS + SPARE
    return (
        f"{served(pixels, graph, reachable_floor(pixels, room), room).mean():.1%}",
        len(graph.vertices),
        f"{sum(math.dist(*ends) for ends in lane_ends(graph)):.0f}",
        f"{pixels.clearance(lane_points(graph, 0.01)).min():.3f}",
        f"{seconds:.1f}",
    )


if __name__ == "__main__":
    print_table(
        ("Map", "Served", "Vertices", "Lanes (m)", "Least clearance (m)", "Seconds"),
        ((name, *measure(Path(sys.argv[1]) / "ros", *files)) for name, files in MAPS.items()),
    )
