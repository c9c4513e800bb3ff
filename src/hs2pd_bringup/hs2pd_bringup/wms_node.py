"""A stand-in for a warehouse system: it submits a task file, and follows the tasks to their end."""

import math
import sys
import time
from collections import deque
from typing import Any

from hs2pd_interfaces import msg, srv

from hs2pd_bringup.commands.summary import left_over, summary
from hs2pd_planner.allocator.tasks.ledger import Entry
from hs2pd_planner.errors import InputError
from hs2pd_planner.files.task_file import read_tasks
from hs2pd_planner.messages import ON_THE_WAY
from hs2pd_planner.nodes import convert
from hs2pd_planner.nodes.fleet_node import BURSTS, FleetNode, run
from hs2pd_planner.nodes.wire import Plain
from hs2pd_planner.task import TIMES, Task, submissions
from hs2pd_sim.events import read_events
from hs2pd_sim.figures import Figures
from hs2pd_sim.standstill import Standstill

IN_FLIGHT = 20  # requests
RETRY_AFTER = 2.0  # s on the wall clock


def counted_from(task: Task, moment: float) -> Task:
    """The same task, to be submitted then."""
    times = {name: getattr(task, name) for name in TIMES}
    later = {name: max(0.0, time - moment) for name, time in times.items() if time is not None}
    return task.model_copy(update=later)


class WmsNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("wms_node")
        tasks_file = self.path_parameter("tasks", "The task file")
        events_file = self.path_parameter("events", "An events file, for its cancellations")
        self._until_done = self.parameter("until_done", False, "End when all tasks have")
        if tasks_file is None:
            raise InputError("wms_node: the parameter 'tasks' must name a task file")
        tasks = {task.id: task for task in read_tasks(tasks_file, self.site)}
        incidents = read_events(events_file, self.site, tasks) if events_file else []
        self._unreleased = deque(submissions(tasks.values()))
        self._cancellations = [incident for incident in incidents if incident.cancel]
        self._standstill = Standstill(self.site, list(tasks.values()), incidents)
        self._figures = Figures(len(tasks))
        self._open: dict[str, msg.TaskStatus] = {}
        self._refused: dict[str, str] = {}
        self._unsent: deque[tuple[Any, Any]] = deque()
        self._sent: dict[Any, tuple[Any, Any, float]] = {}
        self._start: float | None = None
        self._reported = False
        self._submit, self._cancel, self._get = (
            self.create_client(kind, f"/fleet/{name}_task", qos_profile=BURSTS)
            for kind, name in (
                (srv.SubmitTask, "submit"),
                (srv.CancelTask, "cancel"),
                (srv.GetTask, "get"),
            )
        )
        self.create_subscription(msg.TaskStatus, "/fleet/task_status", self._on_status, BURSTS)
        self.follow(msg.Assignments, "/fleet/assignments", self._on_orders)
        self.create_wall_timer(0.05, self._tick)
        self.create_wall_timer(RETRY_AFTER, self._catch_up)

    def close(self) -> None:
        self._report()

    def _elapsed(self) -> float:
        return 0.0 if self._start is None else self.now() - self._start

    def _tick(self) -> None:
        if self._start is None:
            if not (self._submit.service_is_ready() and self.now() > 0):
                return
            self._start = self.now()
        now = self._elapsed()
        while self._unreleased and self._unreleased[0][0] <= now:
            moment, task = self._unreleased.popleft()
            request = srv.SubmitTask.Request(task=convert.task_to(counted_from(task, moment)))
            self._unsent.append((self._submit, request))
        for due in [i for i in self._cancellations if i.t <= now and i.cancel in self._open]:
            self._cancellations.remove(due)
            self._unsent.append((self._cancel, srv.CancelTask.Request(id=due.cancel)))
        self._exchange()
        done = self._figures.finished + len(self._refused) == self._figures.tasks
        if done or (self._until_done and self._standstill.has_come(now)):
            self._report()
            if self._until_done:
                self.exit_status = int(self._figures.finished < self._figures.tasks)

    def _exchange(self) -> None:
        for answer, (client, request, sent_at) in list(self._sent.items()):
            if answer.done() and answer.result().outcome.code != msg.Outcome.UNAVAILABLE:
                del self._sent[answer]
                self._on_answer(client, request, answer.result())
            elif time.monotonic() - sent_at > RETRY_AFTER:
                client.remove_pending_request(answer)
                del self._sent[answer]
                self._unsent.appendleft((client, request))
        while self._unsent and len(self._sent) < IN_FLIGHT:
            if self._sent and self._unsent[0][0] is self._submit and self._unsent[0][1].task.after:
                return  # the task that it waits for may still be on its way
            client, request = self._unsent.popleft()
            self._sent[client.call_async(request)] = client, request, time.monotonic()

    def _catch_up(self) -> None:
        """A status is lost if the allocator dies just after storing it, so ask now and then."""
        if not self._unsent and not self._sent:
            for task in list(self._open)[:IN_FLIGHT]:
                self._open[task] = self._open.pop(task)
                self._unsent.append((self._get, srv.GetTask.Request(id=task)))

    def _on_answer(self, client: Any, request: Any, response: Any) -> None:
        if response.outcome.accepted:
            if client is self._submit:
                self._open[request.task.id] = response.status
                response.status.task = request.task  # an archived one comes back bare
            self._on_status(response.status)
        elif client is self._submit:
            self._refused[request.task.id] = f"refused: {response.outcome.message}"

    def _on_status(self, status: msg.TaskStatus) -> None:
        task, figures = status.task.id, self._figures
        if task not in self._open:
            return
        if status.state != self._open[task].state and status.state not in ("waiting", "assigned"):
            self._standstill.reset(self._elapsed())
        self._open[task] = status
        if math.isnan(status.finished_at):
            return
        del self._open[task]
        submitted, picked, finished = (
            moment - (self._start or 0.0)
            for moment in (status.submitted_at, status.picked_at, status.finished_at)
        )
        entry = Entry(convert.task_from(status.task), submitted, status.state, late=status.late)
        figures.count(entry._replace(picked_at=picked, finished_at=finished))
        by = f" by {status.agent}" if status.agent else ""
        count = f"({figures.finished} of {figures.tasks})"
        print(f"{self._elapsed():7.1f} s  task {task} {status.state}{by} {count}", flush=True)

    def _on_orders(self, message: Plain) -> None:
        for assignment in message.assignments:
            place = (
                self.site.floor.named(assignment.cell[:2])
                if assignment.reason == ON_THE_WAY
                else None
            )
            whose = assignment.agent, place
            self._standstill.note_energy(whose, assignment.energy, self._elapsed())

    def _report(self) -> None:
        if self._reported or self._start is None:
            return
        self._reported = True
        print(summary(self._figures.as_dict()), flush=True)
        reasons = {task: status.reason or status.state for task, status in self._open.items()}
        if reasons := reasons | self._refused:
            print(left_over(reasons), file=sys.stderr)


def main() -> None:
    run(WmsNode)


if __name__ == "__main__":
    main()
