"""Instant actions. Each is asked for until the state shows its effect, ever more seldom.

A robot keeps them all in its state until its next order, so none may be repeated briskly for long.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from hs2pd_vda5050.incoming import ENDED, ActionState, State

PERIOD, LONGEST_PERIOD = 1.0, 900.0  # s between two tries
BRISK_TRIES = 6  # in case some are lost; then the period doubles


@dataclass
class _Request:
    since: float
    due: float
    period: float
    ids: list[str] = field(default_factory=list)


class Instants:
    """`send` takes the type of an action, and gives the id under which it went."""

    def __init__(self, send: Callable[[str], str]):
        self._send = send
        self._requests: dict[str, _Request] = {}  # by type

    def ask(self, kind: str, state: State | None, now: float, period: float = PERIOD) -> None:
        """With a `state`, it is not repeated while it runs."""
        request = self._requests.setdefault(kind, _Request(now, now, period))
        if now < request.due or (state and self.is_running(kind, state)):
            return
        request.ids = [*request.ids[-2 * BRISK_TRIES :], self._send(kind)]
        if len(request.ids) >= BRISK_TRIES:
            request.period = min(LONGEST_PERIOD, 2 * request.period)
        request.due = now + request.period

    def end(self, *kinds: str) -> None:
        """They are no longer wanted. The next `ask` starts afresh."""
        for kind in kinds:
            self._requests.pop(kind, None)

    def waited(self, kind: str, until: float) -> float:
        return until - self._requests[kind].since if kind in self._requests else 0.0

    def is_running(self, kind: str, state: State) -> bool:
        return any(each.action_status not in ENDED for each in self._actions(kind, state))

    def has_ended(self, kind: str, state: State) -> bool:
        return any(each.action_status in ENDED for each in self._actions(kind, state))

    def is_answered(self, kind: str, state: State) -> bool:
        return bool(self._actions(kind, state) or state.error_about(*self._ids(kind)))

    def failure(self, kind: str, state: State) -> str:
        """The robot's words, if it has failed or refused the action."""
        failed = [each for each in self._actions(kind, state) if each.action_status == "FAILED"]
        words = state.error_about(*self._ids(kind))
        return words or (failed[-1].result_description or state.words if failed else "")

    def _ids(self, kind: str) -> list[str]:
        return self._requests[kind].ids if kind in self._requests else []

    def _actions(self, kind: str, state: State) -> list[ActionState]:
        ids = self._ids(kind)
        return [each for each in state.action_states if each.action_id in ids] if ids else []
