"""Released cells on disk, so that a robot which is silent at a restart keeps its own."""

import json
from collections.abc import Collection, Mapping
from pathlib import Path

from hs2pd_planner.errors import StorageError
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.runtime.store import Store
from hs2pd_planner.site import Site

MIGRATIONS = ("CREATE TABLE holds (robot TEXT PRIMARY KEY, cells TEXT NOT NULL)",)


class StoredHolds:
    def __init__(self, site: Site, folder: Path | None):
        self._store = Store(folder / "holds.sqlite" if folder else None, MIGRATIONS)
        try:
            rows = self._store.read("SELECT robot, cells FROM holds")
            stored = {robot: tuple((x, y) for x, y in json.loads(cells)) for robot, cells in rows}
        except (StorageError, ValueError, TypeError) as error:
            raise self._store.damaged(error) from None
        # The site may have been edited since.
        self.held: dict[str, tuple[Cell, ...]] = {
            robot: tuple(filter(site.floor.has, cells))
            for robot, cells in stored.items()
            if not cells or any(map(site.floor.has, cells))
        }
        self._written = dict(self.held)

    def keep_only(self, robots: Collection[str], fresh: Collection[str]) -> None:
        """Others hold nothing, nor do fresh ones without a record. The next write stores that."""
        known = {robot: cells for robot, cells in self.held.items() if robot in robots}
        self.held = dict.fromkeys([*self.held, *fresh], ()) | known

    def write(self, held: Mapping[str, tuple[Cell, ...]]) -> None:
        held = {**self.held, **held}
        changed = {name: cells for name, cells in held.items() if cells != self._written.get(name)}
        if changed:
            rows = [(robot, json.dumps(cells)) for robot, cells in changed.items()]
            with self._store.transaction() as database:
                database.executemany("REPLACE INTO holds VALUES (?, ?)", rows)
            self.held, self._written = dict(held), dict(held)

    def close(self) -> None:
        self._store.close()
