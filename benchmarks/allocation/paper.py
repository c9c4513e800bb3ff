"""The paper's 17 tasks under each policy.

python -m benchmarks.allocation.paper
"""

import statistics

from benchmarks.table import print_table
from harness.case import PAPER, read_case
from hs2pd_planner.warm_up import warm_up

SEEDS = range(10)


def row(policy):
    results = [read_case(PAPER).with_planner(policy=policy).run(seed=seed) for seed in SEEDS]
    assert not any(result["faults"] for result in results)
    makespans = [result["makespan"] for result in results]
    means = (
        statistics.mean(r[key] for r in results) for key in ("mean_service_time", "solve_seconds")
    )
    late = max(result["late"] for result in results)
    return (
        policy,
        makespans[0],
        f"{min(makespans)} to {max(makespans)}",
        late,
        *(f"{m:.2f}" for m in means),
    )


if __name__ == "__main__":
    warm_up()
    header = [
        "Policy",
        "Makespan (s)",
        "Over 10 seeds",
        "Most late",
        "Mean service (s)",
        "Solving (s)",
    ]
    print_table(header, map(row, ("throughput", "paper", "greedy")))
