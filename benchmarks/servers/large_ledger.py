"""Start-up, submission and the dashboard's requests, beside many finished tasks.

python -m benchmarks.servers.large_ledger
"""

import json
import sqlite3
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.table import print_table
from harness.case import drawn_case
from harness.live import LiveFleet
from harness.web import client_of
from hs2pd_planner.allocator.tasks.ledger import MIGRATIONS, Ledger
from hs2pd_planner.runtime.store import Store

PAGES = (
    "statistics",
    "tasks?state=open",
    "tasks?state=finished&newest_first=true",
    "tasks?state=failed",
)


def task(name):
    return {"id": name, "kind": "delivery", "from": "A", "to": "B", "load": 1}


def fill(folder, count):
    """A ledger of format 1, with a delivery in each second up to now."""
    Store(folder / "ledger.sqlite", MIGRATIONS[:1]).close()
    times = [(f"old-{n}", time.time() - count + n) for n in range(count)]
    with closing(sqlite3.connect(folder / "ledger.sqlite")) as database, database:
        database.executemany(
            "INSERT INTO tasks VALUES "
            "(NULL, ?, ?, ?, 'delivered', 'r1', 0, 0, NULL, ?, ?, '', 0, 0)",
            ((name, json.dumps(task(name)), at - 40, at - 20, at) for name, at in times),
        )
        database.executemany(
            "INSERT INTO events VALUES (NULL, ?, ?, ?, 'r1')",
            (
                (at, kind, name)
                for name, at in times
                for kind in ("submitted", "picked", "delivered")
            ),
        )


def seconds(action):
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def row(count):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        fill(folder / "state", count)
        migration = seconds(lambda: Ledger(folder / "state").close())
        started = time.perf_counter()
        with LiveFleet(drawn_case("A1B"), folder, sim=None, port=0) as fleet:
            http, start_up = client_of(fleet), time.perf_counter() - started
            pages = [
                seconds(lambda: [http.get(f"/api/v1/{page}").raise_for_status() for page in PAGES])
                for _ in range(50)
            ]
            submissions = [
                seconds(lambda n=n: http.post("/api/v1/tasks", json=task(n)).raise_for_status())
                for n in range(300)
            ]
    medians = (f"{1000 * statistics.median(each):.1f}" for each in (submissions, pages))
    return f"{count:,}", f"{migration:.1f}", f"{start_up:.1f}", *medians


if __name__ == "__main__":
    header = ["Finished tasks", "Migration, once (s)", "Start-up (s)", "Submission (ms)"]
    print_table([*header, "Counts and three pages (ms)"], map(row, (1000, 1_000_000)))
