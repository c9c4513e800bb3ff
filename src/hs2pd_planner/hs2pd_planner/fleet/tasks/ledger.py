"""The durable record of tasks, their events and the operator's settings."""

import json
import math
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, NamedTuple

from hs2pd_planner.errors import RefusedError, StorageError
from hs2pd_planner.runtime.store import Store
from hs2pd_planner.task import Task

State = Literal[
    "waiting", "loading", "carried", "unloading", "delivered", "cancelled", "expired", "failed"
]

MIGRATIONS = (
    """
    CREATE TABLE tasks (
        number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, task TEXT NOT NULL,
        submitted_at REAL NOT NULL, state TEXT NOT NULL, agent TEXT, cancelled INTEGER NOT NULL,
        late INTEGER NOT NULL, begun_at REAL, picked_at REAL, finished_at REAL,
        reason TEXT NOT NULL, calendar_offset REAL NOT NULL, failures INTEGER NOT NULL
    );
    CREATE INDEX finished_tasks ON tasks (state, finished_at, late);
    CREATE INDEX open_tasks ON tasks (number) WHERE finished_at IS NULL;
    CREATE TABLE events (
        number INTEGER PRIMARY KEY, time REAL NOT NULL, type TEXT NOT NULL, task TEXT NOT NULL,
        agent TEXT
    );
    CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)
    """,
)


class Entry(NamedTuple):
    """Times are on the fleet's clock."""

    task: Task
    submitted_at: float
    state: State = "waiting"
    agent: str | None = None  # who has, or had, the goods
    cancelled: bool = False  # while open: the goods are to be put back
    late: bool = False
    begun_at: float | None = None  # the handling that is under way
    picked_at: float | None = None
    finished_at: float | None = None
    reason: str = ""
    calendar_offset: float = 0.0  # the fleet's clock less the calendar, at the submission
    failures: int = 0  # of loading

    @property
    def release(self) -> float:
        return max(self.submitted_at + self.task.release, self._on_clock(self.task.release_time, 0))

    @property
    def opens(self) -> float:
        given = max(self.submitted_at + self.task.opens, self._on_clock(self.task.opens_time, 0))
        return max(self.release, given)

    @property
    def closes(self) -> float:
        seconds = math.inf if self.task.closes is None else self.task.closes
        return min(self.submitted_at + seconds, self._on_clock(self.task.closes_time, math.inf))

    def _on_clock(self, calendar: float | None, default: float) -> float:
        return default if calendar is None else calendar + self.calendar_offset


class Event(NamedTuple):
    time: float
    type: str
    task: str
    agent: str | None


_LAST = 2**63 - 1
_FILTERS = {
    "": "1",
    "open": "finished_at IS NULL",
    "finished": "finished_at IS NOT NULL",
    # The plus keeps SQLite from sorting all tasks of a state for one page.
    **{state: f"+state = '{state}'" for state in ("delivered", "cancelled", "expired", "failed")},
}
_COLUMNS = ", ".join(Entry._fields)
_INSERT = f"INSERT INTO tasks (id, {_COLUMNS}) VALUES (?{', ?' * len(Entry._fields)})"
_UPDATE = f"UPDATE tasks SET {', '.join(f'{name} = ?' for name in Entry._fields[2:])} WHERE id = ?"


class Ledger:
    """Open tasks are also kept in memory, which changes only after the disk has."""

    def __init__(self, folder: Path | None = None):
        self._store = Store(folder / "ledger.sqlite" if folder else None, MIGRATIONS)
        self.open: dict[str, Entry] = {}
        self.listeners: list[Callable[[Event, Entry], None]] = []
        self._cargo: dict[str, dict[str, Entry]] = defaultdict(dict)
        try:
            for entry in self._select("finished_at IS NULL ORDER BY number"):
                self._remember(entry)
        except StorageError as error:
            raise self._store.damaged(error) from None

    def find(self, task: str) -> Entry | None:
        return self.open.get(task) or next(iter(self._select("id = ?", task)), None)

    def cargo(self, agent: str) -> list[Entry]:
        """What the agent carries, loads or unloads."""
        return list(self._cargo[agent].values())

    def write(self, entry: Entry, now: float, *types: str) -> Entry:
        """Store the entry, together with an event of each type."""
        events = [Event(now, kind, entry.task.id, entry.agent) for kind in types]
        with self._store.transaction() as database:
            if not database.execute(_UPDATE, (*entry[2:], entry.task.id)).rowcount:
                task = entry.task.model_dump_json(by_alias=True)
                database.execute(_INSERT, (entry.task.id, task, *entry[1:]))
            database.executemany("INSERT INTO events VALUES (NULL, ?, ?, ?, ?)", events)
        self._remember(entry)
        for event in events:
            for listener in self.listeners:
                listener(event, entry)
        return entry

    def page(
        self, state: str, cursor: int, limit: int, newest_first: bool
    ) -> tuple[list[Entry], int]:
        """Entries after the cursor, and the next cursor, which is 0 at the end."""
        if state not in _FILTERS:
            raise RefusedError(f"the state must be one of: {', '.join(filter(None, _FILTERS))}")
        beyond, order = ("<", "DESC") if newest_first else (">", "ASC")
        start = min(cursor or newest_first * _LAST, _LAST)
        condition = f"{_FILTERS[state]} AND number {beyond} ? ORDER BY number {order} LIMIT ?"
        entries = self._select(condition, start, limit + 1)
        if len(entries) <= limit:
            return entries, 0
        last = entries[limit - 1].task.id
        return entries[:limit], self._store.read("SELECT number FROM tasks WHERE id = ?", last)[0][
            0
        ]

    def events(self, after: int, limit: int) -> tuple[list[tuple[int, Event]], int]:
        """Numbered events in order, and the number of the very last."""
        query = "SELECT * FROM events WHERE number > ? ORDER BY number LIMIT ?"
        rows = self._store.read(query, min(after, _LAST), limit)
        newest = self._store.read("SELECT max(number) FROM events")[0][0]
        return [(row[0], Event(*row[1:])) for row in rows], newest or 0

    def totals(self) -> dict[str, int]:
        """Tasks by stored state, and late deliveries."""
        rows = self._store.read("SELECT state, count(*), sum(late) FROM tasks GROUP BY state")
        late = sum(late for state, _, late in rows if state == "delivered")
        return {state: count for state, count, _ in rows} | {"late": late}

    def last_deliveries(self, seconds: float) -> list[Entry]:
        """Those within so long of the very last, in order."""
        last = "(SELECT max(finished_at) FROM tasks WHERE state = 'delivered')"
        return self._select(
            f"state = 'delivered' AND finished_at > {last} - ? ORDER BY finished_at", seconds
        )

    def setting(self, name: str) -> Any:
        rows = self._store.read("SELECT value FROM settings WHERE name = ?", name)
        try:
            return json.loads(rows[0][0]) if rows else None
        except ValueError as error:
            raise self._store.damaged(error) from None

    def write_setting(self, name: str, value: object) -> None:
        with self._store.transaction() as database:
            database.execute("REPLACE INTO settings VALUES (?, ?)", (name, json.dumps(value)))

    def close(self) -> None:
        self._store.close()

    def _select(self, condition: str, *values: object) -> list[Entry]:
        rows = self._store.read(f"SELECT {_COLUMNS} FROM tasks WHERE {condition}", *values)
        try:
            entries = [Entry(Task.model_validate_json(row[0]), *row[1:]) for row in rows]
        except ValueError:
            raise StorageError(f"{self._store.path}: a stored task is unreadable") from None
        return [e._replace(cancelled=bool(e.cancelled), late=bool(e.late)) for e in entries]

    def _remember(self, entry: Entry) -> None:
        task = entry.task.id
        before = self.open.get(task)
        if before and before.agent:
            del self._cargo[before.agent][task]
        if entry.finished_at is not None:
            self.open.pop(task, None)
            return
        self.open[task] = entry
        if entry.agent:
            self._cargo[entry.agent][task] = entry
