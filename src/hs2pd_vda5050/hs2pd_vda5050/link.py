"""The exchange with one robot over a broker that may lose, delay and repeat messages."""

import itertools
import math
import time
from collections import Counter, deque
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from hs2pd_planner.site import Vda5050
from hs2pd_vda5050.incoming import ENDED, Factsheet, State

Publish = Callable[[str, dict[str, Any]], None]  # takes a topic's last part

RESEND_AFTER = 0.5  # s
# After so long without a state, one is asked for, and then the robot counts as silent.
WHILE_BUSY, WHILE_IDLE = (1.5, 6.0), (10.0, 35.0)
CLOCK_RESET_AFTER = 3.0  # s of states that all look late
FACTSHEET_REQUESTS = 3

_ids = itertools.count(time.time_ns() // 1000)


def new_id() -> str:
    """Digits, since some robots take nothing else. A later run never repeats one."""
    return str(next(_ids))


class Link:
    def __init__(self, identity: Vda5050, publish: Publish):
        self._identity, self._publish = identity, publish
        self.state: State | None = None
        self.factsheet: Factsheet | None = None
        self.heard_at = self._busy_since = -math.inf
        self._is_broken = self._is_busy = False
        self._late: tuple[float, int] | None = None
        self._headers = Counter[str]()
        self._sent_at: dict[str, float] = {}  # by the type of an instant action, or "order"
        self._instants = deque[tuple[str, str]](maxlen=200)  # types and ids
        self._factsheet_requests = 0

    def hear(self, state: State, now: float) -> bool:
        """Gives whether it is news. The count starts anew at a reboot, and the clock may too."""
        if self.state and _age(state) <= _age(self.state):
            goes_on = self._late is not None and self._late < _age(state) != _age(self.state)
            self._late = _age(state)
            if not (goes_on and now - self.heard_at > CLOCK_RESET_AFTER):
                return False
        self.state, self.heard_at, self._late, self._is_broken = state, now, None, False
        return True

    def lose(self) -> None:
        """The robot's connection, or ours, has ended."""
        self._is_broken = True

    def is_in_touch(self, now: float) -> bool:
        """Whether the latest state still holds."""
        unanswered = now - max(self.heard_at, self._busy_since) if self._is_busy else 0.0
        is_silent = unanswered > WHILE_BUSY[1] or now - self.heard_at > WHILE_IDLE[1]
        return not (self._is_broken or is_silent)

    def keep_in_touch(self, is_busy: bool, now: float) -> None:
        if is_busy and not self._is_busy:
            self._busy_since = now
        self._is_busy, quiet = is_busy, now - self.heard_at
        if self._is_broken or quiet > (WHILE_BUSY if is_busy else WHILE_IDLE)[0]:
            self.instant("stateRequest", now, 2 * RESEND_AFTER)
        elif self.factsheet is None and self._factsheet_requests < FACTSHEET_REQUESTS:
            self._factsheet_requests += self.instant("factsheetRequest", now, 10.0)

    def order(self, body: dict[str, Any], now: float, is_repeat: bool) -> bool:
        """Gives whether it was sent: not sooner than the robot allows."""
        least = self.factsheet.protocol_limits.timing.min_order_interval if self.factsheet else 0.0
        return self._send("order", "order", body, now, max(least, RESEND_AFTER * is_repeat))

    def instant(self, kind: str, now: float, period: float = 2 * RESEND_AFTER) -> bool:
        """Call it until the state shows the effect. It is not repeated while it runs."""
        if now - self._sent_at.get(kind, -math.inf) < period:
            return False
        if kind != "stateRequest" and self.state:
            running = (self.state.action(each) for of, each in self._instants if of == kind)
            if any(action and action.action_status not in ENDED for action in running):
                return False
        blocking = "NONE" if kind.endswith("Request") else "HARD"
        actions = [{"actionType": kind, "actionId": new_id(), "blockingType": blocking}]
        self._instants.append((kind, actions[0]["actionId"]))
        body = {"actions": actions}
        if self._identity.version.startswith("2.0"):
            body["instantActions"] = actions  # as some robots of that version call it
        return self._send(kind, "instantActions", body, now, period)

    def has_answered(self, kind: str, since: str) -> bool:
        """Whether it has read such an instant action that is younger than this id."""
        state = self.state
        ids = [each for of, each in self._instants if of == kind and int(each) > int(since)]
        return bool(state and (any(map(state.action, ids)) or state.error_about(*ids)))

    def _send(self, kind: str, topic: str, body: dict[str, Any], now: float, gap: float) -> bool:
        if now - self._sent_at.get(kind, -math.inf) < gap:
            return False
        self._sent_at[kind] = now
        header = {
            "headerId": self._headers[topic],
            "timestamp": datetime.now(UTC).isoformat(timespec="milliseconds")[:-6] + "Z",
            "version": self._identity.version,
            "manufacturer": self._identity.manufacturer,
            "serialNumber": self._identity.serial,
        }
        self._headers[topic] += 1
        self._publish(topic, header | body)
        return True


def _age(state: State) -> tuple[float, int]:
    stamp = state.timestamp
    return (stamp if stamp.tzinfo else stamp.replace(tzinfo=UTC)).timestamp(), state.header_id
