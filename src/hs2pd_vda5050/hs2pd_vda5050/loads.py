"""Picks and drops. A robot does one each time that it is told, so each is told once."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from hs2pd_planner.errors import StorageError
from hs2pd_planner.runtime.store import Store
from hs2pd_vda5050.incoming import NO_CAUSE, State

MIGRATIONS = ("CREATE TABLE jobs (robot TEXT PRIMARY KEY, job TEXT NOT NULL)",)
ACTIONS = {"load": "pick", "unload": "drop"}


class Job(BaseModel, frozen=True):
    """It is on disk before its order is sent. The order and its one action share an id."""

    task: str
    action: str
    order: dict[str, Any]
    # What the robot's state said before: its order, the count of its states, and of its loads.
    earlier_order: str
    earlier_header: int
    earlier_loads: int | None
    is_accepted: bool = False
    failure: str | None = None  # once it has ended: empty, or the cause

    @property
    def id(self) -> str:
        return str(self.order["orderId"])

    def may_be_sent(self, state: State) -> bool:
        """Only to a robot that has surely not had it: it has done nothing since, nor rebooted."""
        is_unchanged = state.order_id == self.earlier_order and self._count(state) == 0
        return not self.is_accepted and is_unchanged and state.header_id >= self.earlier_header

    def after(self, state: State) -> "Job":
        """Its `failure` stays None while it runs, and if the robot cannot tell how it ended."""
        if self.failure is not None or self.may_be_sent(state):
            return self
        failure: str | None = None
        if action := state.action(self.id):
            cause = state.error_about(self.id) or action.result_description or NO_CAUSE
            failure = {"FINISHED": "", "FAILED": cause}.get(action.action_status)
        elif state.loads is not None and self.earlier_loads is not None and state.is_automatic:
            is_done = self._count(state) * (1 if self.action == "load" else -1) > 0
            is_lost = state.order_id != self.id or not state.node_states
            failure = "" if is_done else "it was interrupted" if is_lost else None
        return self.model_copy(update={"is_accepted": True, "failure": failure})

    def _count(self, state: State) -> int:
        """How many loads more it has."""
        is_known = state.loads is not None and self.earlier_loads is not None
        return len(state.loads or ()) - (self.earlier_loads or 0) if is_known else 0


class Journal:
    """The job that each robot has in hand."""

    def __init__(self, folder: Path | None):
        self._store = Store(folder / "vda5050.sqlite" if folder else None, MIGRATIONS)
        try:
            rows = self._store.read("SELECT robot, job FROM jobs")
            self.jobs = {robot: Job.model_validate_json(job) for robot, job in rows}
        except (StorageError, ValidationError) as error:
            raise self._store.damaged(str(error).splitlines()[0]) from None

    def write(self, robot: str, job: Job | None) -> None:
        if job == self.jobs.get(robot):
            return
        with self._store.transaction() as database:
            database.execute("DELETE FROM jobs WHERE robot = ?", [robot])
            if job:
                database.execute("INSERT INTO jobs VALUES (?, ?)", (robot, job.model_dump_json()))
        self.jobs.pop(robot, None)
        self.jobs |= {robot: job} if job else {}

    def close(self) -> None:
        self._store.close()
