"""Enters a tap in the ledger. It tells what has happened, so it cannot be turned down.

If it contradicts the ledger, one of the two is wrong about where the goods are. That is stored
with the task as a conflict, until someone has looked and settles it.
"""

from hs2pd_planner.allocator.tasks.ledger import Entry, State
from hs2pd_planner.allocator.tasks.lifecycle import PUT_BACK, Lifecycle
from hs2pd_planner.errors import ConflictError
from hs2pd_planner.messages import NOT_THERE, Tap
from hs2pd_planner.site import Site
from hs2pd_planner.task import destinations


def claim(tap: Tap) -> str:
    """What a tap says, in words."""
    deeds = {
        "picked": f"loaded {tap.robot} with it at" if tap.robot else "picked it up at",
        "delivered": "delivered it to",
        "put_back": "put it back at",
        "cannot": "could not pick it at",
    }
    said = f"{deeds[tap.action]} {tap.station}{tap.reason and f' ({tap.reason})'}"
    return f"{tap.worker} takes back that they {said}" if tap.undo else f"{tap.worker} {said}"


class Evidence:
    """Each method raises ConflictError if the tap does not fit, and says whether it was news."""

    def __init__(self, site: Site, lifecycle: Lifecycle):
        self._site, self._lifecycle = site, lifecycle

    def enter(self, tap: Tap, entry: Entry, made_at: float) -> bool:
        if tap.undo:
            return self._undo(tap, entry, made_at)
        if tap.action == "picked":
            return self._picked(tap, entry, made_at)
        if tap.action == "cannot":
            return self._cannot(tap, entry, made_at)
        return self._unloaded(tap, entry, made_at)

    def _picked(self, tap: Tap, entry: Entry, made_at: float) -> bool:
        carrier, helper = (tap.robot, tap.worker) if tap.robot else (tap.worker, None)
        if entry.picked_at is not None and (entry.agent, entry.helper) == (carrier, helper):
            return False
        if tap.station != entry.task.origin:
            raise ConflictError(f"task {tap.task} is at {entry.task.origin}")
        self._lifecycle.note_picked(entry, self._site.agents[carrier], helper, made_at)
        return True

    def _unloaded(self, tap: Tap, entry: Entry, made_at: float) -> bool:
        lifecycle, task = self._lifecycle, entry.task
        is_mine = entry.agent == tap.worker and entry.picked_at is not None
        is_repeat = entry.state in ("delivered", "cancelled") or claim(tap) in entry.conflict
        if is_mine and is_repeat:
            return False
        if not is_mine or entry.finished_at is not None:
            raise ConflictError(f"task {task.id} is {entry.standing}")
        if tap.action == "delivered" and tap.station in destinations(task, self._site):
            reason = f"it was cancelled, but {claim(tap)} unaware" if entry.cancelled else ""
            lifecycle.finish(entry, "delivered", made_at, reason)
        elif entry.cancelled:
            reason = PUT_BACK if tap.station == task.origin else f"{PUT_BACK} at {tap.station}"
            lifecycle.finish(entry, "cancelled", made_at, reason, after=("returned",))
        elif tap.station == task.origin:
            lifecycle.put_back(entry, made_at)
        else:  # as when its destination was changed while the phone was silent
            cause = f"task {task.id} is for {task.destination or 'a depot'}"
            lifecycle.finish(entry, "failed", made_at, f"{claim(tap)}, but {cause}")
            raise ConflictError(cause)
        return True

    def _cannot(self, tap: Tap, entry: Entry, made_at: float) -> bool:
        if entry.picked_at is not None and tap.reason != NOT_THERE:
            raise ConflictError(f"task {tap.task} is {entry.standing}")
        if entry.picked_at is not None or entry.finished_at is not None:
            return False
        if entry.agent in self._site.robots and not entry.helper:
            raise ConflictError(f"{entry.agent} is loading task {tap.task}")
        unloaded = entry._replace(agent=tap.worker, helper=None)
        state: State = "cancelled" if entry.cancelled else "failed"
        self._lifecycle.finish(unloaded, state, made_at, claim(tap))
        return True

    def _undo(self, tap: Tap, entry: Entry, made_at: float) -> bool:
        """Only a pick can be undone, since the other taps end a task, and the WMS has been told."""
        is_mine = tap.worker in (entry.agent, entry.helper) and entry.picked_at is not None
        # A robot that takes cancelled goods back would be left with them, if the undo were a slip.
        is_returning = entry.cancelled and entry.helper is not None
        if tap.action == "picked" and is_mine and entry.state == "carried" and not is_returning:
            self._lifecycle.put_back(entry, made_at)
            return True
        is_in_force = is_mine and entry.state != "cancelled"
        if tap.action == "picked" and not is_in_force and not entry.conflict:
            return False
        raise ConflictError(f"task {tap.task} is {entry.standing}")
