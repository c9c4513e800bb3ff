"""The fleet's services."""

from collections.abc import Callable
from typing import Any

from hs2pd_interfaces import msg, srv

from hs2pd_planner.errors import RefusedError, StorageError
from hs2pd_planner.fleet.allocator import Allocator
from hs2pd_planner.fleet.operator import Operator
from hs2pd_planner.nodes import convert
from hs2pd_planner.nodes.fleet_node import BURSTS, FleetNode

# Takes a request and its response; gives whether anything changed.
Handler = Callable[[Any, Any], bool]


class Services:
    def __init__(self, node: FleetNode, allocator: Allocator, on_change: Callable[[], None]):
        self._node, self._allocator, self._on_change = node, allocator, on_change
        self.storage_fault = ""
        operator, now = Operator(allocator), node.now
        self._serve(srv.SubmitTask, "submit_task", self._submit)
        self._serve(srv.CancelTask, "cancel_task", self._cancel)
        self._serve(srv.GetTask, "get_task", self._get)
        self._serve(
            srv.ConfirmStop,
            "confirm_stop",
            lambda it, _: allocator.confirm(it.agent, it.task, it.action, now(), begin=it.begin),
        )
        self._serve(
            srv.DeclineTask,
            "decline_task",
            lambda it, _: allocator.decline(it.agent, it.task, now()),
        )
        self._serve(srv.Pause, "pause", lambda it, _: operator.pause(it.robot, it.paused))
        self._serve(
            srv.CloseCells,
            "close_cells",
            lambda it, _: operator.close_cells(convert.cells_from(it.cells), it.closed),
        )
        self._serve(
            srv.SetInService,
            "set_in_service",
            lambda it, _: operator.set_in_service(it.agent, it.in_service),
        )
        self._serve(
            srv.ReleaseAgent,
            "release_agent",
            lambda it, _: operator.release(it.agent, it.put_back, now()),
        )

    def status(self, task: str) -> msg.TaskStatus:
        entry = self._allocator.desk.look_up(task)
        return convert.status_to(entry, *self._allocator.status(entry, self._node.now()))

    def _serve(self, kind: type, name: str, handler: Handler) -> None:
        def respond(request: Any, response: Any) -> Any:
            try:
                changed = handler(request, response)
            except RefusedError as error:
                response.outcome = msg.Outcome(code=error.code, message=str(error))
                if isinstance(error, StorageError):
                    self.storage_fault = str(error)
                    self._node.get_logger().error(str(error), throttle_duration_sec=10)
                return response
            code = msg.Outcome.OK if changed else msg.Outcome.REPEAT
            response.outcome = msg.Outcome(accepted=True, code=code)
            if changed and kind is not srv.GetTask:
                self.storage_fault = ""
                if kind is not srv.SubmitTask:
                    self._on_change()
            return response

        self._node.create_service(kind, f"/fleet/{name}", respond, qos_profile=BURSTS)

    def _submit(self, request: Any, response: Any) -> bool:
        task = convert.task_from(request.task)
        news = self._allocator.desk.submit(task, self._node.now())
        response.status = self.status(task.id)
        return news

    def _cancel(self, request: Any, response: Any) -> bool:
        news = self._allocator.desk.cancel(request.id, self._node.now())
        response.status = self.status(request.id)
        return news

    def _get(self, request: Any, response: Any) -> bool:
        response.status = self.status(request.id)
        return True
