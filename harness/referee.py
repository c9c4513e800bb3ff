"""Judges a trace of `hs2pd simulate` with none of the product's code.

python -m harness.referee SITE TASKS TRACE

It reads only the plain forms (an inline grid, stations in cells, a clean CSV), and takes one step
as one second.
"""

import csv
import json
import sys
from collections import defaultdict
from pathlib import Path

import yaml

SIDES = {"north": (0, -1), "south": (0, 1), "west": (-1, 0), "east": (1, 0)}
ARROWS = {"^": (0, -1), "v": (0, 1), "<": (-1, 0), ">": (1, 0)}
WALLS = "#@T"


class Referee:
    def __init__(self, site, tasks):
        self.rows = site["grid"].split()
        stations = site["stations"]
        self.cell_of = {name: tuple(s["at"]) for name, s in stations.items()}
        self.door_of = {
            tuple(s["at"]): tuple(a + b for a, b in zip(s["at"], SIDES[s["entry"]], strict=True))
            for s in stations.values()
            if "entry" in s
        }
        self.depots = {self.cell_of[name] for name in site.get("depots", [])}
        self.robots = site["robots"]
        self.agents = {**self.robots, **site.get("workers", {})}
        self.pooling = site.get("planner", {}).get("pool_deliveries", False)
        self.handling = site.get("handling_time", 0)
        self.tasks = {task["id"]: task for task in tasks}
        self.at = {name: tuple(a["at"]) for name, a in self.agents.items()}
        self.arrived = dict.fromkeys(self.agents, 0)
        self.people = set()
        self.walked, self.helped_at = defaultdict(list), {}
        self.on_board = defaultdict(set)
        self.picked, self.delivered, self.dropped = {}, {}, set()
        self.late = 0
        self.steps = {"robot": 0, "human": 0}
        self.faults = []
        self.t = -1

    def require(self, holds, fault):
        if not holds:
            self.faults.append(f"t={self.t}: {fault}")

    def kind_of(self, agent):
        return "robot" if agent in self.robots else "human"

    def mark(self, cell):
        x, y = cell
        inside = 0 <= y < len(self.rows) and 0 <= x < len(self.rows[y])
        return self.rows[y][x] if inside else "#"

    def may_move(self, agent, a, b):
        way = (b[0] - a[0], b[1] - a[1])
        if way not in SIDES.values() or self.mark(b) in WALLS:
            return False
        if self.door_of.get(a, b) != b or self.door_of.get(b, a) != a:
            return False
        against = (-way[0], -way[1])
        return agent not in self.robots or all(ARROWS.get(self.mark(c)) != against for c in (a, b))

    def step(self, line):
        self.require(line["t"] == self.t + 1, f"the next line has t={line['t']}")
        self.t = line["t"]
        robots = {name: tuple(cell) for name, cell in line["robots"].items()}
        people = {name: tuple(cell) for name, cell in line.get("people", {}).items()}
        self.require(robots.keys() == self.robots.keys(), "not every robot is listed")
        self.require(len(set(robots.values())) == len(robots), "two robots share a cell")
        moves = {}
        for name, cell in {**people, **robots}.items():
            if name not in self.agents or cell == self.at[name]:
                continue
            before = self.at[name]
            self.require(self.t > 0, f"{name} does not start where the site says")
            self.require(self.may_move(name, before, cell), f"{name} moves {before} -> {cell}")
            self.at[name], self.arrived[name] = cell, self.t
            self.steps[self.kind_of(name)] += 1
            if name in self.robots:
                moves[before] = cell
        for cell in (self.people | set(people.values())) & set(moves.values()):
            self.require(False, f"a robot drives into a person at {cell}")
        self.people = set(people.values())
        for name, cell in people.items():
            self.walked[name].append(cell)
        self.check_rings(moves)
        for event in line.get("events", []):
            self.event(event)

    def check_rings(self, moves):
        """A swap is a ring of two; real robots cannot drive a longer ring either."""
        while moves:
            start, cell = moves.popitem()
            while cell in moves:
                cell = moves.pop(cell)
            self.require(cell != start, f"robots swap or rotate through {start}")

    def event(self, event):
        if event["type"] in ("cancelled", "expired", "failed"):
            self.dropped.add(str(event["task"]))
        elif event["type"] in ("picked", "delivered", "returned"):
            task, agent = self.tasks[str(event["task"])], event["agent"]
            waited = self.t - self.arrived[agent]
            self.require(waited >= self.handling, f"{agent} skips handling task {task['id']}")
            if event["type"] == "picked":
                self.pick(task, agent)
                self.check_helper(task, agent, event.get("helper"))
            else:
                self.unload(task, agent, returned=event["type"] == "returned")

    def pick(self, task, agent):
        name, cargo = task["id"], self.on_board[agent]
        began = self.t - self.handling
        earliest = max(float(task.get(key) or 0) for key in ("release", "opens"))
        self.require(name not in self.picked, f"task {name} is picked twice")
        self.require(
            self.at[agent] == self.cell_of[task["from"]], f"task {name} is picked from afar"
        )
        self.require(began >= earliest, f"task {name} is picked too early")
        self.require(
            task.get("only") in (None, "", self.kind_of(agent)), f"task {name} is not for {agent}"
        )
        named, earlier = task.get("agent") or task.get("robot") or agent, task.get("after")
        skills = self.agents[agent].get("skills", [])
        is_skilled = all(skill in skills for skill in (task.get("needs") or "").split())
        self.require(named == agent and is_skilled, f"task {name} is not for {agent}")
        self.require(
            not earlier or self.delivered.get(earlier, self.t + 1) <= began,
            f"task {name} is picked before task {earlier} is delivered",
        )
        delivering = any(self.tasks[other]["kind"] == "delivery" for other in cargo)
        self.require(self.pooling or not delivering, f"{agent} picks task {name} during a delivery")
        cargo.add(name)
        load = sum(float(self.tasks[other]["load"]) for other in cargo)
        self.require(load <= self.agents[agent]["capacity"], f"{agent} is overloaded")
        self.late += began > float(task.get("closes") or "inf")
        self.picked[name] = self.t

    def check_helper(self, task, agent, helper):
        name, station = task["id"], self.cell_of[task["from"]]
        self.require(bool(helper) == bool(task.get("loaded_by")), f"task {name}: wrong helper")
        if helper:
            self.require(agent in self.robots and helper not in self.robots, f"task {name}: kinds")
            cells = self.walked[helper][-1 - int(self.handling) :]
            is_there = all(at == station or self.may_move(helper, at, station) for at in cells)
            is_free = self.helped_at.get(helper, -1e9) <= self.t - self.handling
            self.require(is_there and is_free, f"{helper} is not there to load task {name}")
            self.helped_at[helper] = self.t

    def unload(self, task, agent, returned):
        name = task["id"]
        places = {self.cell_of[task["to"]]} if task.get("to") else self.depots
        if returned:
            places = self.depots | {self.cell_of[task["from"]]}
        self.require(name in self.on_board[agent], f"{agent} does not carry task {name}")
        self.require(self.at[agent] in places, f"task {name} is unloaded in the wrong place")
        self.on_board[agent].discard(name)
        if not returned:
            self.delivered[name] = self.t

    def verdict(self):
        left = self.tasks.keys() - self.delivered.keys() - self.dropped
        self.require(not left, f"{len(left)} tasks are left over")
        self.require(not any(self.on_board.values()), "goods are still on board")
        service = [
            t - float(self.tasks[name].get("release") or 0) for name, t in self.delivered.items()
        ]
        return {
            "tasks": len(self.tasks),
            "delivered": len(self.delivered),
            "late": self.late,
            "makespan": max(self.delivered.values(), default=0),
            "mean_service_time": round(sum(service) / max(len(service), 1), 2),
            "max_service_time": max(service, default=0),
            "robot_steps": self.steps["robot"],
            "human_steps": self.steps["human"],
            "fault_count": len(self.faults),
            "faults": self.faults[:10],
        }


def judge(site, tasks, trace):
    with Path(tasks).open(newline="") as rows:
        referee = Referee(yaml.safe_load(Path(site).read_text()), list(csv.DictReader(rows)))
    with Path(trace).open() as lines:
        for line in lines:
            referee.step(json.loads(line))
    return referee.verdict()


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    result = judge(*sys.argv[1:])
    print(json.dumps(result))
    sys.exit(1 if result["fault_count"] else 0)
