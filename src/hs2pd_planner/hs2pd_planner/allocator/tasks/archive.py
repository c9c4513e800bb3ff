"""Moves old tasks and events out of the ledger, into a file for each month."""

import time
from contextlib import closing
from itertools import takewhile
from typing import Any

from hs2pd_planner.allocator.tasks.ledger import FINAL, Entry, Ledger, fingerprint
from hs2pd_planner.errors import InputError, RefusedError, StorageError
from hs2pd_planner.runtime.store import Store

BATCH = 500  # tasks; the allocator answers nothing meanwhile
EVENTS_PER_TASK = 6
READER_TIMEOUT = 7 * 86400.0
MAX_READERS = 100

MIGRATIONS = (
    """
    CREATE TABLE tasks (
        id TEXT PRIMARY KEY, task TEXT NOT NULL, state TEXT NOT NULL, agent TEXT,
        late INTEGER NOT NULL, submitted_at REAL NOT NULL, picked_at REAL,
        finished_at REAL NOT NULL, reason TEXT NOT NULL
    );
    CREATE TABLE events (
        number INTEGER PRIMARY KEY, time REAL NOT NULL, type TEXT NOT NULL, task TEXT NOT NULL,
        agent TEXT, helper TEXT
    )
    """,
    "ALTER TABLE events ADD COLUMN reason TEXT NOT NULL DEFAULT ''",
)


class Archive:
    """Rows are copied first and deleted then, so a kill in between loses nothing."""

    def __init__(self, ledger: Ledger):
        self._ledger = ledger

    def mark(self, reader: str, number: int, now: float) -> int:
        """Store how far a reader of events has come, and give that."""
        readers = self._ledger.setting("readers") or {}
        if number > self._ledger.events(0, 0)[1]:
            raise RefusedError(f"the ledger has no event {number}")
        if reader not in readers and len(readers) >= MAX_READERS:
            del readers[min(readers, key=lambda name: readers[name][1])]
        number = max(number, readers.get(reader, [0])[0])
        self._ledger.write_setting("readers", readers | {reader: [number, now]})
        return number

    def move(self, before: float, now: float) -> bool:
        """One batch of what has finished before then. Gives whether more may be waiting."""
        ledger = self._ledger
        is_due = f"state IN {FINAL} AND finished_at < ? AND conflict = ''"
        entries = ledger.select(f"{is_due} LIMIT ?", before, BATCH)
        events = self._read_events(before, now)
        if not entries and not events:
            return False
        self._copy(entries, events)
        with ledger.store.transaction() as database:
            database.executemany(
                "INSERT INTO archived VALUES (?, ?, ?, ?)",
                [
                    (e.task.id, fingerprint(e.original or e.task), e.state, e.finished_at)
                    for e in entries
                ],
            )
            database.executemany("DELETE FROM tasks WHERE id = ?", [[e.task.id] for e in entries])
            database.executemany("DELETE FROM events WHERE number = ?", [e[:1] for e in events])
        return len(entries) == BATCH or len(events) == BATCH * EVENTS_PER_TASK

    def _read_events(self, before: float, now: float) -> list[tuple[Any, ...]]:
        """The oldest that every reader has. The last stays, since numbers go on from it."""
        events, newest = self._ledger.events(0, BATCH * EVENTS_PER_TASK)
        readers = (self._ledger.setting("readers") or {}).values()
        last = min([newest - 1, *(number for number, at in readers if now - at < READER_TIMEOUT)])
        old = takewhile(lambda each: each[0] <= last and each[1].time < before, events)
        return [(number, *event) for number, event in old]

    def _copy(self, entries: list[Entry], events: list[tuple[Any, ...]]) -> None:
        if (path := self._ledger.store.path) is None:
            return
        try:
            store = Store(path.parent / "archive" / time.strftime("%Y-%m.sqlite"), MIGRATIONS)
        except InputError as error:
            raise StorageError(f"nothing is archived: {error}") from None
        with closing(store), store.transaction() as database:
            database.executemany(f"REPLACE INTO tasks VALUES (?{', ?' * 8})", map(_row, entries))
            database.executemany("REPLACE INTO events VALUES (?, ?, ?, ?, ?, ?, ?)", events)


def _row(entry: Entry) -> tuple[object, ...]:
    task = entry.task.model_dump_json(by_alias=True, exclude_none=True)
    times = entry.submitted_at, entry.picked_at, entry.finished_at
    return entry.task.id, task, entry.state, entry.agent, entry.late, *times, entry.reason
