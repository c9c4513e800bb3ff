"""The open tasks as rows of numbers, so that a round of allocation need not visit each."""

from collections.abc import Mapping

import numpy as np

from hs2pd_planner.allocator.tasks.ledger import Entry, Ledger
from hs2pd_planner.routing.problem import NONE
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site

# Stations and agents are numbered in the site's order, and NONE is for none. `only` is 1 for
# workers and 0 for robots. `agent` has the goods, and `named` is the only one that may. `needs`
# numbers a set of skills. `keeper` is the worker for whom it is kept, to carry or to load.
TASK = np.dtype(
    [(name, np.int64) for name in ("origin", "destination", "only", "agent", "named", "needs")]
    + [("keeper", np.int64)]
    + [(name, float) for name in ("load", "priority", "release", "opens", "closes")]
    + [(name, bool) for name in ("delivery", "cancelled", "unloading", "meets")],
    align=True,
)


class TaskTable:
    """A task that waits for another, or of which the place is in doubt, has no row."""

    def __init__(self, site: Site, ledger: Ledger):
        self._ledger = ledger
        self._stations = {name: number for number, name in enumerate(site.stations)}
        self._agents = {name: number for number, name in enumerate(site.agents)}
        self._needs: dict[frozenset[str], int] = {frozenset(): 0}
        self._rows: dict[str, bytes] = {}
        for entry in ledger.open.values():
            self.note(entry)

    def snapshot(
        self, kept: Mapping[str, tuple[str, str]]
    ) -> tuple[list[str], Array, list[frozenset[str]]]:
        """The ids, a row for each, and the sets of skills. `kept` is as in `Phones`."""
        rows = np.frombuffer(bytearray().join(self._rows.values()), TASK)
        for number, task in enumerate(self._rows) if kept else ():
            if task in kept and rows["agent"][number] == NONE:
                worker, robot = kept[task]
                rows["keeper"][number] = self._agents[worker]
                if rows["named"][number] == NONE:
                    rows["named"][number] = self._agents.get(robot, NONE)
        return list(self._rows), rows, list(self._needs)

    def note(self, entry: Entry) -> None:
        """The entry has changed."""
        task, ledger = entry.task, self._ledger
        if entry.finished_at is not None:
            self._rows.pop(task.id, None)
            for follower in ledger.followers.get(task.id, ()):
                self.note(ledger.open[follower])
            return
        if task.after in ledger.open or (entry.state == "waiting" and not entry.is_free):
            self._rows.pop(task.id, None)
            return
        row = (
            self._stations[task.origin],
            self._stations[task.destination] if task.destination else NONE,
            int(task.carrier == "human") if task.carrier else NONE,
            *(self._agents[name] if name else NONE for name in (entry.agent, task.agent)),
            self._needs.setdefault(task.skills, len(self._needs)),
            NONE,
            *(task.load, task.priority, entry.release, entry.opens, entry.closes),
            *(task.kind == "delivery", entry.cancelled, entry.state == "unloading"),
            task.loaded_by is not None,
        )
        self._rows[task.id] = np.array(row, TASK).tobytes()
