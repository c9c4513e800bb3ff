"""Brings a robot to stand with no order: a cancellation, and the proof that it has worked."""

from hs2pd_vda5050.incoming import ENDED, State
from hs2pd_vda5050.link import Link

CANCEL = "cancelOrder"
ECHO_WITHIN = 10.0  # s; after that, an order can no longer be on its way
PATIENCE = 10.0  # s more, in which a robot may drive on to its next node


class Stopping:
    def __init__(self, link: Link):
        self._link = link
        self.is_under_way = False
        self._since: float | None = None
        self._doubt_since: float | None = None

    def doubt(self, now: float) -> None:
        """An order may still be on its way, until the robot answers a later cancellation."""
        self._doubt_since = now
        self._link.instants.end(CANCEL)

    def has_order(self, state: State) -> bool:
        """Whether it has nodes left that it would drive to."""
        is_cancelled = not self._link.dialect.forgets_cancelled_nodes and any(
            each.action_type == CANCEL and each.action_status == "FINISHED"
            for each in state.action_states
        )
        return bool(state.node_states) and not is_cancelled

    def stop(self, state: State, now: float) -> bool:
        """Ends its order, ours or not. Gives whether it stands with none."""
        link = self._link
        if self._doubt_since is not None and (
            link.heard_at > self._doubt_since + ECHO_WITHIN
            or link.instants.is_answered(CANCEL, state)
        ):
            self._doubt_since = None
        has_order, may_get_one = self.has_order(state), self._doubt_since is not None
        if state.is_automatic and (
            has_order or (may_get_one and link.dialect.may_be_cancelled_idle)
        ):
            link.instants.ask(CANCEL, state, now)
        is_acting = any(
            each.action_status not in ENDED and each.action_type in (CANCEL, "pick", "drop")
            for each in state.action_states
        )
        self.is_under_way = has_order or may_get_one or state.driving or is_acting
        if not self.is_under_way:
            link.instants.end(CANCEL)
            self._since = None
        elif self._since is None:
            self._since = now
        return not self.is_under_way

    def fault(self, state: State) -> str:
        if self._since is None or self._link.heard_at < self._since + ECHO_WITHIN + PATIENCE:
            return ""
        words = self._link.instants.failure(CANCEL, state) or state.words
        return f"it does not end its order: {words}"
