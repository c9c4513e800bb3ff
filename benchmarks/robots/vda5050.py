"""Third-party VDA 5050 robots through a real broker, in real time.

python -m benchmarks.robots.vda5050 DATA [crossing|faults|hundred]...
"""

import json
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import jsonschema

from benchmarks import cases
from benchmarks.table import print_table
from harness.live import LiveFleet, cpu_seconds
from harness.mqtt import LossyLink, Plant, as_vda5050, judge, pause

HANDLING = 1  # s; what the robots take for an action with no `duration`


def open_floor(robots, tasks, side, seed=0):
    """Stations lie round the edge, so that ways cross."""
    rng, rows = random.Random(seed), ["." * side] * side
    ends = 0, side - 1
    stations = [at for i in range(1, side - 1, 2) for end in ends for at in ((i, end), (end, i))]
    inner = [(x, y) for x in range(1, side - 1) for y in range(1, side - 1)]
    trips = [(0, *rng.sample(range(len(stations)), 2)) for _ in range(tasks)]
    case = cases.deliveries_case(rows, stations, rng.sample(inner, robots), trips)
    case.site["handling_time"] = HANDLING
    for task in case.tasks:
        task["id"] = str(task["id"])
    return as_vda5050(case)


def invalid(messages, data):
    """How many of ours there are, and how many of them the 2.1 schemas refuse."""
    folder = Path(data) / "vda5050/2.1.0"
    checks = {
        kind: jsonschema.Draft202012Validator(json.loads((folder / f"{kind}.schema").read_text()))
        for kind in ("order", "instantActions")
    }
    ours = [(checks[kind], message) for _, kind, message in messages if kind in checks]
    return f"{sum(not check.is_valid(message) for check, message in ours)} of {len(ours):,}"


def run(name, case, data, disturb=lambda fleet, plant: None, loss=0.0):
    with (
        tempfile.TemporaryDirectory() as scratch,
        Plant(Path(scratch)) as plant,
        LossyLink(plant.port, loss) as link,
        LiveFleet(case, Path(scratch), sim=None, mqtt=link.url if loss else plant.url) as fleet,
    ):
        plant.start_robots(fleet.site)
        fleet.watch()
        node = fleet.supervisor.processes["vda5050_node"]
        started, used = time.time(), cpu_seconds(node)
        for task in case.tasks:
            fleet.submit(task)
        disturb(fleet, plant)
        ends = [fleet.wait_for(task["id"]) for task in case.tasks]
        share = "" if loss else f"{(cpu_seconds(node) - used) / (time.time() - started):.0%}"
    verdict = judge(plant.messages)
    once = Counter(task for (task, _), n in verdict["done"].items() if n == 1)
    return (
        name,
        f"{sum(end.state == 'delivered' for end in ends)} of {len(ends)}",
        sum(count == 2 for count in once.values()),
        sum(count > 1 for count in verdict["ordered"].values()),
        round(max(end.finished_at for end in ends) - started),
        "" if loss else round(case.run_on_wheels()["makespan"]) if len(case.tasks) <= 100 else "",
        verdict["least_distance"],
        f"{verdict['stood_at']:.0%}",
        share,
        invalid(plant.messages, data),
    )


def crossing(data):
    case = open_floor(10, 100, 12)
    case.site["people"] = "none"
    return run("10 robots", case, data)


def faults(data, kills=30):
    def disturb(fleet, plant):
        rng = random.Random(0)
        for number in range(kills):
            pause(fleet, rng.uniform(3, 9))
            victim = ("vda5050_node", "broker", "allocator_node", "vda5050_node", "path_node")
            if victim[number % 5] == "broker":
                plant.restart_broker()
            else:
                fleet.kill(victim[number % 5])

    return run(f"10 robots, {kills} kills, 10% lost", open_floor(10, 100, 12), data, disturb, 0.1)


def hundred(data):
    return run("100 robots", open_floor(100, 200, 40), data)


if __name__ == "__main__":
    runs = {each.__name__: each for each in (crossing, faults, hundred)}
    header = ["Case", "Delivered", "Picked and dropped once", "Ordered twice", "Seconds"]
    header += ["On our adapters (s)", "Nearest centres (m)", "Nodes waited at", "The node's CPU"]
    print_table([*header, "Invalid"], (runs[name](sys.argv[1]) for name in sys.argv[2:] or runs))
