"""The CP-SAT model on Solomon's routing cases, starting from plain insertion with no search.

python -m benchmarks.allocation.solomon FOLDER [PATTERN]
"""

import sys
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.table import print_table
from hs2pd_planner.routing.cp_model import Part, RoutingModel
from hs2pd_planner.routing.local_search import LocalSearch
from hs2pd_planner.routing.problem import Problem, blank_agents, blank_stops

SECONDS = 300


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
    rows = np.arange(len(distance), dtype=np.int32)[None]
    return Problem(agents, stops, np.ones((len(loads), len(agents)), bool), rows, distance)


def solve_case(path: Path) -> tuple[object, ...]:
    problem = read_case(path)
    jobs = len(problem.stops) // 2
    start = LocalSearch(problem, [[] for _ in problem.agents])
    start.insert_skipped()
    routing = RoutingModel(problem, Part(list(range(len(problem.agents))), list(range(jobs))))
    routing.start_from(dict(enumerate(start.routes())))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = SECONDS, 2
    proved = "yes" if solver.solve(routing.model) == cp_model.OPTIMAL else "no"
    plan = LocalSearch(problem, list(routing.routes(solver).values()))
    assert not len(plan.skipped())
    return path.stem, start.cost() / 10, plan.cost() / 10, proved, round(solver.wall_time)


if __name__ == "__main__":
    files = sorted(Path(sys.argv[1]).glob(sys.argv[2] if sys.argv[2:] else "*.txt"))
    print_table(["Case", "Insertion", "CP-SAT", "Proved", "Seconds"], map(solve_case, files))
