"""The life of a task. Each method stores its change or refuses, and says whether it was news."""

from collections.abc import Container, Mapping
from typing import Any

from hs2pd_planner.allocator.tasks.changes import changed
from hs2pd_planner.allocator.tasks.ledger import Change, Entry, Ledger, State
from hs2pd_planner.errors import ConflictError, InputError, RefusedError, UnknownError
from hs2pd_planner.feasibility import check_task
from hs2pd_planner.messages import Action
from hs2pd_planner.site import Agent, Site
from hs2pd_planner.task import Task, destinations

MAX_OPEN_TASKS = 100_000
MAX_FAILURES = 3
WAITED_FOR = "it waited for task"
PUT_BACK = "the goods were put back"
SLACK = 1e-6  # for sums of floats


class Lifecycle:
    def __init__(self, site: Site, ledger: Ledger):
        self._site = site
        self.ledger = ledger
        self._unheard: Container[str] = ()
        self._to_cancel = {task for task, entry in ledger.open.items() if entry.cancelled}
        for task, entry in ledger.open.items():
            stations = {entry.task.origin, *destinations(entry.task, site)}
            gone = [f"station '{name}'" for name in sorted(stations - site.stations.keys())]
            gone += [] if destinations(entry.task, site) else ["a depot"]
            agents = filter(
                None, (entry.agent, entry.task.agent, entry.state == "loading" and entry.helper)
            )
            gone += [f"agent '{name}'" for name in agents if name not in site.agents]
            if gone:
                raise InputError(
                    f"the ledger's open task {task} needs {gone[0]}, which the site lacks; "
                    "put that back until the task is finished or cancelled"
                )

    def look_up(self, task: str) -> Entry:
        if entry := self.ledger.find(task):
            return entry
        raise UnknownError(f"no task has the id '{task}'")

    def submit(self, task: Task, now: float, calendar: float = 0.0) -> bool:
        """`calendar` is the same moment as `now`, in seconds since 1970."""
        if known := self.ledger.find(task.id):
            if not self.ledger.is_repeat(known, task):
                raise ConflictError(f"task {task.id} is already known, with other content")
            return False
        check_task(task, self._site)
        if len(self.ledger.open) >= MAX_OPEN_TASKS:
            raise RefusedError(f"the limit of {MAX_OPEN_TASKS:,} open tasks is reached")
        entry = Entry(task, now, calendar_offset=now - calendar)
        _check_window(entry)
        changes: list[Change] = [(entry, ["submitted"])]
        if task.after:
            if (earlier := self.ledger.find(task.after)) is None:
                raise RefusedError(f"after: unknown task '{task.after}'; submit that one first")
            if earlier.finished_at is not None and earlier.state != "delivered":
                changes.append(_ended_by(entry, earlier, now))
        self.ledger.write_together(changes, now)
        return True

    def change(
        self, task: str, values: Mapping[str, Any], now: float, calendar: float = 0.0
    ) -> bool:
        entry = self.look_up(task)
        if entry.state not in ("waiting", "loading") or entry.cancelled:
            state = "cancelled" if entry.cancelled else entry.state
            raise ConflictError(f"too late: task {task} is {state}")
        if (new := changed(entry, values, now, calendar)) is entry:
            return False
        check_task(new.task, self._site)
        _check_window(new)
        if entry.agent and (new.task.agent not in (None, entry.agent) or new.opens > now + SLACK):
            raise ConflictError(f"too late: {entry.agent} is loading task {task}")
        self.ledger.write(new, now, "changed")
        return True

    def cancel(self, task: str, now: float) -> bool:
        entry = self.look_up(task)
        if entry.cancelled:
            return False
        if entry.state == "waiting" and task not in self._unheard:
            self.finish(entry._replace(cancelled=True), "cancelled", now)
        elif entry.state in ("waiting", "loading", "carried"):
            self.ledger.write(entry._replace(cancelled=True), now, "returning")
            self._to_cancel.add(task)
        else:
            raise ConflictError(f"too late: task {task} is {entry.state}")
        return True

    def begin(self, agent: Agent, task: str, action: Action, now: float) -> bool:
        entry = self.look_up(task)
        state: State = "loading" if action == "load" else "unloading"
        if (entry.state, entry.agent) == (state, agent.name):
            return False
        entry = self._checked(agent, entry, action, now)
        self.ledger.write(entry._replace(state=state, begun_at=now), now, state)
        return True

    def confirm(self, agent: Agent, task: str, action: Action, now: float) -> bool:
        entry = self.look_up(task)
        mine = entry.agent == agent.name and entry.picked_at is not None
        if mine and (action == "load" or entry.state in ("delivered", "cancelled")):
            return False
        if (entry.state, entry.agent) != (f"{action}ing", agent.name):
            entry = self._checked(agent, entry, action, now)
        if action == "load":
            self.ledger.write(
                entry._replace(state="carried", begun_at=None, picked_at=now), now, "picked"
            )
        elif entry.cancelled:
            self.finish(entry, "cancelled", now, PUT_BACK, after=("returned",))
        else:
            self.finish(entry, "delivered", now)
        return True

    def meet(self, robot: Agent | None, worker: Agent, task: str, now: float, begin: bool) -> bool:
        """The worker starts, or has finished, to load the robot."""
        entry, other = self.look_up(task), self.ledger.helping.get(worker.name)
        if entry.helper == worker.name and (begin or entry.picked_at is not None):
            return False
        if entry.helper != worker.name:
            if robot is None or entry.state != "waiting":
                by = f" by {entry.helper}" if entry.helper else ""
                raise ConflictError(f"task {task} is already {entry.state}{by}")
            if other:
                raise ConflictError(f"{worker.name} is loading task {other.task.id}")
            entry = self._checked(robot, entry._replace(helper=worker.name), "load", now)
        if begin:
            self.ledger.write(entry._replace(state="loading", begun_at=now), now, "loading")
        else:
            loaded = entry._replace(state="carried", begun_at=None, picked_at=now)
            self.ledger.write(loaded, now, "picked")
        return True

    def note_picked(self, entry: Entry, carrier: Agent, helper: str | None, now: float) -> None:
        """A worker has taken the goods. That outranks another worker's plan to."""
        if (entry.state, entry.agent, entry.helper) != ("loading", carrier.name, helper):
            if entry.state == "loading" and (entry.helper or entry.agent in self._site.workers):
                entry = _waiting_again(entry)
            # The phone may not have heard that the task has since been given to another.
            task = entry.task.model_copy(update={"agent": None}) if entry.original else entry.task
            checked = self._checked(carrier, entry._replace(task=task, helper=helper), "load", now)
            entry = checked._replace(task=entry.task)
        loaded = entry._replace(state="carried", begun_at=None, picked_at=now)
        self.ledger.write(loaded, now, "picked")

    def note_conflict(self, task: str, claim: str, cause: str, now: float) -> None:
        """What a worker claims does not fit the ledger, for this cause."""
        entry = self.look_up(task)
        if claim not in entry.conflict:
            text = f"{entry.conflict}; {claim}" if entry.conflict else f"{claim}, but {cause}"
            self.ledger.write(entry._replace(conflict=text), now, "conflict")

    def wait_for_taps(self, unheard: Container[str], now: float) -> None:
        """Workers whose phones are silent may have picked these tasks, so none of them may end.

        Cancellations that had to wait for that reason take effect once it is gone.
        """
        self._unheard = unheard
        for task in sorted(task for task in self._to_cancel if task not in unheard):
            if (entry := self.ledger.open.get(task)) and entry.state == "waiting":
                self.finish(entry, "cancelled", now)
            self._to_cancel.remove(task)

    def expire(self, now: float) -> None:
        for entry in list(self.ledger.open.values()):
            is_over = entry.is_free and now > entry.closes + SLACK
            is_over = is_over and entry.task.id not in self._unheard
            if is_over and entry.task.id in self.ledger.open:  # it may have ended with another
                self.finish(entry, "expired", now, "its window closed before it was loaded")

    def put_back(self, entry: Entry, now: float, after: tuple[str, ...] = ()) -> None:
        """The goods are at their origin again. `after` are events that lead to this."""
        if entry.cancelled:
            self.finish(entry, "cancelled", now, PUT_BACK, after)
        else:
            self.ledger.write(_waiting_again(entry), now, *after, "requeued")

    def undo_handling(self, entry: Entry, cause: str, now: float) -> None:
        """Handling has failed, and the goods are where they were."""
        if entry.state == "unloading":
            self.ledger.write(
                entry._replace(state="carried", begun_at=None), now, "unloading_failed"
            )
        elif entry.failures + 1 < MAX_FAILURES or entry.cancelled:
            self.put_back(entry._replace(failures=entry.failures + 1), now)
        else:
            self.finish(entry, "failed", now, f"loading failed {MAX_FAILURES} times: {cause}")

    def finish(
        self, entry: Entry, state: State, now: float, reason: str = "", after: tuple[str, ...] = ()
    ) -> None:
        final = entry._replace(state=state, begun_at=None, finished_at=now, reason=reason)
        changes: list[Change] = [(final, (*after, state))]
        for earlier, _ in changes if state != "delivered" else ():
            for follower in self.ledger.followers.get(earlier.task.id, ()):
                changes.append(_ended_by(self.ledger.open[follower], earlier, now))
        self.ledger.write_together(changes, now)

    def _checked(self, agent: Agent, entry: Entry, action: Action, now: float) -> Entry:
        """The entry in the hands of an agent that may start to handle it now."""
        task, cargo = entry.task, self.ledger.cargo(agent.name)
        if action == "unload":
            if (entry.state, entry.agent) != ("carried", agent.name):
                raise ConflictError(f"{agent.name} does not carry task {task.id}")
            return entry
        late = now > entry.closes + SLACK
        if entry.state != "waiting":
            raise ConflictError(f"task {task.id} is already {entry.standing}")
        if entry.conflict:
            raise ConflictError(f"task {task.id} has a conflict that must be settled first")
        if cause := task.why_not(agent) or self._site.why_not_at(agent, task.origin):
            raise ConflictError(cause)
        if bool(task.loaded_by) != bool(entry.helper):
            raise ConflictError(
                f"task {task.id} is {'' if task.loaded_by else 'not '}loaded by a worker"
            )
        if task.after in self.ledger.open:
            raise ConflictError(f"task {task.id} waits for task {task.after}")
        if now < entry.opens - SLACK:
            raise ConflictError(f"task {task.id} opens in {entry.opens - now:.0f} s")
        if late and self._site.planner.on_late == "drop":
            raise ConflictError(f"the window of task {task.id} has closed")
        if task.load + sum(other.task.load for other in cargo) > agent.capacity + SLACK:
            raise ConflictError(f"{agent.name} has no room for task {task.id}")
        delivering = any(other.task.kind == "delivery" for other in cargo)
        if delivering and not self._site.planner.pool_deliveries:
            raise ConflictError(f"{agent.name} must finish its delivery first")
        return entry._replace(agent=agent.name, late=late)


def _waiting_again(entry: Entry) -> Entry:
    return entry._replace(
        state="waiting", agent=None, helper=None, late=False, begun_at=None, picked_at=None
    )


def _check_window(entry: Entry) -> None:
    if entry.opens > max(entry.release, entry.closes + SLACK):
        raise RefusedError("the window closes before it opens")


def _ended_by(entry: Entry, earlier: Entry, now: float) -> Change:
    """A task ends with the one that it waits for. Along a chain, the first cause is kept."""
    state: State = "cancelled" if earlier.state == "cancelled" else "failed"
    reason = earlier.reason
    if not reason.startswith(WAITED_FOR):
        how = "was cancelled" if state == "cancelled" else f"has {earlier.state}"
        reason = f"{WAITED_FOR} {earlier.task.id}, which {how}{reason and ': '}{reason}"
    ended = entry._replace(
        state=state, cancelled=state == "cancelled", finished_at=now, reason=reason
    )
    return ended, [state]
