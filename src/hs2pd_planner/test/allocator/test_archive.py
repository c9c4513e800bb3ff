import sqlite3
import time
from contextlib import closing

import pytest

from harness.case import drawn_case
from hs2pd_planner.allocator.allocator import Allocator
from hs2pd_planner.allocator.tasks.archive import MIGRATIONS, READER_TIMEOUT, Archive
from hs2pd_planner.allocator.tasks.ledger import Ledger
from hs2pd_planner.allocator.tasks.statistics import Statistics
from hs2pd_planner.errors import ConflictError, StorageError
from hs2pd_planner.runtime.store import Store
from hs2pd_planner.task import task_of

SITE = drawn_case("A1.hB").read()[0]


def task(name, **more):
    return task_of({"id": name, "kind": "delivery", "from": "A", "to": "B", "load": 1} | more)


def deliver(allocator, name, now, **more):
    allocator.lifecycle.submit(task(name, **more), now - 20)
    for action in "load", "unload":
        allocator.confirm("h1", name, action, now, begin=False)


@pytest.fixture
def allocator(tmp_path):
    """Tasks 1 to 3 are delivered at 100, 200 and 300, with three events each."""
    made = Allocator(SITE, Ledger(tmp_path))
    for number in range(1, 4):
        deliver(made, str(number), 100 * number)
    return made


def archived(folder, table):
    (path,) = (folder / "archive").glob("*.sqlite")
    with closing(sqlite3.connect(path)) as database:
        return [row[0] for row in database.execute(f"SELECT * FROM {table}")]


def test_old_tasks_move_to_the_archive_and_are_still_known_and_counted(allocator, tmp_path):
    ledger, lifecycle = allocator.ledger, allocator.lifecycle
    Archive(ledger).move(250, 400)
    assert (archived(tmp_path, "tasks"), archived(tmp_path, "events")) == (
        ["1", "2"],
        [*range(1, 7)],
    )
    assert [entry.task.id for entry in ledger.page("", 0, 9, False)[0]] == ["3"]
    assert (lifecycle.submit(task("1"), 400), lifecycle.look_up("1").state) == (False, "delivered")
    with pytest.raises(ConflictError, match="other content"):
        lifecycle.submit(task("1", load=0.5), 400)
    deliver(allocator, "4", 400, after="1")
    assert ledger.totals()["delivered"] == 4


def test_a_month_that_was_begun_in_format_1_goes_on(allocator, tmp_path):
    path = tmp_path / "archive" / time.strftime("%Y-%m.sqlite")
    with closing(Store(path, MIGRATIONS[:1])) as old, old.transaction() as database:
        database.execute("INSERT INTO events VALUES (0, 5, 'submitted', 'old', NULL, NULL)")
    Archive(allocator.ledger).move(150, 400)
    assert archived(tmp_path, "events") == [0, 1, 2, 3]


def test_event_numbers_go_on_and_a_reader_is_told_of_a_gap(allocator):
    Archive(allocator.ledger).move(999, 999)
    allocator.lifecycle.submit(task("4"), 999)
    assert [number for number, _ in allocator.ledger.events(0, 9)[0]] == [9, 10]
    with pytest.raises(ConflictError, match="before 9 are archived"):
        allocator.ledger.events(3, 9)


def test_events_stay_for_a_reader_that_is_behind_but_not_for_ever(allocator, tmp_path):
    archive = Archive(allocator.ledger)
    assert [archive.mark("wms", number, 400) for number in (4, 2)] == [4, 4]
    archive.move(999, 999)
    assert archived(tmp_path, "events") == [1, 2, 3, 4]
    archive.move(999, 400 + READER_TIMEOUT)
    assert len(archived(tmp_path, "events")) == 8


def test_nothing_leaves_the_ledger_if_the_archive_cannot_be_written(allocator, tmp_path):
    (tmp_path / "archive").touch()
    with pytest.raises(StorageError, match="nothing is archived"):
        Archive(allocator.ledger).move(999, 999)
    assert len(allocator.ledger.page("", 0, 9, False)[0]) == 3


def test_throughput_counts_from_when_work_began(allocator):
    statistics = Statistics(allocator.ledger)
    assert [statistics.at(now)["throughput"] for now in (380, 750)] == [36, 12]
