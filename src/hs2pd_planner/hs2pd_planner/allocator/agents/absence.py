"""Notices a worker who does not come."""

from dataclasses import dataclass

from hs2pd_planner.messages import Stop

GRACE = 15.0  # seconds, on top of twice the walk
FIRST_BENCH = 30.0
LONGEST_BENCH = 240.0


@dataclass
class Absence:
    """For one worker."""

    _station: str | None = None
    _nearest: float = 0.0
    _since: float | None = None  # the last sign of effort
    _bench: float = FIRST_BENCH

    def confirmed(self) -> None:
        self._since, self._bench = None, FIRST_BENCH

    def overdue(
        self, stop: Stop | None, walk: float, handling: float, is_seen: bool, now: float
    ) -> float:
        """Seconds for which to give the worker no tasks; 0 while all is well.

        If a tracker sees them, `walk` is the time that is left, and any step nearer shows effort.
        Otherwise it is the whole walk from their last tap, and they get three times that.
        """
        grace = GRACE if is_seen else 2 * GRACE
        walk = (walk if is_seen else round(1.5 * walk, 3)) + handling / 2
        if stop is None:
            self._since = None
            return 0.0
        # A new stop does not restart the clock, or changes of plan would hide an absence.
        if self._since is None or (stop.station == self._station and walk < self._nearest):
            self._since = now
            self._nearest = walk
        if stop.station != self._station:
            self._station, self._nearest = stop.station, walk
        if stop.opens > now:  # as for a robot that has yet to come
            self._since = max(self._since, now - 2 * self._nearest)
        if now <= max(self._since + 2 * self._nearest, stop.opens, stop.ends or 0) + grace:
            return 0.0
        bench, self._bench, self._since = self._bench, min(2 * self._bench, LONGEST_BENCH), None
        return bench
