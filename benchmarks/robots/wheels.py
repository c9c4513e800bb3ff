"""The whole chain on wheels, without ROS: what care for people costs, a mixed fleet, and speed.

python -m benchmarks.robots.wheels [corner|people|shifted|split|eta|mixed|speed]...
python -m benchmarks.robots.wheels kiva DATA
"""

import random
import statistics
import sys
from pathlib import Path

from benchmarks import cases
from benchmarks.robots.time_use import USES, TimeUse
from benchmarks.table import print_table
from harness.case import PAPER, Case, drawn_case, read_case

RULES = "anywhere", "tracked", "none"
RADII = 0.2, 0.3, 0.4


def corner_case(speed=1.0, radius=0.2, cross_aisle=True, **site):
    """An 18 m run between racks."""
    rack = "#" * 9 + ("." if cross_aisle else "#") + "#" * 9
    floor = " ".join([rack] * 4 + ["1" + "." * 17 + "B"] + [rack] * 4)
    robots = {"r1": {"speed": speed, "radius": radius}}
    return drawn_case(floor, "AB", robots=robots, stations={"A": {"at": [0, 4]}}, **site)


def mixed_case(robots=18, tasks=54, wanderers=4, seed=0):
    """The hall, with robots of three sizes, its two workers, and people who wander."""
    hall, rng = read_case(PAPER.parent / "hall").with_trackers().site, random.Random(seed)
    places = [[column, row] for row in (0, 13) for column in range(3, 23, 2)]
    fleet = {
        f"r{number + 1}": {"at": at, "capacity": 60, "radius": RADII[number % len(RADII)]}
        for number, at in enumerate(places[:robots])
    }
    workers = {
        name: worker | {"at": [1, 5 + 4 * i]}
        for i, (name, worker) in enumerate(hall["workers"].items())
    }
    racks = [name for name in hall["stations"] if len(name) == 2]
    listed = []
    for number in range(tasks):
        origin, to = rng.sample(racks, 2)
        kind = rng.choice([{"kind": "pickup"}, {"kind": "delivery", "to": to}])
        listed.append({"id": str(number), "from": origin, "load": rng.choice([15, 40])} | kind)
    people = [
        {
            "t": 0,
            "person": f"p{number}",
            "at": [2 + 7 * number, 5 + 4 * (number % 2)],
            "wanders": True,
        }
        for number in range(wanderers)
    ]
    return Case(hall | {"robots": fleet, "workers": workers}, listed, people)


def corner():
    def row(speed, radius, noisy):
        full, closed, blind = (
            corner_case(speed, radius, aisle, people=rule).run_on_wheels(noisy=noisy)["makespan"]
            for aisle, rule in ((True, "none"), (False, "anywhere"), (True, "anywhere"))
        )
        sensors = "noisy" if noisy else "exact"
        return speed, radius, sensors, full, closed, blind, f"{blind / full:.2f}"

    header = ["Speed (m/s)", "Radius (m)", "Sensors", "Full speed (s)", "Closed lane (s)"]
    rows = (row(*robot, n) for robot in ((1.0, 0.2), (1.5, 0.2), (1.5, 0.4)) for n in (False, True))
    print_table([*header, "One cross aisle (s)", "Ratio"], rows)


def people(seeds=5):
    def row(name, rule):
        case = read_case(PAPER.parent / name).with_trackers()
        case.site["people"] = rule
        runs = [case.run_on_wheels(seed=seed) for seed in range(seeds)]
        keys = "makespan", "mean_service_time"
        means = (round(statistics.mean(run[key] for run in runs), 1) for key in keys)
        totals = (sum(run[key] for run in runs) for key in ("late", "touches", "fault_count"))
        return name, rule, *means, *totals

    header = ["Site", "`people`", "Makespan (s)", "Mean service (s)", "Late", "Touches", "Faults"]
    print_table(header, (row(name, rule) for name in ("paper", "hall") for rule in RULES))


def shifted_case(rule, seed):
    """The paper's warehouse has one lane to its depot, so a fraction of a second matters."""
    case, rng = read_case(PAPER), random.Random(seed)
    case.site["people"] = rule
    for task in case.tasks:
        task["release"] = float(task["release"] or 0) + round(rng.uniform(0, 1.1), 2)
    return case


def shifted():
    def row(rule):
        runs = [shifted_case(rule, seed).run_on_wheels(seed=seed) for seed in range(12)]
        times = [run["makespan"] for run in runs]
        totals = (sum(run[key] for run in runs) for key in ("late", "fault_count"))
        return rule, round(statistics.mean(times), 1), min(times), max(times), *totals

    print_table(["`people`", "Mean (s)", "Least", "Most", "Late", "Faults"], map(row, RULES[:2]))


def split(seeds=5):
    def row(name, rule):
        case, use = read_case(PAPER.parent / name).with_trackers(), TimeUse()
        case.site["people"] = rule
        for seed in range(seeds):
            case.run_on_wheels(use, seed=seed)
        return name, rule, *(f"{use.seconds[each] / use.seconds.total():.0%}" for each in USES)

    rows = (row(name, rule) for name in ("paper", "hall") for rule in RULES[:2])
    print_table(["Site", "`people`", *map(str.capitalize, USES)], rows)


def eta_errors(case, seed):
    """For each task, by what share of the time that remained its `eta` was off at the loading."""
    told, errors = {}, []

    def watch(simulation):
        for event in simulation.poses()["events"]:
            if event["type"] == "picked":
                told[event["task"]] = simulation.now, simulation.allocator.routes.eta(event["task"])
            elif event["type"] == "delivered":
                then, eta = told[event["task"]]
                errors.append(abs(eta - simulation.now) / (simulation.now - then))

    case.run_on_wheels(watch, seed=seed)
    return errors


def eta(seeds=5):
    def row(rule):
        case = read_case(PAPER.parent / "hall").with_trackers()
        case.site["people"] = rule
        errors = sorted(error for seed in range(seeds) for error in eta_errors(case, seed))
        near = sum(error <= 0.15 for error in errors) / len(errors)
        shares = near, statistics.median(errors), errors[len(errors) * 9 // 10]
        return rule, *(f"{share:.0%}" for share in shares)

    print_table(["`people`", "Within 15%", "Median error", "9 in 10 within"], map(row, RULES))


def kiva(data, seeds=5):
    rows = cases.map_rows(Path(data) / "kiva/maps/kiva-50-500-5.map")
    stations = cases.cells(rows, "e")

    def row(seed):
        rng = random.Random(seed)
        trips = [(0, *rng.sample(range(len(stations)), 2)) for _ in range(96)]
        case = cases.deliveries_case(rows, stations, rng.sample(cases.cells(rows, "r"), 16), trips)
        case.site["people"] = "none"
        wheels = case.run_on_wheels()
        times = case.run()["mean_service_time"], wheels["mean_service_time"]
        return seed, *times, f"{times[1] / times[0]:.2f}", wheels["fault_count"]

    header = ["Draw", "Grid steps (s)", "On wheels (s)", "Ratio", "Faults"]
    print_table(header, map(row, range(seeds)))


def mixed(seeds=5):
    keys = "delivered", "makespan", "least_wall_gap", "least_robot_gap", "hits", "touches"
    runs = (mixed_case(seed=seed).run_on_wheels(seed=seed, noisy=True) for seed in range(seeds))
    header = [
        "Seed",
        "Delivered, of 54",
        "Makespan (s)",
        "Wall (m)",
        "Robot (m)",
        "Hits",
        "Touches",
    ]
    rows = ((seed, *map(run.get, keys), run["fault_count"]) for seed, run in enumerate(runs))
    print_table([*header, "Faults"], rows)


def speed():
    def row(noisy):
        run = mixed_case(robots=20, tasks=60, wanderers=0).run_on_wheels(noisy=noisy)
        factor = run["makespan"] / run["seconds"]
        return "noisy" if noisy else "exact", run["makespan"], run["seconds"], f"{factor:.1f}"

    print_table(
        ["Sensors", "Simulated (s)", "Taken (s)", "Times real time"], map(row, (False, True))
    )


if __name__ == "__main__":
    tables = {
        table.__name__: table for table in (corner, people, shifted, split, eta, mixed, speed)
    }
    corner_case().run_on_wheels()  # loads the kernels
    if sys.argv[1:2] == ["kiva"]:
        kiva(sys.argv[2])
    else:
        for chosen in sys.argv[1:] or tables:
            tables[chosen]()
