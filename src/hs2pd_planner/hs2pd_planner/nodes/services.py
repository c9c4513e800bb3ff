"""The fleet's services."""

import time
from collections.abc import Callable
from typing import Any

from hs2pd_interfaces import msg, srv
from std_srvs.srv import Trigger

from hs2pd_planner.allocator.allocator import Allocator
from hs2pd_planner.allocator.operator import Operator
from hs2pd_planner.allocator.phones.desk import Desk
from hs2pd_planner.allocator.tasks.archive import Archive
from hs2pd_planner.allocator.tasks.ledger import Entry
from hs2pd_planner.allocator.tasks.settling import settle
from hs2pd_planner.allocator.tasks.statistics import Statistics
from hs2pd_planner.errors import RefusedError, StorageError
from hs2pd_planner.messages import Tap
from hs2pd_planner.nodes import convert
from hs2pd_planner.nodes.fleet_node import BURSTS, FleetNode
from hs2pd_planner.nodes.inbox import Inbox

# Takes a request and its response; gives whether anything changed.
Handler = Callable[[Any, Any], bool]

READING = srv.GetTask, srv.ListTasks, srv.ListEvents, srv.GetStatistics, srv.MarkEvents, srv.CheckIn
# These depend on the latest reports: a robot reports that it has arrived just before it confirms.
AFTER_REPORTS = srv.ConfirmStop, srv.Tap, srv.ReleaseAgent, srv.ChangeSite
MAX_PAGE = 1000


class Services:
    def __init__(
        self,
        node: FleetNode,
        allocator: Allocator,
        inbox: Inbox,
        on_change: Callable[[bool], None],
        finish_round: Callable[[], None],
    ):
        self._node, self._allocator, self._on_change = node, allocator, on_change
        self._inbox = inbox
        self._statistics = Statistics(allocator.ledger)
        self._operator, self._finish_round = Operator(allocator), finish_round
        self._desk = Desk(allocator)
        operator, now = self._operator, node.now
        self._serve(srv.SubmitTask, "submit_task", self._submit)
        self._serve(srv.CancelTask, "cancel_task", self._cancel)
        self._serve(srv.ChangeTask, "change_task", self._change)
        self._serve(srv.ChangeSite, "change_site", self._change_site)
        self._serve(srv.MarkEvents, "mark_events", self._mark_events)
        self._serve(
            srv.SendRobot, "send_robot", lambda it, _: operator.send(it.robot, it.to, it.station)
        )
        self._serve(srv.GetTask, "get_task", self._get)
        self._serve(srv.ListTasks, "list_tasks", self._list_tasks)
        self._serve(srv.ListEvents, "list_events", self._list_events)
        self._serve(srv.GetStatistics, "get_statistics", self._get_statistics)
        self._serve(srv.ConfirmStop, "confirm_stop", self._confirm)
        self._serve(
            srv.DeclineTask,
            "decline_task",
            lambda it, _: allocator.decline(it.agent, it.task, now()),
        )
        self._serve(srv.Pause, "pause", lambda it, _: operator.pause(it.robot, it.paused))
        self._serve(
            srv.CloseCells,
            "close_cells",
            lambda it, _: operator.close_places(convert.cells_from(it.cells), it.closed),
        )
        self._serve(srv.SetInService, "set_in_service", self._set_in_service)
        self._serve(srv.CheckIn, "check_in", self._check_in)
        self._serve(srv.Tap, "tap", self._tap)
        self._serve(srv.SettleConflict, "settle_conflict", self._settle)
        self._serve(
            srv.ReleaseAgent,
            "release_agent",
            lambda it, _: operator.release(it.agent, it.put_back, now()),
        )
        node.create_service(Trigger, "/fleet/check_health", self._check_health, qos_profile=BURSTS)

    def status(self, task: str) -> msg.TaskStatus:
        return self.status_of(self._allocator.lifecycle.look_up(task))

    def status_of(self, entry: Entry) -> msg.TaskStatus:
        status = self._allocator.status(entry, self._node.now())
        routes, task = self._allocator.routes, entry.task.id
        helper = entry.helper or routes.helpers.get(task, "")
        return convert.status_to(entry, *status, routes.eta(task), helper)

    def _serve(self, kind: type, name: str, handler: Handler) -> None:
        def respond(request: Any, response: Any) -> Any:
            if kind in AFTER_REPORTS:
                self._inbox.read()
            try:
                changed = handler(request, response)
            except RefusedError as error:
                response.outcome = msg.Outcome(code=error.code, message=str(error))
                if isinstance(error, StorageError):
                    self._node.get_logger().error(str(error), throttle_duration_sec=10)
                return response
            code = msg.Outcome.OK if changed else msg.Outcome.REPEAT
            response.outcome = msg.Outcome(accepted=True, code=code)
            if changed and kind not in READING and kind is not srv.SubmitTask:
                self._on_change(kind not in (srv.ConfirmStop, srv.Tap))  # an operator must not wait
            return response

        self._node.create_service(kind, f"/fleet/{name}", respond, qos_profile=BURSTS)

    def _check_health(self, _: Any, response: Any) -> Any:
        response.message = self._allocator.ledger.storage_fault()
        response.success = not response.message
        return response

    def _submit(self, request: Any, response: Any) -> bool:
        task = convert.task_from(request.task)
        news = self._allocator.lifecycle.submit(task, self._node.now(), time.time())
        response.status = self.status(task.id)
        return news

    def _cancel(self, request: Any, response: Any) -> bool:
        news = self._allocator.lifecycle.cancel(request.id, self._node.now())
        response.status = self.status(request.id)
        return news

    def _change(self, request: Any, response: Any) -> bool:
        task, values = request.task.id, convert.changes_from(request.task, request.fields)
        news = self._allocator.lifecycle.change(task, values, self._node.now(), time.time())
        response.status = self.status(task)
        return news

    def _change_site(self, request: Any, _: Any) -> bool:
        self._finish_round()
        if request.definition:
            news = self._operator.add(request.section, request.name, request.definition)
        else:
            news = self._operator.retire(request.section, request.name, self._node.now())
        self._node.adopt(self._allocator.site)
        return news

    def _mark_events(self, request: Any, response: Any) -> bool:
        archive = Archive(self._allocator.ledger)
        response.number = archive.mark(request.reader[:300], request.number, self._node.now())
        return True

    def _confirm(self, request: Any, _: Any) -> bool:
        stop, now = (request.agent, request.task, request.action), self._node.now()
        if request.failure:
            return self._allocator.handling_failed(
                request.agent, request.task, request.failure, now
            )
        return self._allocator.confirm(*stop, now, begin=request.begin)

    def _set_in_service(self, request: Any, _: Any) -> bool:
        if request.by_worker:
            return self._desk.take_break(request.agent, not request.in_service)
        return self._operator.set_in_service(request.agent, request.in_service)

    def _check_in(self, request: Any, response: Any) -> bool:
        screen = self._desk.check_in(request.worker, self._node.now(), request.live)
        floor = self._node.site.floor
        response.assignment = convert.assignment_to(screen.assignment, floor)
        [response.start] = convert.cells_to([floor.names[screen.start]])
        response.robot_is_there = screen.robot_is_there
        tasks = dict.fromkeys(stop.task for stop in screen.assignment.stops)
        response.tasks = list(map(self.status, tasks))
        return True

    def _tap(self, request: Any, _: Any) -> bool:
        tap = Tap._make(getattr(request, name) for name in Tap._fields)
        return self._desk.tap(tap, self._node.now())

    def _settle(self, request: Any, response: Any) -> bool:
        news = settle(self._allocator.lifecycle, request.id, request.finding, self._node.now())
        response.status = self.status(request.id)
        return news

    def _list_tasks(self, request: Any, response: Any) -> bool:
        limit = max(1, min(request.limit, MAX_PAGE))
        entries, response.next = self._allocator.ledger.page(
            request.state, request.cursor, limit, request.newest_first
        )
        response.tasks = list(map(self.status_of, entries))
        return True

    def _list_events(self, request: Any, response: Any) -> bool:
        events, response.newest = self._allocator.ledger.events(
            request.after, min(request.limit, MAX_PAGE)
        )
        response.events = [
            msg.TaskEvent(
                number=number,
                time=event.time,
                type=event.type,
                task=event.task,
                agent=event.agent or "",
                helper=event.helper or "",
                reason=event.reason,
            )
            for number, event in events
        ]
        return True

    def _get_statistics(self, _: Any, response: Any) -> bool:
        for name, value in self._statistics.at(self._node.now()).items():
            setattr(response, name, value)
        return True

    def _get(self, request: Any, response: Any) -> bool:
        response.status = self.status(request.id)
        return True
