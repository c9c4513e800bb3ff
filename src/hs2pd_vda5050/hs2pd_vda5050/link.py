"""The exchange with one robot over a broker that may lose, delay and repeat messages."""

import math
from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from hs2pd_planner.site import Vda5050
from hs2pd_vda5050.dialects import dialect_of
from hs2pd_vda5050.factsheet import Factsheet
from hs2pd_vda5050.incoming import State
from hs2pd_vda5050.instants import Instants
from hs2pd_vda5050.wording import new_id

Publish = Callable[[str, dict[str, Any]], None]  # takes a topic's last part

RESEND_AFTER = 0.5  # s
# After so long without a state, one is asked for, and then the robot counts as silent.
# The standard has it send one every 30 s, so an idle one is not asked at all.
WHILE_BUSY, WHILE_IDLE = (1.5, 6.0), (31.0, 36.0)
MOST_ACTIONS = 100  # in a robot's state; with more, it is not asked for one before its time
CLOCK_RESET_AFTER = 3.0  # s of states that all look late
FACTSHEET_PERIOD, FACTSHEET_WITHIN = 10.0, 25.0  # s


class Link:
    def __init__(self, identity: Vda5050, publish: Publish):
        self._identity, self._publish = identity, publish
        self.dialect, self.instants = dialect_of(identity), Instants(self._send_instant)
        self.state: State | None = None
        self.factsheet = self._no_factsheet = Factsheet()
        self.heard_at = self._busy_since = self._ordered_at = -math.inf
        self._is_broken = self._is_busy = False
        self._late: tuple[float, int] | None = None
        self._headers = Counter[str]()

    @property
    def is_cluttered(self) -> bool:
        """Whether its state lists so many actions that an order should clear them."""
        most = min(MOST_ACTIONS, self.factsheet.most("state.actionStates", 2 * MOST_ACTIONS) // 2)
        return self.state is not None and len(self.state.action_states) >= max(2, most)

    def hear(self, state: State, now: float) -> bool:
        """Gives whether it is news. The count starts anew at a reboot, and the clock may too."""
        if self.state and (_age(state) < _age(self.state) or state == self.state):
            goes_on = self._late is not None and self._late < _age(state) != _age(self.state)
            self._late = _age(state)
            if not (goes_on and now - self.heard_at > CLOCK_RESET_AFTER):
                return False
        self.state, self.heard_at, self._late, self._is_broken = state, now, None, False
        self.instants.end("stateRequest")
        return True

    def lose(self) -> None:
        """The robot's connection, or ours, has ended."""
        self._is_broken = True

    def reconnect(self) -> None:
        """Either is back. What was asked meanwhile has not arrived, so it is asked at once."""
        self.instants.end("stateRequest", "cancelOrder")

    def is_in_touch(self, now: float) -> bool:
        """Whether the latest state still holds."""
        unanswered = now - max(self.heard_at, self._busy_since) if self._is_busy else 0.0
        is_silent = unanswered > WHILE_BUSY[1] or now - self.heard_at > WHILE_IDLE[1]
        return not (self._is_broken or is_silent)

    def keep_in_touch(self, is_busy: bool, now: float) -> None:
        is_busy &= not (self.is_cluttered and self.dialect.answers_state_requests)
        if is_busy and not self._is_busy:
            self._busy_since = now
        self._is_busy, quiet = is_busy, now - self.heard_at
        if self._is_broken or quiet > (WHILE_BUSY if is_busy else WHILE_IDLE)[0]:
            if self.dialect.answers_state_requests:
                self.instants.ask("stateRequest", None, now)
        elif (
            self.factsheet is self._no_factsheet
            and self.instants.waited("factsheetRequest", now) < FACTSHEET_WITHIN
        ):
            self.instants.ask("factsheetRequest", self.state, now, FACTSHEET_PERIOD)

    def order(self, body: dict[str, Any], now: float, is_repeat: bool) -> bool:
        """Gives whether it was sent: not sooner than the robot allows."""
        least = self.factsheet.protocol_limits.timing.min_order_interval
        if now - self._ordered_at < max(least, RESEND_AFTER if is_repeat else 0.0):
            return False
        self._ordered_at = now
        self._send("order", body)
        return True

    def _send_instant(self, kind: str) -> str:
        blocking, id = "NONE" if kind.endswith("Request") else "HARD", new_id(self.factsheet)
        actions = [{"actionType": kind, "actionId": id, "blockingType": blocking}]
        self._send("instantActions", dict.fromkeys(self.dialect.instants_keys, actions))
        return id

    def _send(self, topic: str, body: dict[str, Any]) -> None:
        header = {
            "headerId": self._headers[topic],
            "timestamp": datetime.now(UTC).isoformat(timespec="milliseconds")[:-6] + "Z",
            "version": self._identity.version,
            "manufacturer": self._identity.manufacturer,
            "serialNumber": self._identity.serial,
        }
        self._headers[topic] += 1
        self._publish(topic, header | body)


def _age(state: State) -> tuple[float, int]:
    stamp = state.timestamp
    return (stamp if stamp.tzinfo else stamp.replace(tzinfo=UTC)).timestamp(), state.header_id
