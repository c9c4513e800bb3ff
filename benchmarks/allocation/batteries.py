"""Random floors with small batteries, too few chargers and long blockages.

python -m benchmarks.allocation.batteries [RUNS] [FIRST_SEED]

No robot that could reach a charger may fall below half its reserve. A robot is excused only for
the charge that it has lost while it was broken down, or while people and broken robots barred every
way to a charger, and only until it is above its reserve on a charger again.
"""

import random
import sys
from collections import Counter

from benchmarks.cases import cells
from benchmarks.table import print_table
from harness.case import Case

RESERVE = 0.1


def battery_case(seed):
    """Racks with aisles, and in every other case a wall with one door. Work outruns charging."""
    rng = random.Random(seed)
    rows = _floor(rng)
    floor = cells(rows, ".")
    places = iter(rng.sample(floor, len(floor)))
    stations = {f"s{number}": {"at": list(next(places))} for number in range(6)}
    chargers = {f"c{number}": {"at": list(next(places))} for number in range(rng.choice([1, 1, 2]))}
    parking = {f"p{number}": {"at": list(next(places))} for number in range(rng.choice([0, 0, 3]))}
    robots = {}
    for number in range(rng.randint(3, 8)):
        runtime = rng.randint(150, 400)
        battery = {
            "runtime": runtime,
            "charge_time": runtime // rng.randint(3, 6),
            "level": round(rng.uniform(0.4, 1), 2),
            "reserve": RESERVE,
        }
        robots[f"r{number}"] = {"at": list(next(places)), "capacity": 2, "battery": battery}
    site = {
        "grid": "\n".join(rows),
        "stations": stations | chargers | parking,
        "chargers": list(chargers),
        "parking": list(parking),
        "robots": robots,
        "handling_time": rng.choice([0, 3, 10]),
        "planner": {"cp_sat": False, "pool_deliveries": rng.random() < 0.3},
    }
    tasks = []
    for number in range(5 * len(robots)):
        origin, destination = rng.sample(list(stations), 2)
        ends = {"from": origin, "to": destination, "release": rng.randrange(400)}
        tasks.append({"id": number, "kind": "delivery", "load": 1} | ends)
    # People stand where it hurts: in the door, on a station or on a charger.
    spots = [[x, y] for x, y in floor if all(row[x] == "#" for row in rows[:y] + rows[y + 1 :])]
    spots = 4 * spots + [each["at"] for each in (stations | chargers).values()]
    events = [
        {"person": f"visitor{number}", "at": list(rng.choice(spots))} | _while(rng)
        for number in range(rng.randint(1, 3))
    ]
    if rng.random() < 0.3:
        events.append({"robot_fails": "r0"} | _while(rng))
    return Case(site, tasks, events, stall=rng.choice([0, 0.1]))


def _floor(rng):
    width, height = rng.randint(14, 26), rng.choice([5, 7])
    grid = [
        ["#" if y % 2 and x % 6 in (2, 3, 4) and x < width - 2 else "." for x in range(width)]
        for y in range(height)
    ]
    if rng.random() < 0.5:
        door = rng.randrange(0, height, 2)
        grid = [[*row[:7], "." if y == door else "#", ".", *row[7:]] for y, row in enumerate(grid)]
    return ["".join(row) for row in grid]


def _while(rng):
    start = rng.randrange(300)
    return {"t": start, "until": start + rng.randint(100, 600)}


class Judge:
    """Follows the true batteries, with a search of its own for who could reach a charger."""

    def __init__(self, case):
        self._floor = set(cells(case.site["grid"].split(), "."))
        self._chargers = {tuple(case.site["stations"][n]["at"]) for n in case.site["chargers"]}
        self._levels, self._excused, self._cut_off = {}, Counter(), set()
        self.lowest = 1.0  # of any robot, with what it is excused for

    def __call__(self, simulation, line):
        broken = {robot.name for robot in simulation.robots if robot.is_dead(simulation.now)}
        barred = {*line["people"].values(), *(line["robots"][name] for name in broken)}
        connected = self._connected(barred)
        for robot in simulation.robots:
            name, level = robot.name, robot.battery.level
            lost = self._levels.get(name, level) - level
            self._levels[name] = level
            if lost > 0 and name in self._cut_off:
                self._excused[name] += lost
            elif lost < 0 and level > RESERVE:
                self._excused[name] = 0
            self.lowest = min(self.lowest, level + self._excused[name])
        self._cut_off = broken | {n for n, at in line["robots"].items() if at not in connected}

    def _connected(self, barred):
        """The cells from which a charger can be reached. A barred one can still be left."""
        found, front = set(self._chargers), list(self._chargers - barred)
        while front:
            x, y = front.pop()
            for cell in {(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)} & self._floor - found:
                found.add(cell)
                if cell not in barred:
                    front.append(cell)
        return found


def measure(seed):
    case = battery_case(seed)
    judge = Judge(case)
    return case.run(judge, seed=seed) | {"lowest_judged": judge.lowest}


def main(runs=200, first=0):
    results = {seed: measure(seed) for seed in range(first, first + runs)}
    findings = {
        "A robot that could reach a charger fell below half its reserve": lambda result: (
            result["lowest_judged"] < RESERVE / 2
        ),
        "Any robot did, cut off or not": lambda result: result["lowest_battery"] < RESERVE / 2,
        "A battery ran flat": lambda result: result["lowest_battery"] == 0,
        "Tasks were left, with no flat battery": lambda result: (
            result["left_over"] and result["lowest_battery"] > 0
        ),
        "The referee found another fault": lambda result: any(
            not fault.endswith(("left over", "still on board")) for fault in result["faults"]
        ),
    }
    seeds = {
        finding: [seed for seed, result in results.items() if is_found(result)]
        for finding, is_found in findings.items()
    }
    rows = ([finding, len(found), found[:20]] for finding, found in seeds.items())
    print_table(["Finding", f"Runs, of {runs}", "First seeds"], rows)
    lowest = min(result["lowest_judged"] for result in results.values())
    print(f"The lowest charge that counts was {lowest:.3f}, with a reserve of {RESERVE}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
