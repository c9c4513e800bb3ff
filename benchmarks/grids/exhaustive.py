"""Traffic against exhaustive search: up to four robots, each with a goal, on tiny floors.

python -m benchmarks.grids.exhaustive [COUNT] [FIRST_SEED]

Even seeds are grids, and odd ones lane graphs with mixed bodies. Both have one-way lanes.
A robot's goal counts as possible if any order of moves, along the lanes' directions, leads there.
"""

import math
import random
import sys
from collections import Counter
from multiprocessing import Pool

from benchmarks.floors.random_graphs import random_graph, random_ring, small_body
from benchmarks.table import print_table
from harness.case import Case
from harness.exhaustive import visitable
from hs2pd_planner.files.lanes.geojson import write_geojson
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.messages import AgentState, Assignment, Orders, Stop
from hs2pd_planner.traffic.traffic import Traffic

MOST_STEPS = 3000


def tiny_grid(rng, robots):
    """Up to five by four cells, all of which can reach each other."""
    while True:
        width, height = rng.randint(3, 5), rng.randint(2, 4)
        rows = [
            "".join(rng.choices("#.<>^v", [10, 18, 1, 1, 1, 1], k=width)) for _ in range(height)
        ]
        if len("".join(rows).replace("#", "")) > robots + 1:
            floor = Grid(rows).floor()
            if not Moves(floor, floor.exits).regions.any():
                spots = [{"at": list(name)} for name in floor.names]
                return {"grid": "\n".join(rows)}, {}, spots, rng.sample(spots, robots)


def tiny_graph(rng, robots):
    """Five or six points within 4 m. Robots start at least 1.2 m apart."""
    graph = rng.choice([random_graph, random_ring])(rng, rng.randint(5, 6), 4)
    points, starts = [vertex.point for vertex in graph.vertices], []
    for point in rng.sample(points, len(points)):
        if len(starts) < robots and all(math.dist(point, each["pose"]) >= 1.2 for each in starts):
            starts.append({"pose": list(point), **small_body(rng)})
    spots = [{"pose": list(point)} for point in points]
    return {"lanes": "lanes.geojson"}, {"lanes.geojson": write_geojson(graph)}, spots, starts


def tiny_site(seed):
    """Each robot's goal is the station of its own name."""
    rng = random.Random(seed)
    site, files, spots, starts = (tiny_graph if seed % 2 else tiny_grid)(rng, rng.randint(2, 4))
    site["robots"] = {f"r{number}": start | {"capacity": 1} for number, start in enumerate(starts)}
    site["stations"] = {name: rng.choice(spots) for name in site["robots"]}
    return Case(site, [], files=files).read()[0]


def drive(site, seed=0):
    """The robots that arrive, those of which traffic says that they cannot, and the steps."""
    traffic, left = Traffic(site, seed=seed), set(site.robots)
    for step in range(MOST_STEPS):
        now = step * site.step
        for name in site.robots:
            for _ in range(2):  # once to hear of a recall, and once to confirm it
                place, recall = traffic.held(name)[-1], traffic.trajectory(name, now).recall
                traffic.observe(AgentState(name, place, (place,), recall=recall), now)
        left -= {name for name in left if traffic.held(name) == (site.stations[name],)}
        hopeless = {name for name in left if traffic.trajectory(name, now).no_way}
        if left == hopeless:
            break
        stops = {name: (Stop("t", "load", name),) if name in left else () for name in site.robots}
        traffic.follow(Orders({name: Assignment(name, stops=stops[name]) for name in stops}))
        traffic.plan(now)
        for name in site.robots:
            traffic.release(name, now)
    return site.robots.keys() - left, hopeless, step


def judge(seed):
    site = tiny_site(seed)
    names = list(site.robots)
    wanted = {(number, site.stations[name]) for number, name in enumerate(names)}
    possible = {names[number] for number, _ in visitable(site, wanted)}
    arrived, hopeless, _ = drive(site, seed)
    return {
        "Goals": len(names),
        "Possible": len(possible),
        "Missed": len(possible - arrived),
        "Not possible, and said so": len(hopeless - possible),
        "Reached by backing out": len(arrived - possible),
        "Not possible, and not said": len(set(names) - possible - hopeless - arrived),
    }


if __name__ == "__main__":
    numbers = [int(each) for each in sys.argv[1:]]
    count, first = (*numbers, *(4000, 0)[len(numbers) :])
    with Pool() as pool:
        seeds = range(first, first + count)
        results = dict(zip(seeds, pool.map(judge, seeds, 10), strict=True))
    rows = []
    for kind, parity in ("Grids", 0), ("Lane graphs", 1):
        own = [Counter(each) for seed, each in results.items() if seed % 2 == parity]
        rows.append([kind, len(own), *(sum(each[key] for each in own) for key in results[first])])
    print_table(["Floors", "Cases", *results[first]], rows)
    wrong = [
        s for s, each in results.items() if each["Missed"] or each["Not possible, and not said"]
    ]
    print("Wrong seeds:", *wrong or ["none"])
