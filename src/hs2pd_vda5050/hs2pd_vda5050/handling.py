"""A robot's picks and drops: each is stored, ordered once, and watched until it ends."""

import math

from hs2pd_fleet_adapter.fleet.messages import Stop
from hs2pd_vda5050.delivery import Delivery
from hs2pd_vda5050.incoming import State
from hs2pd_vda5050.link import Link
from hs2pd_vda5050.loads import ACTIONS, Job, Journal
from hs2pd_vda5050.wording import Waypoint, Wording, new_id

LONGEST = 600.0  # s that one may take, before it is cancelled


class Handling:
    def __init__(self, robot: str, link: Link, journal: Journal):
        self._name, self._link, self._journal = robot, link, journal
        self._delivery: Delivery | None = None
        self._running_since = math.inf

    @property
    def job(self) -> Job | None:
        return self._journal.jobs.get(self._name)

    @property
    def is_in_doubt(self) -> bool:
        """Then only a person can find out what became of the goods."""
        job, state = self.job, self._link.state
        if not (job and state and job.is_accepted) or job.failure is not None:
            return False
        return not (state.action(job.id) or state.node_states)

    @property
    def fault(self) -> str:
        if not (job := self.job) or not (state := self._link.state):
            return ""
        if self.is_in_doubt:
            what = f"{job.action}ed task {job.task}"
            return f"it has lost its order, and cannot tell whether it has {what}"
        if self._is_overdue:
            what = f"{job.action}ing task {job.task} for over {LONGEST / 60:g} minutes"
            return f"it has been {what}: {state.words}"
        return ""

    def hear(self, state: State) -> None:
        """Call it for every state, since a result may be in just one."""
        if self.job:
            self._journal.write(self._name, self.job.after(state))

    def begin(self, stop: Stop, wording: Wording, here: Waypoint, state: State) -> None:
        id, kind = new_id(wording.sheet), ACTIONS[stop.action]
        action = {
            "actionType": kind,
            "actionId": id,
            "blockingType": "HARD",
            "actionParameters": wording.parameters(kind, stop.station, stop.task),
        }
        nodes = [wording.node(here, 0) | {"actions": [action]}]
        job = Job(
            task=stop.task,
            action=stop.action,
            order={"orderId": id, "orderUpdateId": 0, "nodes": nodes, "edges": []},
            earlier_order=state.order_id,
            earlier_header=state.header_id,
            earlier_loads=None if state.loads is None else len(state.loads),
        )
        self._journal.write(self._name, job)

    def go_on(self, state: State, may_order: bool, now: float) -> None:
        if not (job := self.job) or job.failure is not None:
            return
        if not may_order:
            self._running_since = math.inf
        elif job.may_be_sent(state):
            self._delivery = self._delivery or Delivery(self._link, job.order)
            if refusal := self._delivery.go_on(state, now):
                self._journal.write(self._name, job.model_copy(update={"failure": refusal}))
        elif not self.is_in_doubt:
            self._running_since = min(self._running_since, now)
            if self._is_overdue:
                self._link.instants.ask("cancelOrder", state, now)

    def forget(self) -> None:
        self._journal.write(self._name, None)
        self._delivery, self._running_since = None, math.inf

    @property
    def _is_overdue(self) -> bool:
        return self._link.heard_at > self._running_since + LONGEST
