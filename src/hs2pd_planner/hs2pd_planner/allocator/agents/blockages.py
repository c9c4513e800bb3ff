"""Cells in which robots keep seeing someone."""

import math
from collections.abc import Callable, Container, Mapping
from typing import NamedTuple

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.messages import AgentState
from hs2pd_planner.site import Site

BLOCKED_AFTER = 3.0  # seconds
FIRST_RETRY = 10.0
LAST_RETRY = 40.0
HELD_OPEN = 2.0  # seconds beyond the next round for which a detour prolongs a blockage
BESIDE = 1.5  # places from an obstacle within which a worker is taken to be it


class _Blockage(NamedTuple):
    until: float
    duration: float
    worker: tuple[str, Place] | None  # who stands there, if we know, and at which place
    detours: dict[str, str | None]  # by robot that saw it: where it was going
    since: float


class Blockages:
    """Nobody reports that a stranger has left, so a place is tried again after doubling waits.

    A robot that is on its way round keeps it blocked, or it would turn back halfway every time.
    """

    def __init__(self, site: Site, busy: Container[str]):
        self._busy = busy  # workers who load a robot, and will soon have gone
        self._workers, self._floor = site.workers, site.floor
        self._longest = max(60.0, 4 * site.floor.span * site.step)  # for a detour
        self._period = site.planner.update_period
        self._seen: dict[str, tuple[Place, float]] = {}
        self._blockages: dict[Place, _Blockage] = {}

    def observe(
        self, state: AgentState, now: float, places: Mapping[str, Place], goal: str | None
    ) -> None:
        if state.name in self._workers:
            self._blockages = {
                place: blockage
                for place, blockage in self._blockages.items()
                if not blockage.worker
                or blockage.worker[0] != state.name
                or blockage.worker[1] == state.place
            }
            return
        known = self._blockages.get(state.place)
        if known and known.until <= now:
            del self._blockages[state.place]
        if state.obstacle is None:
            self._seen.pop(state.name, None)
            return
        place, since = self._seen.get(state.name, (None, now))
        if place != state.obstacle:
            self._seen[state.name] = state.obstacle, now
        elif now - since >= BLOCKED_AFTER:
            known = self._blockages.get(state.obstacle)
            if known is None or known.until <= now:
                duration = min(2 * known.duration, LAST_RETRY) if known else FIRST_RETRY
                worker = self._worker_at(state.obstacle, places)
                if worker and worker[0] in self._busy:
                    return
                self._blockages[state.obstacle] = _Blockage(
                    now + duration, duration, worker, {}, now
                )
            self._blockages[state.obstacle].detours[state.name] = goal

    def prolong(self, is_on_its_way: Callable[[str, str], bool], now: float) -> None:
        """The function says whether a robot is still heading for a station, by an open way."""
        for place, known in self._blockages.items():
            if known.until > now and now < known.since + self._longest:
                for robot, goal in list(known.detours.items()):
                    if not (goal and is_on_its_way(robot, goal)):
                        del known.detours[robot]
                if known.detours:
                    until = max(known.until, now + self._period + HELD_OPEN)
                    self._blockages[place] = known._replace(until=until)

    def places(self, now: float) -> frozenset[Place]:
        return frozenset(place for place, known in self._blockages.items() if known.until > now)

    def worker_in(self, place: Place) -> str | None:
        """Who blocks the place, if that is known."""
        known = self._blockages.get(place)
        return known.worker[0] if known and known.worker else None

    def _worker_at(self, place: Place, places: Mapping[str, Place]) -> tuple[str, Place] | None:
        """A body reaches into the places round it, and a report may be a step behind."""
        centre = self._floor.centre
        away = {name: math.dist(centre(places[name]), centre(place)) for name in self._workers}
        near = [name for name in away if away[name] <= BESIDE * self._floor.spacing]
        return min(((name, places[name]) for name in near), key=lambda w: away[w[0]], default=None)
