"""What CP-SAT gains over the search alone in the same time, and the share of time that it takes.

python -m benchmarks.allocation.cp_sat [SEEDS]
"""

import random
import statistics
import sys
import time
from multiprocessing import Pool

from benchmarks.allocation.picking import picking_case
from benchmarks.table import print_table
from hs2pd_planner.allocator.rounds import decide
from hs2pd_planner.routing import meetings, solve
from hs2pd_planner.warm_up import warm_up

LIMITS = {name: getattr(decide, name) for name in ("SEARCH_WORK", "ROUNDS_PER_JOB")}
TRY = 600  # rounds of the search that take about as long as one try of CP-SAT
CALLS = (solve, "improve_part"), (meetings, "_with_cp_sat")


def meeting_case(seed):
    return picking_case(robots=6, workers=2, picks=24, seed=seed, device="tracker")


def window_case(seed):
    """Robots alone. Each pick must start within 20 s, at some time in the first three minutes."""
    case, rng = picking_case(robots=8, workers=0, picks=50, seed=seed), random.Random(seed)
    for task in case.tasks:
        opens = rng.uniform(20, 180)
        task |= {"loaded_by": "", "opens": round(opens), "closes": round(opens) + 20}
    return case


def run(case, seed, search=1.0):
    """With more search than usual, there is no CP-SAT. Gives the figures, and CP-SAT's seconds."""
    originals, spent = [getattr(*call) for call in CALLS], []

    def timing(function):
        def timed(*arguments):
            started = time.perf_counter()
            result = function(*arguments)
            spent.append(time.perf_counter() - started)
            return result

        return timed

    for call, function in zip(CALLS, originals, strict=True):
        setattr(*call, timing(function))
    vars(decide).update({name: search * limit for name, limit in LIMITS.items()})
    result = case.with_planner(cp_sat=search == 1).run(seed=seed)
    for call, function in zip(CALLS, originals, strict=True):
        setattr(*call, function)
    return result, sum(spent)


def compare(make, seed, share):
    decide.CP_SAT_EVERY = round(TRY / share)
    both, spent = run(make(seed), seed)
    alone, _ = run(make(seed), seed, 1.001 + spent / (both["solve_seconds"] - spent))
    keys = "mean_service_time", "makespan", "late", "solve_seconds"
    return [*(each[key] for key in keys for each in (both, alone)), spent]


def row(pool, name, make, share, seeds):
    runs = pool.starmap(compare, [(make, seed, share) for seed in seeds])
    *means, spent = map(statistics.mean, zip(*runs, strict=True))
    pairs = [f"{a:.1f} ({b:.1f})" for a, b in zip(means[::2], means[1::2], strict=True)]
    return (
        name,
        f"{share:.0%}",
        *pairs,
        f"{1 - means[0] / means[1]:.1%}",
        f"{spent / means[-2]:.0%}",
    )


if __name__ == "__main__":
    warm_up()
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 10)
    header = [
        "Case",
        "Allowance",
        "Mean service (s)",
        "Makespan (s)",
        "Late",
        "Allocation (s)",
        "Gain",
    ]
    with Pool() as pool:
        cases = {"Meetings": meeting_case, "Tight windows": window_case}
        shares = TRY / decide.CP_SAT_EVERY, 0.5
        rows = (row(pool, *case, share, seeds) for share in shares for case in cases.items())
        print_table([*header, "CP-SAT's time"], rows)
