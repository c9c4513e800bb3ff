"""A site with its tasks as plain data, and a judged run of it."""

import csv
import math
import re
import tempfile
import time
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import yaml

import hs2pd_bringup
from harness import wheel_referee
from harness.referee import Referee
from hs2pd_planner.files.lanes.geojson import write_geojson
from hs2pd_planner.files.site_file import read_site
from hs2pd_planner.files.task_file import COLUMNS, read_tasks
from hs2pd_planner.floor.lanes.graph import Lane, LaneGraph, Vertex
from hs2pd_sim.events import read_events
from hs2pd_sim.steps.grid_sim import GridSimulation
from hs2pd_sim.wheels.wheel_sim import WheelSimulation


@dataclass
class Case:
    site: dict
    tasks: list[dict]
    events: list[dict] = field(default_factory=list)
    stall: float = 0.0
    files: dict[str, str] = field(default_factory=dict)  # that the site names, as text

    def write(self, folder):
        """Gives the paths of the site, task and events files."""
        folder.mkdir(parents=True, exist_ok=True)
        site, tasks, events = (folder / name for name in ("site.yaml", "tasks.csv", "events.yaml"))
        site.write_text(yaml.safe_dump(self.site, sort_keys=False, default_flow_style=None))
        for name, text in self.files.items():
            (folder / name).write_text(text)
        events.write_text(yaml.safe_dump(self.events))
        with tasks.open("w", newline="") as file:
            table = csv.DictWriter(file, COLUMNS)
            table.writeheader()
            table.writerows(self.tasks)
        return site, tasks, events

    def read(self):
        """The site, tasks and events, as the product reads them."""
        with tempfile.TemporaryDirectory() as folder:
            site_file, tasks_file, events_file = self.write(Path(folder))
            site = read_site(site_file)
            tasks = read_tasks(tasks_file, site)
            return site, tasks, read_events(events_file, site, {task.id for task in tasks})

    def simulation(self, **options):
        return GridSimulation(*self.read(), stall=self.stall, **options)

    def referee(self):
        return Referee(self.site, self._named_tasks())

    def run(self, watch=lambda simulation, line: None, **options):
        """The simulator's figures, with the referee's faults and what is left over."""
        simulation, referee, started = self.simulation(**options), self.referee(), time.time()
        events = []
        for line in simulation.run():
            referee.step(line)
            events += [(line["t"], e["type"], e["task"], e.get("agent")) for e in line["events"]]
            watch(simulation, line)
        return simulation.figures.as_dict() | {
            "faults": referee.verdict()["faults"],
            "events": events,
            "left_over": simulation.left_over(),
            "seconds": round(time.time() - started, 1),
            "cp_sat_saving": round(simulation.allocator.cp_sat_saving, 1),
        }

    def run_on_wheels(self, watch=lambda simulation: None, **options):
        """The simulator's figures, the wheel referee's verdict, and the true poses."""
        simulation, started = (
            WheelSimulation(*self.read(), stall=self.stall, **options),
            time.time(),
        )
        lines = []
        for _ in simulation.run():
            lines.append(simulation.poses())
            watch(simulation)
        more = {"seconds": round(time.time() - started, 1), "left_over": simulation.left_over()}
        with tempfile.TemporaryDirectory() as folder:
            self.write(Path(folder))
            verdict = wheel_referee.judge(self.site, lines, self._named_tasks(), Path(folder))
        return simulation.figures.as_dict() | verdict | more | {"poses": lines}

    def _named_tasks(self):
        return [task | {"id": str(task["id"])} for task in self.tasks]

    def with_planner(self, **settings):
        site = self.site | {"planner": self.site.get("planner", {}) | settings}
        return Case(site, self.tasks, self.events, self.stall, self.files)

    def with_trackers(self):
        workers = self.site.get("workers", {})
        workers = {name: keys | {"device": "tracker"} for name, keys in workers.items()}
        return replace(self, site=self.site | {"workers": workers})


def read_case(folder):
    with (folder / "tasks.csv").open(newline="") as rows:
        return Case(yaml.safe_load((folder / "site.yaml").read_text()), list(csv.DictReader(rows)))


PAPER = Path(hs2pd_bringup.__file__).parent / "examples/paper"


def drawn_case(picture, *tasks, events=(), stall=0.0, capacity=1, **site):
    """Digits are robots (1 is r1), h is the worker h1, and capitals are stations.

    A task is two stations, as in "AB", or one for a pickup, or a pair of that and more columns.
    Tasks are numbered from 1.
    """
    rows = picture.split()
    marks = [(mark, [x, y]) for y, row in enumerate(rows) for x, mark in enumerate(row)]
    drawn = {
        "grid": re.sub("[0-9hA-Z]", ".", "\n".join(rows)),
        "stations": {mark: {"at": at} for mark, at in marks if mark.isupper()},
        "robots": {f"r{m}": {"at": at, "capacity": capacity} for m, at in marks if m.isdigit()},
        "workers": {
            f"{mark}1": {"at": at, "capacity": capacity} for mark, at in marks if mark == "h"
        },
    }
    for key in drawn.keys() & site.keys():
        for name, more in site.pop(key).items():
            drawn[key][name] = drawn[key].get(name, {}) | more
    return Case(drawn | site, _listed(tasks), list(events), stall)


def lane_case(points, lanes, *tasks, robots, speed=math.inf, **site):
    """Each point is a station with a capital's name. Lanes are as in "AB B>C"; B>C is one-way.

    Robots start at the stations in `robots`. Tasks are as for `drawn_case`.
    """
    names = list(points)
    ways = [(lane[0], lane[-1]) for lane in lanes.split()]
    ways += [(lane[1], lane[0]) for lane in lanes.split() if ">" not in lane]
    directed = tuple(Lane(names.index(a), names.index(b), speed=speed) for a, b in ways)
    graph = LaneGraph(tuple(map(Vertex, points.values())), directed)
    drawn = {
        "lanes": "lanes.geojson",
        "stations": {name: {"pose": list(point)} for name, point in points.items()},
        "robots": {
            f"r{number}": {"pose": list(points[name]), "capacity": 1}
            for number, name in enumerate(robots, 1)
        },
    }
    return Case(drawn | site, _listed(tasks), files={"lanes.geojson": write_geojson(graph)})


def box(length, width):
    """A footprint that turns about its middle."""
    x, y = length / 2, width / 2
    return [[x, y], [-x, y], [-x, -y], [x, -y]]


def pgm(greys):
    """An image as text, from its rows."""
    rows = "\n".join(" ".join(map(str, row)) for row in np.asarray(greys, int).tolist())
    return f"P2 {len(greys[0])} {len(greys)} 255\n{rows}\n"


def with_map(case, *areas):
    """Walls everywhere but in these areas. Each is its left, bottom, right and top in metres."""
    pixels = np.rint(np.array(areas) / 0.05).astype(int)
    greys = np.zeros((pixels[:, 3].max() + 2, pixels[:, 2].max() + 2))
    for left, bottom, right, top in pixels:
        greys[bottom:top, left:right] = 254
    case.site["map"], case.files["map.pgm"] = "map.yaml", pgm(greys[::-1])
    case.files["map.yaml"] = (
        "{image: map.pgm, resolution: 0.05, origin: [0, 0, 0], negate: 0, "
        "occupied_thresh: 0.65, free_thresh: 0.19}"
    )
    return case


def _listed(tasks):
    listed = []
    for number, task in enumerate(tasks, 1):
        ends, more = (task, {}) if isinstance(task, str) else task
        kind = {"kind": "delivery", "to": ends[1]} if ends[1:] else {"kind": "pickup"}
        listed.append({"id": str(number), "from": ends[0], "load": 1} | kind | more)
    return listed
