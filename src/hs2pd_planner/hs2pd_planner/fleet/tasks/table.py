"""The open tasks as rows of numbers, so that a round of allocation need not visit each."""

import numpy as np

from hs2pd_planner.allocation.problem import NONE
from hs2pd_planner.fleet.tasks.ledger import Entry, Ledger
from hs2pd_planner.fleet.ways import KINDS
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site

# Stations and agents are numbered in the site's order, and `only` as in KINDS. NONE is for none.
TASK = np.dtype(
    [(name, np.int64) for name in ("origin", "destination", "only", "agent")]
    + [(name, float) for name in ("load", "priority", "release", "opens", "closes")]
    + [(name, bool) for name in ("delivery", "cancelled", "unloading")],
    align=True,
)


class TaskTable:
    def __init__(self, site: Site, ledger: Ledger):
        self._stations = {name: number for number, name in enumerate(site.stations)}
        self._agents = {name: number for number, name in enumerate(site.agents)}
        self._rows: dict[str, bytes] = {}
        for entry in ledger.open.values():
            self._note(entry)
        ledger.listeners.append(lambda _, entry: self._note(entry))

    def snapshot(self) -> tuple[list[str], Array]:
        """The ids, and a row for each."""
        return list(self._rows), np.frombuffer(b"".join(self._rows.values()), TASK)

    def _note(self, entry: Entry) -> None:
        task = entry.task
        if entry.finished_at is not None:
            self._rows.pop(task.id, None)
            return
        row = (
            self._stations[task.origin],
            self._stations[task.destination] if task.destination else NONE,
            KINDS.index(task.only) if task.only else NONE,
            self._agents[entry.agent] if entry.agent else NONE,
            *(task.load, task.priority, entry.release, entry.opens, entry.closes),
            *(task.kind == "delivery", entry.cancelled, entry.state == "unloading"),
        )
        self._rows[task.id] = np.array(row, TASK).tobytes()
