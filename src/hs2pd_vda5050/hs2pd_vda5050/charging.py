"""Starts a robot's charging, and ends it before the next order."""

from hs2pd_vda5050.incoming import State
from hs2pd_vda5050.link import Link

START, STOP = "startCharging", "stopCharging"
CHARGED = 99.5  # per cent
PERIOD = 5.0  # s between the first tries to start
STARTS_WITHIN, STOPS_WITHIN = 20.0, 5.0  # s


class Charging:
    def __init__(self, link: Link):
        self._link, self._instants = link, link.instants
        self._has_asked_to_stop = False  # and had an answer, or waited in vain

    def start(self, state: State, now: float) -> None:
        battery, self._has_asked_to_stop = state.battery_state, False
        self._instants.end(STOP)
        if battery.charging or battery.battery_charge >= CHARGED:
            self._instants.end(START)
        else:
            self._instants.ask(START, state, now, PERIOD)

    def stop(self, state: State, now: float) -> bool:
        """Gives whether it may be sent an order. On contacts, it charges until it has left them."""
        self.forget()
        if not state.battery_state.charging:
            self._has_asked_to_stop = False
        elif not self._has_asked_to_stop:
            is_late = self._instants.waited(STOP, self._link.heard_at) > STOPS_WITHIN
            self._has_asked_to_stop = is_late or self._instants.has_ended(STOP, state)
            if not self._has_asked_to_stop:
                self._instants.ask(STOP, state, now)
                return False
        self._instants.end(STOP)
        return True

    def forget(self) -> None:
        """It is no longer to charge here."""
        self._instants.end(START)

    def trouble(self, state: State) -> str:
        is_late = self._instants.waited(START, self._link.heard_at) > STARTS_WITHIN
        cause = self._instants.failure(START, state) or (state.words if is_late else "")
        return f"it does not charge: {cause}" if cause else ""
