"""The paper's section IV-B: ten sizes of mixed teams under each policy, and the effect of alpha.

python -m benchmarks.allocation.teams PICTURE.png
"""

import random
import statistics
import sys

from matplotlib.figure import Figure

from benchmarks.cases import cells
from benchmarks.table import print_table
from harness.case import PAPER, read_case
from hs2pd_planner.warm_up import warm_up

TEAMS = [(1, 1), (2, 1), (3, 1), (3, 2), (4, 2), (5, 2), (6, 2), (6, 3), (7, 3), (8, 4)]
TASKS_PER_AGENT = 5
SEEDS = range(3)
ALPHAS = [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1]
COLOURS = {"throughput": "#0072b2", "paper": "#d55e00", "greedy": "#777777"}
MEASURES = {
    "Completion time (s)": lambda run: run["makespan"],
    "Compute time of allocation (s)": lambda run: run["solve_seconds"],
    "Mean delay until loading (s)": lambda run: run["mean_delay"],
    "Throughput (tasks a minute)": lambda run: 60 * run["delivered"] / run["makespan"],
}


def team_case(robots, workers, seed):
    """The paper's floor, with random tasks in its mix of kinds, releases and windows."""
    rng, case = random.Random(seed), read_case(PAPER)
    stations = case.site["stations"]
    lanes = set(cells(case.site["grid"].split(), ".")) - {tuple(s["at"]) for s in stations.values()}
    agents = [
        {"at": list(at), "capacity": 60} for at in rng.sample(sorted(lanes), robots + workers)
    ]
    case.site["robots"] = {f"r{i}": agent for i, agent in enumerate(agents[:robots])}
    case.site["workers"] = {f"h{i}": agent for i, agent in enumerate(agents[robots:])}
    case.tasks = []
    for number in range(TASKS_PER_AGENT * len(agents)):
        origin, destination = rng.sample(sorted(stations.keys() - {"warehouse"}), 2)
        kind = {"kind": "delivery", "to": destination} if number % 3 == 0 else {"kind": "pickup"}
        release = rng.choice([0, 0, 0, 15, 30])
        window = {"release": release, "opens": release, "closes": release + rng.choice([60, 90])}
        case.tasks.append({"id": number, "from": origin, "load": 20} | kind | window)
    return case


def runs(team, seeds, **planner):
    results = [team_case(*team, seed).with_planner(**planner).run() for seed in seeds]
    assert not any(result["faults"] for result in results)
    return results


def mean(results, measure):
    return statistics.mean(map(measure, results))


def main(picture):
    warm_up()
    figure = Figure(figsize=(13, 7), layout="constrained")
    *panels, walking, service = figure.subplots(2, 3).T.flat
    sizes, rows = [f"{robots}+{workers}" for robots, workers in TEAMS], []
    for policy, colour in COLOURS.items():
        by_team = [runs(team, SEEDS, policy=policy) for team in TEAMS]
        rows.append([policy])
        for panel, (name, measure) in zip(panels, MEASURES.items(), strict=True):
            values = [mean(results, measure) for results in by_team]
            panel.plot(sizes, values, "o-", color=colour, label=policy)
            panel.set(title=name, xlabel="Robots + workers")
            rows[-1].append(round(statistics.mean(values), 1))
        by_alpha = [runs((4, 2), SEEDS, policy=policy, alpha=alpha) for alpha in ALPHAS]
        for panel, title, key in (
            (walking, "People's walking (m), team 4+2", "human_steps"),
            (service, "Mean service time (s), team 4+2", "mean_service_time"),
        ):
            values = [statistics.mean(run[key] for run in results) for results in by_alpha]
            panel.plot(ALPHAS, values, "o-", color=colour)
            panel.set(title=title, xlabel="alpha")
    for panel in figure.axes:
        panel.set_ylim(bottom=0)
        panel.grid(alpha=0.3)
    panels[0].legend(title="Policy")
    figure.savefig(picture, dpi=90)
    print_table(["Policy, mean over all teams", *MEASURES], rows)


if __name__ == "__main__":
    main(sys.argv[1])
