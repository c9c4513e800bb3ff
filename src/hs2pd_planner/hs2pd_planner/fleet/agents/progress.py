"""Watches agents get on with their next stops."""

from hs2pd_planner.fleet.agents.absence import Absence
from hs2pd_planner.fleet.agents.pace import Pace
from hs2pd_planner.messages import Stop
from hs2pd_planner.site import Site


class Progress:
    def __init__(self, site: Site):
        self.absence = {name: Absence() for name in site.workers}
        robots = Pace(len(site.robots))
        self.pace = {name: robots if name in site.robots else Pace() for name in site.agents}
        self._last: dict[str, tuple[str, float, float]] = {}  # station, seconds to it, and when

    def note(self, agent: str, stop: Stop | None, seconds: float, setup: float, now: float) -> None:
        """`seconds` is the time to the stop on an empty floor; turning adds `setup`."""
        station, before, then = self._last.pop(agent, (None, 0.0, now))
        if stop is None or not seconds or stop.opens > now + seconds:
            return
        self._last[agent] = stop.station, seconds, now
        if station == stop.station and now > then:
            # A newly blocked lane lengthens the way at a stroke; that is not slowness.
            self.pace[agent].note(now - then, max(before - seconds, then - now))
        elif station != stop.station:
            self.pace[agent].note(0.0, setup)
