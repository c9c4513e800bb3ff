"""A versioned SQLite file that one process owns."""

import fcntl
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TextIO

from hs2pd_planner.errors import InputError, StorageError

APPLICATION_ID = int.from_bytes(b"hs2p")
CHECKED_PAGES = 2000  # 8 MB; in a larger file, damage is found when it is read


class Store:
    """`migrations[n]` takes the format from version n to n + 1. With no path, it is in memory."""

    def __init__(self, path: Path | None, migrations: Sequence[str]):
        self.path = path
        self.has_failed = False  # the last write
        self._lock: TextIO | None = None
        try:
            if path is not None:
                self._claim(path, migrations)
            self._connection = sqlite3.connect(path or ":memory:", check_same_thread=False)
            if path is not None:
                self._check(len(migrations))
            _migrate(self._connection, migrations)
            self._connection.executescript("PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL")
        except (OSError, sqlite3.OperationalError) as error:
            raise InputError(f"{path}: cannot be opened: {error}") from None
        except sqlite3.Error as error:
            raise self.damaged(error) from None

    def damaged(self, cause: object) -> InputError:
        return InputError(
            f"{self.path}: damaged ({cause}); it is left as it is. "
            "Restore the folder from a backup, or move it away to start empty"
        )

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """All is on disk when the block ends, or nothing is."""
        try:
            if self.path is not None and not self.path.exists():
                raise sqlite3.OperationalError("the file is gone")
            with self._connection:
                yield self._connection
        except sqlite3.Error as error:
            self.has_failed = True
            raise StorageError(f"{self.path}: cannot be written: {error}") from None
        self.has_failed = False

    def read(self, query: str, *values: object) -> list[Any]:
        try:
            return self._connection.execute(query, values).fetchall()
        except sqlite3.Error as error:
            raise StorageError(f"{self.path}: cannot be read: {error}") from None

    def close(self) -> None:
        self._connection.close()
        if self._lock is not None:
            self._lock.close()

    def _claim(self, path: Path, migrations: Sequence[str]) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._lock = path.with_suffix(".lock").open("w")
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{path}: in use by another fleet") from None
        if not path.exists():
            if Path(f"{path}-wal").exists():
                raise self.damaged("only its journal is left")
            # Made aside, so that an empty or half-made file always means damage.
            draft = path.with_suffix(".new")
            draft.unlink(missing_ok=True)
            with closing(sqlite3.connect(draft)) as connection:
                _migrate(connection, migrations)
            draft.rename(path)
        elif path.stat().st_size == 0:
            raise self.damaged("the file is empty")

    def _check(self, newest: int) -> None:
        application, version, pages = (
            self._connection.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("application_id", "user_version", "page_count")
        )
        if application != APPLICATION_ID:
            raise InputError(f"{self.path}: not a file of hs2pd")
        if version > newest:
            raise InputError(
                f"{self.path}: has format {version}, but this hs2pd knows {newest}; upgrade it"
            )
        if pages <= CHECKED_PAGES or version < newest:
            (verdict,) = self._connection.execute("PRAGMA integrity_check(1)").fetchone()
            if verdict != "ok":
                raise self.damaged(verdict.splitlines()[-1])


def _migrate(connection: sqlite3.Connection, migrations: Sequence[str]) -> None:
    (current,) = connection.execute("PRAGMA user_version").fetchone()
    for version, script in enumerate(migrations[current:], current + 1):
        connection.executescript(
            f"BEGIN; {script}; PRAGMA application_id={APPLICATION_ID};"
            f"PRAGMA user_version={version}; COMMIT"
        )
