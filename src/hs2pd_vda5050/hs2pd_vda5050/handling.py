"""One robot's stops: ask the fleet, order the pick or drop, and tell the fleet how it ended."""

import math
from typing import Any

from hs2pd_fleet_adapter.handling import AnyStop, Confirm
from hs2pd_fleet_adapter.robot import Stop
from hs2pd_planner.site import Agent
from hs2pd_vda5050.incoming import State
from hs2pd_vda5050.link import Link, new_id
from hs2pd_vda5050.loads import ACTIONS, Job, Journal

LAST_REPEAT = 2.0  # s after a refusal within which a repeat that was on its way may be taken


class Handling:
    def __init__(self, robot: Agent, link: Link, journal: Journal, confirm: Confirm[AnyStop]):
        assert robot.vda5050 is not None
        self._name, self._parameters = robot.name, robot.vda5050.action_parameters
        self._link, self._journal, self._confirm = link, journal, confirm
        self.asked: Stop | None = None  # the fleet has yet to answer whether it may begin
        self._is_sent, self._refused_at = False, math.inf

    @property
    def job(self) -> Job | None:
        return self._journal.jobs.get(self._name)

    @property
    def doubt(self) -> str:
        """Only a person can find out what became of the goods."""
        job, state = self.job, self._link.state
        is_open = job and job.is_accepted and job.failure is None
        if not (job and state and is_open) or state.action(job.id) or state.node_states:
            return ""
        return (
            f"it has lost its order, and cannot tell whether it has {job.action}ed task {job.task}"
        )

    def hear(self, state: State) -> None:
        """Call it for every state, since a result may be in just one."""
        if self.job:
            self._journal.write(self._name, self.job.after(state))

    def begin(self, stop: Stop, node: dict[str, Any], state: State) -> bool | None:
        """Gives whether the fleet agrees; until it has answered, None."""
        self.asked = stop
        if (agreed := self._confirm(stop, True, "")) is not None:
            self.asked = None
        if agreed:
            values = {"stationName": stop.station, "loadId": stop.task} | self._parameters
            action = {
                "actionType": ACTIONS[stop.action],
                "actionId": (number := new_id()),
                "blockingType": "HARD",
                "actionParameters": [{"key": key, "value": value} for key, value in values.items()],
            }
            nodes = [node | {"actions": [action]}]
            job = Job(
                task=stop.task,
                action=stop.action,
                order={"orderId": number, "orderUpdateId": 0, "nodes": nodes, "edges": []},
                earlier_order=state.order_id,
                earlier_header=state.header_id,
                earlier_loads=None if state.loads is None else len(state.loads),
            )
            self._journal.write(self._name, job)
            self._is_sent, self._refused_at = False, math.inf
        return agreed

    def go_on(self, job: Job, state: State, may_order: bool, now: float) -> None:
        if job.failure is not None:
            if self._confirm(job, False, job.failure) is not None:
                self.forget()
        elif job.may_be_sent(state):
            if refusal := state.error_about(job.id):
                self._refused_at = min(self._refused_at, now)
                if self._link.heard_at > self._refused_at + LAST_REPEAT:
                    self._journal.write(self._name, job.model_copy(update={"failure": refusal}))
            elif may_order:
                self._is_sent |= self._link.order(job.order, now, self._is_sent)

    def forget(self) -> None:
        self._journal.write(self._name, None)
