"""Released cells on disk, so that a robot which is silent at a restart keeps its own."""

import json
from collections.abc import Mapping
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
            if robot in site.robots and (not cells or any(map(site.floor.has, cells)))
        }

    def write(self, held: Mapping[str, tuple[Cell, ...]]) -> None:
        changed = {robot: cells for robot, cells in held.items() if cells != self.held.get(robot)}
        if changed:
            rows = [(robot, json.dumps(cells)) for robot, cells in changed.items()]
            with self._store.transaction() as database:
                database.executemany("REPLACE INTO holds VALUES (?, ?)", rows)
            self.held |= changed

    def close(self) -> None:
        self._store.close()
