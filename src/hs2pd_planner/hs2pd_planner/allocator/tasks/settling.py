"""Ends a conflict: someone has looked, and says where the goods are."""

from typing import Literal, get_args

from hs2pd_planner.allocator.tasks.ledger import Entry, State
from hs2pd_planner.allocator.tasks.lifecycle import Lifecycle
from hs2pd_planner.errors import RefusedError

Finding = Literal["delivered", "origin", "lost", "as_recorded"]


def settle(lifecycle: Lifecycle, task: str, finding: str, now: float) -> bool:
    """Gives whether the task had a conflict. This alone can change a final state."""
    if finding not in get_args(Finding):
        known = ", ".join(get_args(Finding))
        raise RefusedError(f"the finding must be one of {known}; not '{finding}'")
    entry = lifecycle.look_up(task)
    if not entry.conflict:
        return False
    entry = entry._replace(conflict="")
    if finding == "as_recorded" or finding == entry.state:
        lifecycle.ledger.write(entry, now, "settled")
    elif finding == "origin" and entry.finished_at is None:
        lifecycle.put_back(entry, now, after=("settled",))
    else:
        state, reason = _ending(entry, finding)
        if state == entry.state:
            both = "; ".join(filter(None, (entry.reason, reason)))
            lifecycle.ledger.write(entry._replace(reason=both), now, "settled")
        else:
            lifecycle.finish(entry, state, now, reason, after=("settled",))
    return True


def _ending(entry: Entry, finding: str) -> tuple[State, str]:
    if finding == "delivered":
        return "delivered", "the goods were found at their destination"
    if finding == "lost":
        return "failed", "the goods were not found"
    state: State = "failed" if entry.state == "delivered" else entry.state
    return state, f"the goods were found at {entry.task.origin}"
