"""The CP-SAT model alone, with no starting plan, on Solomon's routing cases.

python -m benchmarks.solomon FOLDER
"""

import sys
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model

from hs2pd_planner.allocation.cp_model import Part, RoutingModel
from hs2pd_planner.allocation.local_search import LocalSearch
from hs2pd_planner.allocation.problem import Problem, blank_agents, blank_stops

SECONDS = 120


def read_case(path: Path) -> Problem:
    """Each customer is a pickup. Distances and times are tenths, cut off as is the custom."""
    rows = [line.split() for line in path.read_text().splitlines()]
    (vehicles, capacity), *table = ([*map(int, row)] for row in rows if row and row[0].isdigit())
    _, x, y, demand, ready, due, service = np.array(table).T
    distance = (10 * np.hypot(x[:, None] - x, y[:, None] - y)).astype(np.uint16)
    # A vehicle may make several trips, so this many never bind.
    agents, stops = blank_agents(min(vehicles, 10)), blank_stops(len(table) - 1)
    agents["room"], agents["travel_weight"], agents["until"] = capacity, 1, 10 * due[0]
    loads, unloads = stops[::2], stops[1::2]
    loads["place"], loads["skip"] = np.arange(1, len(table)), 2 * distance.max() + 1
    loads["change"], unloads["change"] = demand[1:], -demand[1:]
    loads["opens"], loads["deadline"] = 10 * ready[1:], 10 * due[1:]
    loads["service"] = 10 * service[1:]
    return Problem(agents, stops, np.ones((len(loads), len(agents)), bool), distance[None])


def main(folder: Path) -> None:
    print(
        "| Case | Distance | Served | Proved optimal | Seconds |\n| --- | --- | --- | --- | --- |"
    )
    for path in sorted(folder.glob("*.txt")):
        problem = read_case(path)
        jobs = len(problem.stops) // 2
        routing = RoutingModel(problem, Part(list(range(len(problem.agents))), list(range(jobs))))
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = SECONDS, 2
        proved = solver.solve(routing.model) == cp_model.OPTIMAL
        plan = LocalSearch(problem, list(routing.routes(solver).values()))
        row = path.stem, plan.cost() / 10, jobs - len(plan.skipped()), "yes" if proved else "no"
        print("|", " | ".join(map(str, (*row, round(solver.wall_time)))), "|", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
