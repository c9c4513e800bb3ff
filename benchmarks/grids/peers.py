"""Mean service time on the public cases of lifelong pickup and delivery, beside the best peers'.

python -m benchmarks.grids.peers DATA [PATTERN] [--no-cp-sat]

DATA holds the folders kiva and movingai; docs/benchmarks.md says where they come from.
"""

import argparse
import re
import resource
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.cases import drawn, kiva
from benchmarks.table import print_table
from hs2pd_planner.warm_up import warm_up

# By capacity, robots and tasks released in a step.
BEST_PEERS = {
    1: {20: {1: 61.0, 2: 129.0, 10: 200.0}, 50: {1: 23.5, 2: 28.8, 10: 82.4}},
    3: {20: {1: 33.0, 2: 67.9, 10: 131.8}, 50: {1: 23.1, 2: 24.5, 10: 51.2}},
}


def cases(data):
    """By name: how to make the case, and the best peer's figure."""
    found = {}
    for capacity, by_robots in BEST_PEERS.items():
        for robots, by_rate in by_robots.items():
            for rate, peer in by_rate.items():
                files = f"kiva/maps/kiva-{robots}-500-5.map", f"kiva/ma2017/kiva-{rate}.task"
                make = partial(kiva, *(data / file for file in files), capacity)
                found[f"small, {robots} robots, rate {rate}, capacity {capacity}"] = make, peer
    large = data / "kiva/large/kiva-200-1000-50.map", data / "kiva/large/kiva-1000-50.task"
    narrow, wide = (
        data / f"movingai/warehouse-{size}.map" for size in ("10-20-10-2-1", "20-40-10-2-2")
    )
    return found | {
        "large kiva, 200 robots": (partial(kiva, *large), 219.2),
        "large warehouse, 200 robots": (partial(drawn, narrow, 200, 2000, 2, 400), 109.3),
        "large warehouse, 1000 robots": (partial(drawn, wide, 1000, 5000, 5, 1000), 167.2),
    }


def measure(make, cp_sat):
    warm_up()
    result = make().with_planner(cp_sat=cp_sat).run()
    assert not result["faults"], result["faults"]
    return result | {"megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000}


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--no-cp-sat", dest="cp_sat", action="store_false")
    options = parser.parse_args()
    chosen = {
        name: case for name, case in cases(options.data).items() if re.search(options.pattern, name)
    }
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        results = pool.map(
            partial(measure, cp_sat=options.cp_sat), [make for make, _ in chosen.values()]
        )
        print_table(
            [
                "Case",
                "Best peer",
                "Mean",
                "Gain",
                "Worst",
                "Run (s)",
                "Step p99 (ms)",
                "MB",
                "CP-SAT saved (s)",
            ],
            (
                [
                    name,
                    peer,
                    result["mean_service_time"],
                    f"{1 - result['mean_service_time'] / peer:.1%}",
                    result["max_service_time"],
                    result["seconds"],
                    round(result["step_ms"]["p99"]),
                    result["megabytes"],
                    round(result["cp_sat_saving"]),
                ]
                for (name, (_, peer)), result in zip(chosen.items(), results, strict=True)
            ),
        )


if __name__ == "__main__":
    main()
