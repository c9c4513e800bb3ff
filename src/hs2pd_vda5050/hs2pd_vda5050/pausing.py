"""The fleet's pause, on one robot. A pause that someone has set on the robot is theirs to end."""

from hs2pd_vda5050.incoming import State
from hs2pd_vda5050.link import Link

START, STOP = "startPause", "stopPause"
ANSWER_WITHIN = 3.0  # s
BRAKES_WITHIN = 10.0  # s, for a robot that says that it is pausing


class Pausing:
    def __init__(self, link: Link):
        self._link = link
        self._is_ours = False
        self.refusal = ""  # why it does not pause, so that its order must be cancelled instead

    def go_on(self, state: State, is_wanted: bool, now: float) -> None:
        instants = self._link.instants
        self._is_ours = is_wanted or (self._is_ours and bool(state.paused))
        if not is_wanted:
            self.refusal = ""
        if not self._is_ours or not state.is_automatic or is_wanted == bool(state.paused):
            instants.end(START, STOP)
        elif not is_wanted:
            instants.end(START)
            instants.ask(STOP, state, now)
        elif not self.refusal:
            instants.end(STOP)
            self.refusal = self._cause(START, state, ANSWER_WITHIN)
            if not self.refusal:
                instants.ask(START, state, now)

    def fault(self, state: State) -> str:
        if not state.paused:
            return ""
        if not self._is_ours:
            return "it is paused on the robot itself"
        cause = self._cause(STOP, state, BRAKES_WITHIN)
        return f"it does not end its pause: {cause}" if cause else ""

    def _cause(self, kind: str, state: State, patience: float) -> str:
        """Why the action has had no effect; empty while it may yet."""
        instants = self._link.instants
        if instants.is_running(kind, state):
            patience = BRAKES_WITHIN
        is_late = instants.waited(kind, self._link.heard_at) > patience
        return instants.failure(kind, state) or (state.words if is_late else "")
