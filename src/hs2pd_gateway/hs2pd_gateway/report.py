"""A simulation as one HTML file, which replays it with the dashboard's drawing code."""

import heapq
import json
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from hs2pd_gateway.drawing import site_view
from hs2pd_planner.floor.floor import Place, PlaceName
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.site import Site

STATIC = Path(__file__).parent / "static"
SCRIPTS = "page.js", "places.js", "floor.js", "track.js", "report.js"
RUNNING = 3.0  # m/s; a person who gets farther in a step has appeared somewhere else
DETOUR = 1.5  # the longest way between two samples, over the straight line

Move = tuple[PlaceName, ...]  # how the name of an agent's place changes within one step


class HtmlReport:
    """Each step is kept as the number of its kind of move, so that a long run stays small."""

    def __init__(self, site: Site):
        self._site = site
        self._visits: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._cells: Mapping[str, PlaceName] = {}
        self._moves: dict[Move, int] = {}
        self._events: list[dict[str, Any]] = []
        self._poses: dict[str, list[list[float]]] = defaultdict(list)
        self._last_step = 0

    def add(self, line: Mapping[str, Any]) -> None:
        """The next line of the trace."""
        before, self._cells, self._last_step = (
            self._cells,
            line["robots"] | line["people"],
            line["t"],
        )
        for name, cell in self._cells.items():
            if name in before and (way := self._way(name, before[name], cell)):
                move = tuple((b[0] - a[0], b[1] - a[1]) for a, b in pairwise(way))
                number = self._moves.setdefault(move, len(self._moves))
                self._visits[name][-1]["moves"].append(number)
            else:
                self._visits[name].append({"from": line["t"], "at": cell, "moves": []})
        self._events += [event | {"t": line["t"]} for event in line["events"]]

    def add_poses(self, robots: Mapping[str, Sequence[float]]) -> None:
        """With each line of a run on wheels, where robots leave the lanes: x, y and yaw."""
        for name, pose in robots.items():
            self._poses[name].append([round(value, 2) for value in pose[:3]])

    def html(self, figures: Mapping[str, Any]) -> str:
        agents = [
            {
                "name": name,
                "kind": self._site.agents[name].kind if name in self._site.agents else "bystander",
                "visits": [] if name in self._poses else visits,
                "poses": self._poses.get(name),
            }
            for name, visits in self._visits.items()
        ]
        run = {"site": site_view(self._site), "step": self._site.step, "steps": self._last_step}
        run |= {"agents": agents, "moves": list(self._moves)}
        run |= {"events": self._events, "figures": figures}
        style, page = ((STATIC / name).read_text("utf-8") for name in ("style.css", "report.html"))
        scripts = "\n".join((STATIC / name).read_text("utf-8") for name in SCRIPTS)
        # Without "<", no name can end the script that holds the data.
        data = json.dumps(run, separators=(",", ":")).replace("<", "\\u003c")
        return (
            page.replace("/*STYLE*/", style)
            .replace("/*SCRIPTS*/", scripts)
            .replace("/*RUN*/", data)
        )

    def _way(self, agent: str, start: PlaceName, end: PlaceName) -> list[PlaceName]:
        """On wheels, an agent may pass several places in a step. Empty for a leap."""
        site, floor, is_robot = self._site, self._site.floor, agent in self._site.robots
        moves = site.layout.lanes if is_robot else site.layout.footways
        first, last = floor.named(start), floor.named(end)
        assert first is not None and last is not None
        if first == last:
            return [start]
        if last in moves.neighbours(first):
            return [start, end]
        straight = math.dist(floor.centre(first), floor.centre(last))
        if not is_robot and straight > floor.longest_move + RUNNING * site.step:
            return []
        way = _shortest_way(moves, first, last, DETOUR * straight) or [first, last]
        return [floor.names[place] for place in way]


def _shortest_way(moves: Moves, start: Place, end: Place, longest: float) -> list[Place]:
    centre, seen, ways = moves.floor.centre, set[Place](), [(0.0, [start])]
    while ways and ways[0][0] <= longest:
        length, way = heapq.heappop(ways)
        if (last := way[-1]) == end:
            return way
        if last not in seen:
            seen.add(last)
            for place in moves.neighbours(last):
                heapq.heappush(
                    ways, (length + math.dist(centre(last), centre(place)), [*way, place])
                )
    return []
