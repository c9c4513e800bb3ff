import os
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from harness.case import drawn_case
from hs2pd_planner.allocator.allocator import Allocator
from hs2pd_planner.allocator.operator import Operator
from hs2pd_planner.allocator.tasks.ledger import Ledger
from hs2pd_planner.errors import ConflictError, InputError, StorageError
from hs2pd_planner.task import Task

SITE = drawn_case("A1.hB").simulation().site


def task(name, **more):
    return Task.model_validate(
        {"id": name, "kind": "delivery", "from": "A", "to": "B", "load": 1} | more
    )


def filled(folder, count=200):
    allocator = Allocator(SITE, Ledger(folder))
    for number in range(count):
        allocator.lifecycle.submit(task(str(number)), 0)
    return allocator


def test_tasks_cargo_and_settings_outlive_a_restart(tmp_path):
    before = filled(tmp_path, 3)
    before.confirm("h1", "0", "load", 1, begin=False)
    before.lifecycle.cancel("1", 2)
    Operator(before).close_places([(2, 0)], True)
    before.ledger.close()
    after = Allocator(SITE, Ledger(tmp_path))
    assert after.ledger.open == before.ledger.open and list(after.ledger.open) == ["0", "2"]
    assert [stop[:3] for stop in after.routes.of["h1"]] == [("0", "unload", "B")]
    assert (after.lifecycle.look_up("1").state, after.orders(3).closed) == (
        "cancelled",
        {after.site.floor.named((2, 0))},
    )
    assert [after.lifecycle.submit(task(name), 9) for name in "0123"] == [False, False, False, True]
    with pytest.raises(ConflictError, match="other content"):
        after.lifecycle.submit(task("1", load=0.5), 9)


def test_finished_tasks_are_neither_loaded_nor_scanned(tmp_path):
    allocator = filled(tmp_path, 20)
    for number in range(19):
        allocator.lifecycle.cancel(str(number), 1)
    allocator.ledger.close()
    with closing(sqlite3.connect(tmp_path / "ledger.sqlite")) as database:
        query = "EXPLAIN QUERY PLAN SELECT * FROM tasks WHERE finished_at IS NULL ORDER BY number"
        assert "open_tasks" in str(database.execute(query).fetchall())
    assert list(Ledger(tmp_path).open) == ["19"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: b"not a database" * 100,
        lambda data: data[: len(data) // 2],
        lambda data: data[:8192] + bytes(8192) + data[16384:],
        lambda data: data.replace(b'"kind"', b'"kond"', 1),
    ],
)
def test_a_damaged_ledger_is_refused_and_left_alone(tmp_path, damage):
    filled(tmp_path).ledger.close()
    path = tmp_path / "ledger.sqlite"
    path.write_bytes(damaged := damage(path.read_bytes()))
    with pytest.raises(InputError, match=r"ledger\.sqlite: damaged"):
        Ledger(tmp_path)
    assert path.read_bytes() == damaged


def test_a_newer_format_is_refused(tmp_path):
    Ledger(tmp_path).close()
    with closing(sqlite3.connect(tmp_path / "ledger.sqlite")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (4,)
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="has format 99"):
        Ledger(tmp_path)


def test_two_fleets_cannot_share_a_ledger(tmp_path):
    with closing(Ledger(tmp_path)), pytest.raises(InputError, match="in use"):
        Ledger(tmp_path)


def test_a_site_that_lacks_what_an_open_task_needs_is_refused(tmp_path):
    filled(tmp_path, 1).ledger.close()
    with pytest.raises(InputError, match="task 0 needs station 'B'"):
        Allocator(drawn_case("A1").simulation().site, Ledger(tmp_path))


def test_a_deleted_ledger_acknowledges_nothing(tmp_path):
    allocator = filled(tmp_path, 1)
    (tmp_path / "ledger.sqlite").unlink()
    with pytest.raises(StorageError, match="the file is gone"):
        allocator.lifecycle.submit(task("new"), 0)


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=600k", "small", tmp_path]
    if os.geteuid() or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_full_disk_acknowledges_nothing_and_loses_nothing(small_disk):
    (small_disk / "filler").write_bytes(bytes(300_000))
    allocator, accepted = filled(small_disk, 0), []
    with pytest.raises(StorageError, match="disk is full"):
        for number in range(1000):
            allocator.lifecycle.submit(task(str(number)), 0)
            accepted.append(str(number))
    assert list(allocator.ledger.open) == accepted != []
    assert "disk is full" in allocator.ledger.storage_fault()
    (small_disk / "filler").unlink()
    assert allocator.ledger.storage_fault() == ""
    assert allocator.lifecycle.submit(task(str(number)), 0)
    allocator.ledger.close()
    with closing(Ledger(small_disk)) as ledger:
        assert list(ledger.open) == [*accepted, str(number)]


def test_a_full_disk_is_noticed_before_any_write_fails(small_disk):
    with closing(Ledger(small_disk)) as ledger:
        assert ledger.storage_fault() == ""
        (small_disk / "filler").write_bytes(bytes(shutil.disk_usage(small_disk).free))
        assert "disk is full" in ledger.storage_fault()
