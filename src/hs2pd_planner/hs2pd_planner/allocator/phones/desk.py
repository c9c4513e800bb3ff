"""What a worker's phone can ask of a running fleet."""

from typing import get_args

from hs2pd_planner.allocator.allocator import Allocator
from hs2pd_planner.allocator.phones.evidence import Evidence, claim
from hs2pd_planner.allocator.tasks.ledger import Entry
from hs2pd_planner.errors import ConflictError, RefusedError, UnknownError, suggestion
from hs2pd_planner.messages import Action, Screen, Tap, TapAction

FRESH = 3.0  # seconds within which a worker still looks at the phone, and sees a refusal


class Desk:
    """The methods that act give whether anything changed."""

    def __init__(self, allocator: Allocator):
        self._allocator = allocator

    def check_in(self, worker: str, now: float, is_live: bool = True) -> Screen:
        allocator = self._allocator
        self._check_is_worker(worker)
        shown = allocator.check_in(worker, now, is_live)
        assignment = allocator.assignment(worker, now)._replace(stops=shown)
        tasks = {stop.task: allocator.ledger.open[stop.task] for stop in shown}
        returns = frozenset(task for task, entry in tasks.items() if entry.cancelled)
        is_tracked = allocator.roster.is_tracked(worker, now)
        start = assignment.place if is_tracked else allocator.phones.last_known(worker)
        robot_is_there = any(
            stop.ends is not None or allocator.meetings.stands_ready(stop.partner, stop.task, now)
            for stop in shown[:1]
            if stop.partner
        )
        return Screen(assignment, start, returns, robot_is_there)

    def take_break(self, worker: str, is_on_break: bool) -> bool:
        self._check_is_worker(worker)
        controls = self._allocator.controls
        if is_on_break:
            self._allocator.routes.withdraw(worker)
        changed = controls.set("on_break", [worker], is_on_break)
        if not is_on_break:
            self._check_is_not_suspended(worker)
        return changed

    def tap(self, tap: Tap, now: float) -> bool:
        allocator = self._allocator
        self._check(tap)
        entry = allocator.lifecycle.look_up(tap.task)
        if tap.action == "decline":
            allocator.phones.tap_off(tap)
            return allocator.decline(tap.worker, tap.task, now)
        if tap.action == "take":
            self._check_is_not_suspended(tap.worker)
            return allocator.confirm(tap.worker, tap.task, "load", now, begin=True)
        if not entry.task.kind:
            raise ConflictError(f"task {tap.task} has ended, and is archived")
        tap = self._completed(tap, entry)
        if tap.station and (tap.robot or tap.action != "picked" or not entry.task.loaded_by):
            return self._enter(tap, entry, now)
        # Nothing says where it was made, so it is a request, which may be turned down.
        action: Action = "load" if tap.action == "picked" else "unload"
        return allocator.confirm(tap.worker, tap.task, action, now, begin=False)

    def _completed(self, tap: Tap, entry: Entry) -> Tap:
        """What a tap does not say is as the phone showed it."""
        if stop := self._allocator.phones.shown_stop(tap):
            tap = tap._replace(station=tap.station or stop.station, robot=tap.robot or stop.partner)
        if tap.undo or tap.action == "cannot":
            tap = tap._replace(station=tap.station or entry.task.origin)
        return tap

    def _enter(self, tap: Tap, entry: Entry, now: float) -> bool:
        allocator = self._allocator
        made_at = max(now - tap.age, entry.submitted_at, entry.picked_at or 0.0)
        is_loading = tap.action == "picked" and not tap.undo
        possible_since = entry.opens if is_loading else 0.0
        try:
            if is_loading and tap.robot and entry.picked_at is None:
                possible_since = max(possible_since, self._robot_came_at(tap, made_at, now))
            news = Evidence(allocator.site, allocator.lifecycle).enter(tap, entry, made_at)
        except _NoRobotError as error:
            if tap.age < FRESH:
                raise
            raise self._conflict(tap, error, made_at, now) from None
        except ConflictError as error:
            raise self._conflict(tap, error, made_at, now) from None
        if news:
            allocator.note_tap(tap, made_at, possible_since)
        return news

    def _robot_came_at(self, tap: Tap, made_at: float, now: float) -> float:
        came_at = self._allocator.meetings.came_at(tap.robot, tap.station, made_at, now)
        if came_at is None:
            yet = " yet" if tap.age < FRESH else ""
            raise _NoRobotError(f"{tap.robot} for task {tap.task} is not there{yet}")
        return came_at

    def _conflict(self, tap: Tap, cause: Exception, made_at: float, now: float) -> ConflictError:
        """Stores it, and gives what the worker is told."""
        self._allocator.lifecycle.note_conflict(tap.task, claim(tap), str(cause), now)
        self._allocator.note_tap(tap, made_at, made_at)
        return ConflictError(f"{cause}; an operator has been told, and will say what to do")

    def _check(self, tap: Tap) -> None:
        site = self._allocator.site
        self._check_is_worker(tap.worker)
        if tap.action not in get_args(TapAction):
            actions = ", ".join(get_args(TapAction))
            raise RefusedError(f"the action must be one of {actions}; not '{tap.action}'")
        if not tap.age >= 0:
            raise RefusedError(f"the age of a tap is seconds since it was made, not {tap.age}")
        if (tap.action == "cannot") != bool(tap.reason):
            raise RefusedError("a reason goes with the action 'cannot', and only with that")
        if tap.undo and tap.action in ("take", "decline"):
            raise RefusedError(f"'{tap.action}' cannot be undone")
        for kind, name, known in (
            ("station", tap.station, site.stations),
            ("robot", tap.robot, site.robots),
        ):
            if name and name not in known:
                raise UnknownError(f"unknown {kind} '{name}'{suggestion(name, known)}")

    def _check_is_not_suspended(self, worker: str) -> None:
        controls = self._allocator.controls
        if worker in controls["out_of_service"] | controls["removed"]:
            raise ConflictError(f"an operator has suspended {worker}, and only one can end that")

    def _check_is_worker(self, name: str) -> None:
        if self._allocator.agent(name).kind != "human":
            raise RefusedError(f"{name} is a robot, not a worker")


class _NoRobotError(ConflictError):
    """Nobody can load a robot that is not there, so a fresh tap that says so is a slip."""
