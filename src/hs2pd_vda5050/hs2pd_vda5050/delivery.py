"""Sends one order message until the robot has echoed it, or refuses it."""

import math
from typing import Any

from hs2pd_vda5050.incoming import REFUSALS, Error, State
from hs2pd_vda5050.link import Link

MOST_TRIES = 20
LAST_REPEAT = 2.0  # s after the last try within which the robot may still take it


class Delivery:
    def __init__(self, link: Link, body: dict[str, Any]):
        self._link, self._body = link, body
        self._tries, self._sent_at = 0, -math.inf
        self._errors_before: list[Error] = []

    def go_on(self, state: State, now: float) -> str:
        """Call it while the state shows no echo. Gives the robot's words once it has refused."""
        if not self._tries:
            self._errors_before = state.errors
        elif refusal := self._refusal(state):
            return refusal if self._link.heard_at > self._sent_at + LAST_REPEAT else ""
        if self._link.order(self._body, now, is_repeat=self._tries > 0):
            self._tries, self._sent_at = self._tries + 1, now
        return ""

    def _refusal(self, state: State) -> str:
        """A refusal may name the order, or only a field. Old ones stay in the state."""
        for error in reversed(state.errors):
            is_about_any = error.error_type in REFUSALS and not error.names_an_order_or_action
            is_about_ours = error.names(self._body["orderId"])
            if (is_about_ours or is_about_any) and error not in self._errors_before:
                return error.text_with_fields
        return state.words if self._tries >= MOST_TRIES else ""
