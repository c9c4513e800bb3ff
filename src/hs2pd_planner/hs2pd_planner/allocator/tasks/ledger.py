"""The durable record of tasks, their events and the operator's settings."""

import hashlib
import json
import math
import shutil
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from hs2pd_planner.errors import ConflictError, RefusedError, StorageError
from hs2pd_planner.runtime.store import Store
from hs2pd_planner.task import Task

State = Literal[
    "waiting", "loading", "carried", "unloading", "delivered", "cancelled", "expired", "failed"
]
FINAL = ("delivered", "cancelled", "expired", "failed")
ROOM = 65_536  # bytes, which is more than storing a task takes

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
    """
    ALTER TABLE tasks ADD COLUMN helper TEXT;
    ALTER TABLE tasks ADD COLUMN original TEXT;
    ALTER TABLE events ADD COLUMN helper TEXT;
    CREATE INDEX tasks_by_end ON tasks (state, number) WHERE finished_at IS NOT NULL;
    CREATE TABLE totals (state TEXT PRIMARY KEY, count INTEGER NOT NULL, late INTEGER NOT NULL);
    INSERT INTO totals
        SELECT state, count(*), sum(late) FROM tasks WHERE finished_at IS NOT NULL GROUP BY state;
    CREATE TABLE archived (
        id TEXT PRIMARY KEY, fingerprint BLOB NOT NULL, state TEXT NOT NULL,
        finished_at REAL NOT NULL
    ) WITHOUT ROWID
    """,
    # `Closures` turns these names into geometry, for which it needs the site.
    "UPDATE settings SET name = 'closed_names' WHERE name = 'closed'",
    """
    ALTER TABLE tasks ADD COLUMN conflict TEXT NOT NULL DEFAULT '';
    ALTER TABLE events ADD COLUMN reason TEXT NOT NULL DEFAULT '';
    CREATE INDEX conflicts ON tasks (number) WHERE conflict != ''
    """,
)


class Entry(NamedTuple):
    """Times are on the fleet's clock."""

    task: Task
    submitted_at: float
    state: State = "waiting"
    agent: str | None = None  # who has, or had, the goods
    cancelled: bool = False  # while open: the goods are to be put back, if they were picked
    late: bool = False
    begun_at: float | None = None  # the handling that is under way
    picked_at: float | None = None
    finished_at: float | None = None
    reason: str = ""
    calendar_offset: float = 0.0  # the fleet's clock less the calendar, at the submission
    failures: int = 0  # of loading
    helper: str | None = None  # the worker who loads, or has loaded, the robot
    conflict: str = ""  # what workers have said against this record, until that is settled
    original: Task | None = None  # as submitted, if it has been changed since

    @property
    def standing(self) -> str:
        """Its state and whose it is, as in "carried by r1"."""
        has_agent = self.agent and self.state not in ("cancelled", "failed")
        return f"{self.state} by {self.agent}" if has_agent else self.state

    @property
    def is_free(self) -> bool:
        """Whether any agent may be sent for it."""
        return self.state == "waiting" and not (self.conflict or self.cancelled)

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
    helper: str | None = None
    reason: str = ""  # of a conflict, or of a task's end

    @classmethod
    def of(cls, entry: Entry, kind: str, now: float) -> "Event":
        reason = {"conflict": entry.conflict, entry.state: entry.reason}.get(kind, "")
        return cls(now, kind, entry.task.id, entry.agent, entry.helper, reason)


Change = tuple[Entry, Sequence[str]]  # with the types of its events


def fingerprint(task: Task) -> bytes:
    """It stays the same when tasks gain fields."""
    fields = json.dumps(task.model_dump(exclude_defaults=True), sort_keys=True)
    return hashlib.sha256(fields.encode()).digest()[:8]


_LAST = 2**63 - 1
_FILTERS = {
    "": "1",
    "open": "finished_at IS NULL",
    "finished": "finished_at IS NOT NULL",
    "conflict": "conflict != ''",
    **{state: f"state = '{state}' AND finished_at IS NOT NULL" for state in FINAL},
}
_COLUMNS = ", ".join(Entry._fields)
_WRITE = (
    f"INSERT INTO tasks (id, {_COLUMNS}) VALUES (?{', ?' * len(Entry._fields)}) ON CONFLICT (id) "
    f"DO UPDATE SET {', '.join(f'{name} = excluded.{name}' for name in Entry._fields)}"
)
_COUNT = (
    "INSERT INTO totals VALUES (?, 1, ?) ON CONFLICT (state) "
    "DO UPDATE SET count = count + 1, late = late + excluded.late"
)
_UNCOUNT = (
    "UPDATE totals SET count = count - 1, late = late - (SELECT late FROM tasks WHERE id = ?1) "
    "WHERE state = (SELECT state FROM tasks WHERE id = ?1 AND finished_at IS NOT NULL)"
)


class Ledger:
    """Open tasks are also kept in memory, which changes only after the disk has."""

    def __init__(self, folder: Path | None = None):
        self.store = Store(folder / "ledger.sqlite" if folder else None, MIGRATIONS)
        self.open: dict[str, Entry] = {}
        self.listeners: list[Callable[[Event, Entry], None]] = []
        self.followers: dict[str, dict[str, None]] = {}  # the open tasks that come after each
        self.helping: dict[str, Entry] = {}  # by worker, the task that they load onto a robot
        self._cargo: dict[str, dict[str, Entry]] = defaultdict(dict)
        try:
            for entry in self.select("finished_at IS NULL ORDER BY number"):
                self._remember(entry)
        except StorageError as error:
            raise self.store.damaged(error) from None

    def find(self, task: str) -> Entry | None:
        """Of an archived task, only the id and the end are known."""
        if entry := self.open.get(task) or next(iter(self.select("id = ?", task)), None):
            return entry
        for state, at in self.store.read(
            "SELECT state, finished_at FROM archived WHERE id = ?", task
        ):
            blank = Task.model_construct(id=task, kind="", origin="", load=0.0)
            ending = {"cancelled": state == "cancelled", "finished_at": at, "reason": "archived"}
            return Entry(blank, at, state, **ending)
        return None

    def is_repeat(self, known: Entry, task: Task) -> bool:
        """Whether the task is as the known one was submitted, or is now."""
        if known.task.kind:
            return fingerprint(task) in map(fingerprint, (known.task, known.original or known.task))
        query = "SELECT 1 FROM archived WHERE id = ? AND fingerprint = ?"
        return bool(self.store.read(query, task.id, fingerprint(task)))

    def cargo(self, agent: str) -> list[Entry]:
        """What the agent carries, loads or unloads."""
        return list(self._cargo[agent].values())

    def write(self, entry: Entry, now: float, *types: str) -> None:
        """Store the entry, together with an event of each type."""
        self.write_together([(entry, types)], now)

    def write_together(self, changes: Sequence[Change], now: float) -> None:
        events = [(Event.of(entry, kind, now), entry) for entry, types in changes for kind in types]
        with self.store.transaction() as database:
            for entry, _ in changes:
                tasks = entry.task, entry.original
                task, original = (each and each.model_dump_json(by_alias=True) for each in tasks)
                if entry.finished_at is not None and entry.task.id not in self.open:
                    database.execute(_UNCOUNT, [entry.task.id])  # it may have been counted before
                database.execute(_WRITE, (entry.task.id, task, *entry[1:-1], original))
                if entry.finished_at is not None:
                    database.execute(_COUNT, (entry.state, entry.late))
            rows = (event for event, _ in events)
            database.executemany("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)", rows)
        for entry, _ in changes:
            self._remember(entry)
        for event, entry in events:
            for listener in self.listeners:
                listener(event, entry)
        for entry, _ in changes:
            if entry.finished_at is not None:
                self.followers.pop(entry.task.id, None)

    def page(
        self, state: str, cursor: int, limit: int, newest_first: bool
    ) -> tuple[list[Entry], int]:
        """Entries after the cursor, and the next cursor, which is 0 at the end."""
        if state not in _FILTERS:
            raise RefusedError(f"the state must be one of: {', '.join(filter(None, _FILTERS))}")
        beyond, order = ("<", "DESC") if newest_first else (">", "ASC")
        start = min(cursor or newest_first * _LAST, _LAST)
        condition = f"{_FILTERS[state]} AND number {beyond} ? ORDER BY number {order} LIMIT ?"
        entries = self.select(condition, start, limit + 1)
        if len(entries) <= limit:
            return entries, 0
        last = entries[limit - 1].task.id
        return entries[:limit], self.store.read("SELECT number FROM tasks WHERE id = ?", last)[0][0]

    def events(self, after: int, limit: int) -> tuple[list[tuple[int, Event]], int]:
        """Numbered events in order, and the number of the very last."""
        query = "SELECT * FROM events WHERE number > ? ORDER BY number LIMIT ?"
        rows = self.store.read(query, min(after, _LAST), limit)
        if after and rows and rows[0][0] > after + 1:
            raise ConflictError(f"the events before {rows[0][0]} are archived")
        newest = self.store.read("SELECT max(number) FROM events")[0][0]
        return [(row[0], Event(*row[1:])) for row in rows], newest or 0

    def totals(self) -> dict[str, int]:
        """Finished tasks by state, late deliveries, and conflicts that are not settled."""
        rows = self.store.read("SELECT * FROM totals")
        late = sum(late for state, _, late in rows if state == "delivered")
        [(conflicts,)] = self.store.read("SELECT count(*) FROM tasks WHERE conflict != ''")
        return {state: count for state, count, _ in rows} | {"late": late, "conflicts": conflicts}

    def last_deliveries(self, seconds: float, most: int) -> list[Entry]:
        """Those within so long of the very last, in order."""
        last = "(SELECT max(finished_at) FROM tasks WHERE state = 'delivered')"
        recent = f"state = 'delivered' AND finished_at > {last} - ?"
        return self.select(f"{recent} ORDER BY finished_at DESC LIMIT ?", seconds, most)[::-1]

    def setting(self, name: str) -> Any:
        rows = self.store.read("SELECT value FROM settings WHERE name = ?", name)
        try:
            return json.loads(rows[0][0]) if rows else None
        except ValueError as error:
            raise self.store.damaged(error) from None

    def write_setting(self, name: str, value: object) -> None:
        with self.store.transaction() as database:
            database.execute("REPLACE INTO settings VALUES (?, ?)", (name, json.dumps(value)))

    def storage_fault(self) -> str:
        """Why no task could be stored now; empty if one could. It writes only after a failure."""
        if (path := self.store.path) is None:
            return ""
        try:
            if shutil.disk_usage(path).free < ROOM:
                return f"{path}: the disk is full"
            if self.store.has_failed:
                # Free space says nothing of a quota, or of a disk that has become read-only.
                self.write_setting("trial", " " * ROOM)
                self.write_setting("trial", "")
        except (OSError, StorageError) as error:
            return str(error)
        return ""

    def close(self) -> None:
        self.store.close()

    def select(self, condition: str, *values: object) -> list[Entry]:
        rows = self.store.read(f"SELECT {_COLUMNS} FROM tasks WHERE {condition}", *values)
        parse = Task.model_validate_json
        try:
            entries = [
                Entry._make([parse(row[0]), *row[1:-1], row[-1] and parse(row[-1])]) for row in rows
            ]
        except ValueError:
            raise StorageError(f"{self.store.path}: a stored task is unreadable") from None
        return [e._replace(cancelled=bool(e.cancelled), late=bool(e.late)) for e in entries]

    def _remember(self, entry: Entry) -> None:
        task = entry.task.id
        before = self.open.get(task)
        if before and before.agent:
            del self._cargo[before.agent][task]
        if before and before.helper and before.state == "loading":
            del self.helping[before.helper]
        if entry.helper and entry.state == "loading":
            self.helping[entry.helper] = entry
        if entry.finished_at is not None:
            self.open.pop(task, None)
            self.followers.get(entry.task.after or "", {}).pop(task, None)
            return
        if entry.task.after in self.open:
            self.followers.setdefault(entry.task.after or "", {})[task] = None
        self.open[task] = entry
        if entry.agent:
            self._cargo[entry.agent][task] = entry
