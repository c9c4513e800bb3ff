"""Watches agents get on with their next stops."""

import math
from collections.abc import Callable

from hs2pd_planner.allocator.agents.absence import Absence
from hs2pd_planner.allocator.agents.pace import Pace
from hs2pd_planner.allocator.agents.roster import Member
from hs2pd_planner.allocator.rounds.situation import setup_time
from hs2pd_planner.allocator.ways import Ways
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.distances import FAR
from hs2pd_planner.messages import Stop
from hs2pd_planner.site import Site

SAMPLE = 50  # robots whose trips stand for those of all


class Progress:
    def __init__(self, site: Site, ways: Ways):
        self._site, self._ways = site, ways
        self._absence = {name: Absence() for name in site.workers}
        sample = list(site.robots)[:: max(1, len(site.robots) // SAMPLE)]
        self.watched = {*sample, *site.workers}
        self.of_robots = Pace(len(sample))
        self._paces = {
            name: self.of_robots if name in site.robots else Pace() for name in site.agents
        }
        self._last: dict[str, tuple[str, float, float]] = {}  # station, seconds to it, and when

    def slowness(self, agents: list[str]) -> list[float]:
        paces = [self._paces[name] for name in agents]
        factors = {pace: pace.factor for pace in set(paces)}
        return [factors[pace] for pace in paces]

    def note_work(self, worker: Member) -> None:
        """They have begun or done a stop."""
        self._absence[worker.agent.name].confirmed()
        worker.benched_until = -math.inf

    def is_absent(
        self, member: Member, stop: Stop | None, leg: Callable[[str, Place], float], now: float
    ) -> bool:
        """Learns the agent's pace, and benches a worker who is overdue at their next stop.

        `leg` gives the seconds of the whole walk, for a worker whose place is only reckoned.
        """
        site, agent, state, strides = self._site, member.agent, member.state, FAR
        if stop:
            strides = self._ways.of(agent).between(state.place, site.stations[stop.station])
        if strides >= FAR:
            stop = None
        elif stop and stop.action == "help":  # beside it will do
            strides = max(0, strides - 1)
        seconds = strides * site.stride(agent)
        if state.is_placed:
            self._learn(agent.name, stop, seconds, setup_time(agent, state), now)
        elif stop:
            seconds = leg(agent.name, site.stations[stop.station])
        absence = self._absence.get(agent.name)
        bench = absence and absence.overdue(stop, seconds, site.handling_time, state.is_placed, now)
        if bench:
            member.benched_until = now + bench
        return bool(bench)

    def _learn(
        self, agent: str, stop: Stop | None, seconds: float, setup: float, now: float
    ) -> None:
        """`seconds` is the time to the stop on an empty floor; turning adds `setup`."""
        station, before, then = self._last.pop(agent, (None, 0.0, now))
        if stop is None or not seconds or stop.opens > now + seconds:
            return
        self._last[agent] = stop.station, seconds, now
        if station == stop.station and now > then:
            # A newly blocked lane lengthens the way at a stroke; that is not slowness.
            self._paces[agent].note(now - then, max(before - seconds, then - now))
        elif station != stop.station:
            self._paces[agent].note(0.0, setup)
