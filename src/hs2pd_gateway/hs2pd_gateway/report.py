"""A simulation as one HTML file, which replays it with the dashboard's drawing code."""

import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hs2pd_gateway.drawing import site_view
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.floor.grid import SIDES
from hs2pd_planner.site import Site

STATIC = Path(__file__).parent / "static"
LETTERS = {move: side[0] for side, move in SIDES.items()} | {(0, 0): "."}


class Report:
    """Moves are kept as a letter a step, so that a long run of a large fleet stays small."""

    def __init__(self, site: Site):
        self._site = site
        self._visits: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._cells: Mapping[str, Cell] = {}
        self._events: list[dict[str, Any]] = []
        self._last_step = 0

    def add(self, line: Mapping[str, Any]) -> None:
        """The next line of the trace."""
        before, self._cells, self._last_step = (
            self._cells,
            line["robots"] | line["people"],
            line["t"],
        )
        for name, (column, row) in self._cells.items():
            move = (column - before[name][0], row - before[name][1]) if name in before else None
            if move in LETTERS:
                self._visits[name][-1]["moves"].append(LETTERS[move])
            else:
                self._visits[name].append({"from": line["t"], "at": (column, row), "moves": []})
        self._events += [event | {"t": line["t"]} for event in line["events"]]

    def html(self, figures: Mapping[str, Any]) -> str:
        agents = [
            {
                "name": name,
                "kind": self._site.agents[name].kind if name in self._site.agents else "bystander",
                "visits": [visit | {"moves": "".join(visit["moves"])} for visit in visits],
            }
            for name, visits in self._visits.items()
        ]
        run = {"site": site_view(self._site), "step": self._site.step, "steps": self._last_step}
        run |= {"agents": agents, "events": self._events, "figures": figures}
        style, page = ((STATIC / name).read_text("utf-8") for name in ("style.css", "report.html"))
        scripts = "\n".join(
            (STATIC / name).read_text("utf-8") for name in ("page.js", "floor.js", "report.js")
        )
        # Without "<", no name can end the script that holds the data.
        data = json.dumps(run, separators=(",", ":")).replace("<", "\\u003c")
        return (
            page.replace("/*STYLE*/", style)
            .replace("/*SCRIPTS*/", scripts)
            .replace("/*RUN*/", data)
        )
