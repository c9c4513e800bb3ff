"""Random lane graphs with crossing lanes, dead ends, one-way lanes and mixed bodies, on wheels.

python -m benchmarks.floors.random_graphs [COUNT] [FIRST_SEED] [--large]

Robots are discs of 0.2 to 0.4 m radius. With --large they are discs or boxes of 0.2 to 0.8 m.
"""

import cmath
import math
import random
import sys
from collections import Counter
from functools import partial
from itertools import chain
from multiprocessing import Pool

import numpy as np
from scipy.sparse import csgraph

from benchmarks.table import print_table
from harness.case import Case
from harness.exhaustive import visitable
from hs2pd_planner.files.lanes.geojson import write_geojson
from hs2pd_planner.floor.lanes.graph import Lane, LaneGraph, Vertex

RADII = 0.2, 0.25, 0.3, 0.4
APART = 2.0  # m between robots at the start


def random_graph(rng, vertices, side):
    """A spanning tree, and more lanes that may cross it or be one-way. Nothing is kept apart."""
    points = [
        (round(rng.uniform(0, side), 2), round(rng.uniform(0, side), 2)) for _ in range(vertices)
    ]
    lengths = np.array([[math.dist(a, b) for b in points] for a in points])
    tree = {
        (int(a), int(b))
        for a, b in zip(*csgraph.minimum_spanning_tree(lengths).nonzero(), strict=True)
    }
    speeds = dict.fromkeys(tree | {(b, a) for a, b in tree}, math.inf)
    for _ in range(rng.randint(2, 2 + vertices // 3)):
        a, b = rng.sample(range(vertices), 2)
        speed = rng.choice([math.inf, math.inf, 0.5])
        speeds = dict.fromkeys([(a, b), (b, a)][: rng.randint(1, 2)], speed) | speeds
    lanes = tuple(Lane(a, b, speed=speed) for (a, b), speed in sorted(speeds.items()))
    return LaneGraph(tuple(map(Vertex, points)), lanes)


def random_ring(rng, vertices, side):
    """A one-way ring with sharp corners, one-way short cuts, and two-way dead ends."""
    points = [vertex.point for vertex in random_graph(rng, vertices, side).vertices]
    count, middle = 2 * vertices // 3, side / 2
    points[:count] = sorted(
        points[:count], key=lambda at: math.atan2(at[1] - middle, at[0] - middle)
    )
    pairs = {(a, (a + 1) % count) for a in range(count)} | {tuple(rng.sample(range(count), 2))}
    for end in range(count, vertices):
        nearest = min(range(count), key=lambda n: math.dist(points[n], points[end]))
        pairs |= {(nearest, end), (end, nearest)}
    return LaneGraph(tuple(map(Vertex, points)), tuple(Lane(*pair) for pair in sorted(pairs)))


def served_case(rng, spots, robots, stations, tasks, **site):
    """Random deliveries between some of the spots."""
    starts = []
    for spot in rng.sample(spots, len(spots)):
        if len(starts) < len(robots) and all(math.dist(spot, other) >= APART for other in starts):
            starts.append(spot)
    chosen = rng.sample(spots, min(stations, len(spots)))
    site["stations"] = {
        f"s{number}": {"pose": [*spot, round(rng.uniform(-3, 3), 2)][: rng.randint(2, 3)]}
        for number, spot in enumerate(chosen)
    }
    site["robots"] = {
        f"r{number}": {"pose": list(spot), "capacity": 1, **body}
        for number, (spot, body) in enumerate(zip(starts, robots, strict=False))
    }
    ends = (rng.sample(list(site["stations"]), 2) for _ in range(tasks))
    listed = [
        {"id": str(number), "kind": "delivery", "from": origin, "to": to, "load": 1}
        for number, (origin, to) in enumerate(ends)
    ]
    return Case(site | {"handling_time": 1}, listed)


def small_body(rng):
    return {"radius": rng.choice(RADII)}


def any_body(rng):
    """A disc, or a box whose centre of turning may lie ahead of its middle."""
    radius = round(rng.uniform(0.2, 0.8), 2)
    if rng.random() < 0.5:
        return {"radius": radius}
    corner = cmath.rect(radius, rng.uniform(0.35, 0.75))
    rear, side = round(corner.real, 3), round(corner.imag, 3)
    front = round(rear * rng.choice([1, 1, 0.6]), 3)
    return {"footprint": [[front, side], [-rear, side], [-rear, -side], [front, -side]]}


def random_case(seed, body=small_body):
    rng = random.Random(seed)
    vertices = rng.randint(8, 16)
    graph = (random_graph if seed % 3 else random_ring)(rng, vertices, 3 * math.sqrt(vertices))
    robots = [
        {
            **body(rng),
            "speed": rng.choice([0.8, 1.0, 1.8]),
            "acceleration": rng.choice([0.7, 1.0]),
        }
        for _ in range(rng.randint(2, vertices // 3))
    ]
    spots = [vertex.point for vertex in graph.vertices]
    case = served_case(rng, spots, robots, 6, len(robots) + 1, lanes="lanes.geojson", people="none")
    case.site["planner"], case.files = {"cp_sat": False}, {"lanes.geojson": write_geojson(graph)}
    return case


def impossible(case, tasks):
    """Those of the tasks of which no robot can get to both ends, by any order of moves."""
    site, robots = case.read()[0], range(len(case.site["robots"]))
    ends = {t["id"]: {site.stations[t[end]] for end in ("from", "to")} for t in case.tasks}
    wanted = {task: [{(r, place) for place in ends[task]} for r in robots] for task in tasks}
    found = visitable(site, set().union(*chain(*wanted.values())), backing=True)
    return [task for task in tasks if not any(own <= found for own in wanted[task])]


def run(body, seed):
    case = random_case(seed, body)
    result = case.run_on_wheels(seed=seed)
    hopeless = impossible(case, result["left_over"]) if result["left_over"] else []
    if result["faults"] or result["left_over"]:
        print(f"seed {seed}: {result['faults']} {result['left_over']}", file=sys.stderr)
        print(f"seed {seed}: impossible for every robot: {hopeless}", file=sys.stderr)
    keys = "tasks", "delivered", "fault_count", "least_gap"
    return {key: result[key] for key in keys} | {"impossible": len(hopeless)}


if __name__ == "__main__":
    numbers = [int(each) for each in sys.argv[1:] if each != "--large"]
    count, first = (*numbers, *(1000, 0)[len(numbers) :])
    body = any_body if "--large" in sys.argv else small_body
    with Pool() as pool:
        results = pool.map(partial(run, body), range(first, first + count), 5)
    total = sum(map(Counter, results), Counter())
    least = min(result["least_gap"] for result in results)
    row = count, *(total[key] for key in ("tasks", "delivered", "impossible", "fault_count")), least
    print_table(["Graphs", "Tasks", "Delivered", "Impossible", "Faults", "Least gap (m)"], [row])
