"""Workers with only a phone, through outages, cancellations, slow walking and restarts.

python -m benchmarks.allocation.phones [COUNT] [FIRST SEED]

Whenever no phone has a tap to send, the ledger must say where the goods are, or show a conflict.
"""

import random
import sys
from collections import Counter
from multiprocessing import Pool

from benchmarks.table import print_table
from harness.case import drawn_case
from harness.goods import Goods

FLOOR = """
    D....A......B.....C..
    ..#######..########..
    1....E......F.....G..
    2.#######..########..
    3....H......I.....J.K
"""
SHELVES, SPAN = "ABCEFGHIJ", 200  # seconds within which things go wrong


def random_case(seed):
    rng = random.Random(seed)
    workers = {
        f"w{number}": {"at": [9, number], "capacity": rng.randint(1, 3), "device": "phone"}
        for number in range(rng.randint(1, 3))
    }
    tasks = []
    for _ in range(rng.randint(8, 16)):
        ends = "".join(rng.sample(SHELVES, rng.choice([1, 2])))
        more = rng.choice([{}, {"only": "human"}, {"loaded_by": "worker"}])
        tasks.append((ends, more | {"release": rng.choice([0, rng.randrange(SPAN // 2)])}))
    return drawn_case(
        FLOOR,
        *tasks,
        events=_mishaps(rng, list(workers), len(tasks)),
        capacity=2,
        workers=workers,
        depots=["D", "K"],
        handling_time=rng.choice([0, 2, 6]),
        planner={"pool_deliveries": rng.random() < 0.3},
    )


def _mishaps(rng, workers, tasks):
    """Outages last from 5 to 250 s, so about one in four outlasts the hold."""

    def spell(longest, **conduct):
        start, seconds = rng.randrange(SPAN), rng.randint(5, longest)
        return {"t": start, "until": start + seconds, "worker": rng.choice(workers), **conduct}

    outages = [spell(rng.choice([100, 250]), offline=True) for _ in range(rng.randint(1, 5))]
    slow = [spell(200, slows_to=rng.choice([0.3, 0.6])) for _ in range(rng.randint(0, 2))]
    idle = [spell(100, ignores_tasks=True) for _ in range(rng.randint(0, 1))]
    cancelled = rng.sample(range(1, tasks + 1), rng.randint(0, 4))
    cancellations = [{"t": rng.randrange(SPAN), "cancel": str(task)} for task in cancelled]
    return outages + slow + idle + cancellations


def run(seed):
    """Gives counts, and the faults."""
    case, rng = random_case(seed), random.Random(-seed)
    simulation, goods, faults = case.simulation(seed=seed), Goods(case), []
    restarts = rng.sample(range(1, SPAN), rng.randint(0, 3))
    for line in simulation.run():
        goods.step(line)
        if not any(worker.mind.phone.has_unsent_taps for worker in simulation.workers):
            faults = faults or goods.untruths(simulation.allocator.ledger)
        if line["t"] in restarts:
            simulation.restart_allocator()
    ledger = simulation.allocator.ledger
    faults += [f"task {task} is left over" for task, e in ledger.open.items() if not e.conflict]
    return Counter(ledger.totals(), tasks=len(case.tasks)), faults


if __name__ == "__main__":
    numbers = list(map(int, sys.argv[1:]))
    count, first = (*numbers, *(1000, 0)[len(numbers) :])
    total = Counter()
    with Pool() as pool:
        for seed, (counts, faults) in enumerate(pool.imap(run, range(first, first + count)), first):
            total.update(counts, faulty=bool(faults))
            if faults:
                print(f"seed {seed}: {faults}", file=sys.stderr)
    keys = "tasks", "delivered", "cancelled", "failed", "conflicts", "faulty"
    header = ["Runs", "Tasks", "Delivered", "Cancelled", "Failed", "Conflicts", "Runs with a fault"]
    print_table(header, [[count, *(total[key] for key in keys)]])
