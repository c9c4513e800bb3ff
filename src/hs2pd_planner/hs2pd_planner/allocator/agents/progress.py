"""Watches agents get on with their next stops."""

from hs2pd_planner.allocator.agents.absence import Absence
from hs2pd_planner.allocator.agents.pace import Pace
from hs2pd_planner.messages import Stop
from hs2pd_planner.site import Site

SAMPLE = 50  # robots whose trips stand for those of all
QUICKEST = 0.5  # a worker may take half the time that the site file says; a robot cannot


class Progress:
    def __init__(self, site: Site):
        self.absence = {name: Absence() for name in site.workers}
        sample = list(site.robots)[:: max(1, len(site.robots) // SAMPLE)]
        self.watched = {*sample, *site.workers}
        self.of_robots = Pace(len(sample))
        self.pace = {
            name: self.of_robots if name in site.robots else Pace(least=QUICKEST)
            for name in site.agents
        }
        self._last: dict[str, tuple[str, float, float]] = {}  # station, seconds to it, and when

    def slowness(self, agents: list[str]) -> list[float]:
        paces = [self.pace[name] for name in agents]
        factors = {pace: pace.factor for pace in set(paces)}
        return [factors[pace] for pace in paces]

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
