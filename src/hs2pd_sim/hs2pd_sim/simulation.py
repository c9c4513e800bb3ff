"""What the simulations without ROS share: tasks, the allocator, and the figures."""

import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import cast

from hs2pd_fleet_adapter.fleet.handling import AnyStop
from hs2pd_planner.allocator.allocator import Allocator
from hs2pd_planner.allocator.phones.desk import Desk
from hs2pd_planner.allocator.tasks.ledger import Entry, Event, Ledger
from hs2pd_planner.errors import ConflictError
from hs2pd_planner.messages import Action, Screen, Tap
from hs2pd_planner.site import Site
from hs2pd_planner.task import Task, submissions
from hs2pd_sim.events import Incident
from hs2pd_sim.figures import Figures
from hs2pd_sim.people.worker import Worker
from hs2pd_sim.people.workplace import Workplace
from hs2pd_sim.standstill import Standstill

TRACED = {"picked", "delivered", "cancelled", "expired", "failed", "returned"}
DEEDS = {"picked": "picked", "delivered": "delivered", "put_back": "returned"}  # by tap


class Simulation:
    """It is also the line of its workers' phones."""

    def __init__(
        self,
        site: Site,
        tasks: Sequence[Task],
        incidents: Sequence[Incident],
        seed: int,
        stall: float,
        ledger: Ledger | None = None,
    ):
        self.site, self.now = site, 0.0
        self.allocator = Allocator(site, ledger or Ledger(), seed)
        self.figures = Figures(len(tasks))
        self._tasks = {task.id: task for task in tasks}
        self._unreleased = deque(submissions(tasks))
        self._cancellations = deque(incident for incident in incidents if incident.cancel)
        self._standstill = Standstill(site, tasks, incidents, stall)
        self._spent = 0.0
        self._events: list[dict[str, str]] = []
        self._is_entering_a_tap = False
        self._workplace = Workplace(
            incidents,
            self._tasks,
            confirm_for=lambda name: partial(self._confirm, name),
            line_for=lambda name: self,
            witness=self._witness,
        )
        self.allocator.ledger.listeners.append(self._on_event)

    def restart_allocator(self) -> None:
        """It forgets all but its ledger."""
        ledger = self.allocator.ledger
        ledger.listeners.clear()
        self.allocator = Allocator(self.site, ledger)
        ledger.listeners.append(self._on_event)

    def check_in(self, worker: str) -> Screen:
        return Desk(self.allocator).check_in(worker, self.now)

    def tap(self, tap: Tap) -> bool:
        self._submit_early(tap.task)
        self._is_entering_a_tap = True
        try:
            Desk(self.allocator).tap(tap, self.now)
        except ConflictError:
            return False
        finally:
            self._is_entering_a_tap = False
        return True

    def left_over(self) -> dict[str, str]:
        """Why each unfinished task is so."""
        entries = self.allocator.ledger.open
        reasons = {task: self.allocator.status(e, self.now)[2] for task, e in entries.items()}
        conflicts = self.allocator.ledger.select("conflict != ''")
        return reasons | {entry.task.id: f"conflict: {entry.conflict}" for entry in conflicts}

    def _is_over(self, workers: Iterable[Worker]) -> bool:
        """Whether all tasks have ended, or nothing more can happen."""
        done = self.figures.finished == self.figures.tasks
        done = done and not any(worker.has_more_to_tell(self.now) for worker in workers)
        return done or self._standstill.has_come(self.now, self.allocator.roster.members.values())

    @contextmanager
    def _planning(self) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self._spent += time.perf_counter() - started

    def _on_event(self, event: Event, entry: Entry) -> None:
        self._standstill.reset(self.now)
        self._workplace.shelves.follow(event.task, entry.picked_at is not None)
        is_witnessed = self._is_entering_a_tap and event.type in DEEDS.values()
        if event.type in TRACED and not is_witnessed:
            by = {"agent": event.agent} if event.agent else {}
            by |= {"helper": event.helper} if event.helper and event.type == "picked" else {}
            self._events.append({"type": event.type, "task": event.task, **by})
        if event.type in self.figures.ended:
            self.figures.count(entry)

    def _witness(self, tap: Tap) -> None:
        """The trace has a deed when it is done, however much later its tap arrives."""
        self._standstill.reset(self.now)
        by = {"agent": tap.robot, "helper": tap.worker} if tap.robot else {"agent": tap.worker}
        self._events.append({"type": DEEDS[tap.action], "task": tap.task, **by})

    def _take_in_tasks(self) -> None:
        lifecycle, due = self.allocator.lifecycle, self.now + 1e-6
        while self._unreleased and self._unreleased[0][0] <= due:
            lifecycle.submit(self._unreleased.popleft()[1], 0.0)
        while self._cancellations and self._cancellations[0].t <= due:
            task = self._cancellations.popleft().cancel or ""
            self._submit_early(task)
            with suppress(ConflictError):
                lifecycle.cancel(task, self.now)

    def _submit_early(self, task: str | None) -> None:
        """For an event about it before its release. Those that it waits for go first."""
        unknown = []
        while task and self.allocator.ledger.find(task) is None:
            unknown.append(self._tasks[task])
            task = unknown[-1].after
        for each in reversed(unknown):
            self.allocator.lifecycle.submit(each, 0.0)

    def _allocate(self, workers: Sequence[Worker]) -> bool:
        """Gives whether a round was due."""
        if not self.allocator.is_round_due(self.now):
            return False
        before = self._spent
        with self._planning():
            self.allocator.update(self.now)
        self.figures.solve_seconds += self._spent - before
        for worker in workers:
            self._brief(worker)
            while task := worker.declines(self.now):
                self.allocator.decline(worker.name, task, self.now)
                self._brief(worker)
        return True

    def _brief(self, worker: Worker) -> None:
        worker.hear(self.allocator.assignment(worker.name, self.now))
        worker.keep_in_touch(self.now)

    def _confirm(self, agent: str, stop: AnyStop, begin: bool, _failure: str) -> bool:
        self._submit_early(stop.task)
        try:
            action = cast(Action, stop.action)
            self.allocator.confirm(agent, stop.task, action, self.now, begin=begin)
        except ConflictError:
            return False
        return True
