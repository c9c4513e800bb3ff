"""What each worker's phone has shown, and when it was last heard.

A worker whose phone loses its connection works on through the stops that it shows. So those tasks
are kept from everyone else for a while, which is called the hold.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile

from hs2pd_planner.allocator.agents.pace import Pace
from hs2pd_planner.allocator.agents.roster import Roster
from hs2pd_planner.allocator.closures import Closures
from hs2pd_planner.allocator.phones.reckoning import Reckoning
from hs2pd_planner.allocator.tasks.ledger import Ledger
from hs2pd_planner.errors import StorageError
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.floor.ways.walks import Walks
from hs2pd_planner.messages import AgentState, Stop, Tap
from hs2pd_planner.site import Site
from hs2pd_planner.task import Task

SHOWN_STOPS = 4  # whose tasks a phone is given
QUICKEST = 0.5  # a worker may take half the time that their speed in the site file gives
AT_ONCE = 3.0  # seconds; a worker who taps so soon after they could has been waiting


@dataclass
class Phone:
    shown: tuple[Stop, ...] = ()  # less those that have been tapped off
    home: str | None = None
    tapped_at: str = ""  # the station of the last tap
    tapped_before: str = ""  # and of the one before, in case the last is taken back
    reckoning: Reckoning | None = None  # None until it is heard after the allocator's start
    pace: Pace = field(default_factory=lambda: Pace(least=QUICKEST))
    has_lapsed: bool = False  # its hold has run out
    stored: object = None


class Phones:
    def __init__(self, site: Site, ledger: Ledger, roster: Roster, closures: Closures):
        self._site, self._ledger, self._roster, self._closures = site, ledger, roster, closures
        self._phones = {name: phone for name in site.workers if (phone := self._restored(name))}
        self._walks: dict[Moves, Walks] = {}
        self._closed = closures.places
        self.kept: dict[str, tuple[str, str]] = {}  # by task, its worker and any robot to load

    def take_over(self, earlier: "Phones") -> None:
        """After a change of the site."""
        for name in self._site.workers.keys() & earlier._phones.keys():
            phone = self._phones[name] = earlier._phones[name]
            phone.shown = tuple(s for s in phone.shown if s.station in self._site.stations)

    def check_in(self, worker: str, now: float) -> AgentState | None:
        """Gives where the worker is reckoned to be; None if a tracker says that."""
        reckoning = self._reckon(worker, now)
        if self._roster.is_tracked(worker, now):
            return None
        return AgentState(worker, reckoning.place, is_placed=False)

    def show(
        self, worker: str, route: Sequence[Stop], home: str | None, is_live: bool, now: float
    ) -> tuple[Stop, ...]:
        """The start of the route that the phone is given, in answer to its check-in.

        One that `is_live` checks in every second, so it is missed even while it shows nothing.
        """
        phone, tasks = self._phones[worker], {stop.task for stop in route[:SHOWN_STOPS]}
        stops = tuple(takewhile(lambda stop: stop.task in tasks, route))
        if stops and not phone.shown:  # a leg starts when there is somewhere to go
            phone.reckoning = Reckoning(self._roster.places[worker], now)
        phone.shown, phone.home, phone.has_lapsed = stops, home, False
        self._roster.hear_phone(worker, bool(stops) or is_live, now)
        self._store(worker)
        return stops

    def shown_stop(self, tap: Tap) -> Stop | None:
        """The one that the tap is about, if the phone has shown it."""
        shown = self._phones.get(tap.worker, Phone()).shown
        return next(filter(tap.is_about, shown), None)

    def note_tap(self, tap: Tap, made_at: float, possible_since: float) -> None:
        """The worker was at its station. The stop could not be served before `possible_since`."""
        site, worker = self._site, tap.worker
        reckoning, phone = self._reckon(worker, made_at), self._phones[worker]
        if tap.undo:
            phone.tapped_at = phone.tapped_before
        elif self.shown_stop(tap):
            began = made_at - site.handling_time
            metres = reckoning.metres_to(site.stations[tap.station], self._walks_of(worker))
            needed = metres / site.workers[worker].speed
            reckoning.teach(phone.pace, needed, began, began - possible_since < AT_ONCE)
        if not tap.undo and tap.station != phone.tapped_at:
            phone.tapped_before, phone.tapped_at = phone.tapped_at, tap.station
        phone.reckoning = Reckoning(self.last_known(worker), made_at)
        self.tap_off(tap)

    def tap_off(self, tap: Tap) -> None:
        """The phone no longer shows what the tap has finished."""
        if phone := self._phones.get(tap.worker):
            phone.shown = tuple(stop for stop in phone.shown if not tap.finishes(stop))
            self._store(tap.worker)

    def last_known(self, worker: str) -> Place:
        """Where the last tap was made, or else where the worker starts."""
        tapped_at = self._phones.get(worker, Phone()).tapped_at
        return self._site.stations.get(tapped_at, self._site.workers[worker].start)

    def slowness(self, worker: str) -> float:
        """How much longer their walks have lately taken than the site file says."""
        return self._phones[worker].pace.factor

    def leg(self, worker: str, goal: Place) -> float:
        """Seconds that the whole walk from the last tap to this goal is expected to take."""
        reckoning = self._phones[worker].reckoning
        assert reckoning is not None
        return reckoning.metres_to(goal, self._walks_of(worker)) / self._speed(worker)

    def update(self, now: float) -> None:
        """Works out which tasks are kept for whom."""
        self.kept = {}
        for worker, phone in self._phones.items():
            if phone.reckoning is None and phone.shown and not phone.has_lapsed:
                self._hold_anew(worker, now)
            if phone.shown and not phone.has_lapsed and self._roster.has_lapsed(worker, now):
                phone.has_lapsed = True
                self._store(worker)
            for stop in self._kept_stops(worker, now):
                self.kept[stop.task] = worker, stop.partner

    def unheard(self, now: float) -> dict[str, str]:
        """By task, the worker who may have picked it, and whose phone cannot say so."""
        return {
            stop.task: worker
            for worker, phone in self._phones.items()
            if self._roster.is_on_hold(worker, now)
            for stop in phone.shown
            if stop.action != "unload"
        }

    def why_kept(self, agent: str, task: Task) -> str:
        """Empty unless the task is kept from this agent."""
        keepers = self.kept.get(task.id)
        return f"it is kept for {keepers[0]}" if keepers and agent not in keepers else ""

    def _kept_stops(self, worker: str, now: float) -> list[Stop]:
        """A phone does not say when picking begins, so a task is also kept once they are there."""
        shown, roster = self._phones[worker].shown, self._roster
        if roster.is_on_hold(worker, now):
            return [stop for stop in shown if stop.action != "unload"]
        if roster.is_tracked(worker, now) or roster.why_no_work(worker, now):
            return []
        return [
            stop
            for stop in shown[:1]
            if stop.action == "load" and stop.opens <= now
            if self._site.stations[stop.station] == roster.places[worker]
        ]

    def _hold_anew(self, worker: str, now: float) -> None:
        """After a restart, nobody knows for how long the phone has been silent."""
        state = AgentState(worker, self._reckon(worker, now).place, is_placed=False)
        self._roster.observe(state, now, 0.0, idle=False)
        self._roster.hear_phone(worker, True, now, quiet_after=0.0)

    def _reckon(self, worker: str, now: float) -> Reckoning:
        phone, member = self._phones.setdefault(worker, Phone()), self._roster.members[worker]
        if member.placed_at > (phone.reckoning.until if phone.reckoning else -math.inf):
            phone.reckoning = Reckoning(member.state.place, member.placed_at)
        elif phone.reckoning is None:
            phone.reckoning = Reckoning(self.last_known(worker), now)
        goal = self._site.stations.get(phone.shown[0].station if phone.shown else phone.home or "")
        phone.reckoning.walk(goal, self._walks_of(worker), self._speed(worker), now)
        return phone.reckoning

    def _speed(self, worker: str) -> float:
        return self._site.workers[worker].speed / self.slowness(worker)

    def _walks_of(self, worker: str) -> Walks:
        """They go round closed places, as the way on the phone does."""
        if self._closed != self._closures.places:
            self._closed, self._walks = self._closures.places, {}
        moves = self._site.moves(self._site.workers[worker])
        if moves not in self._walks:
            self._walks[moves] = Walks(moves.avoiding(self._closed), memory=40_000_000)
        return self._walks[moves]

    def _store(self, worker: str) -> None:
        phone = self._phones[worker]
        stops = [[stop.task, stop.action, stop.station, stop.partner] for stop in phone.shown]
        record = [stops, phone.tapped_at, phone.has_lapsed]
        if record != phone.stored:
            with suppress(StorageError):  # it is tried again, and matters only after a restart
                self._ledger.write_setting(f"phone {worker}", record)
                phone.stored = record

    def _restored(self, worker: str) -> Phone | None:
        if (record := self._ledger.setting(f"phone {worker}")) is None:
            return None
        try:
            stops, tapped_at, has_lapsed = record
            shown = tuple(
                Stop(task, action, station, partner=partner)
                for task, action, station, partner in stops
                if station in self._site.stations
            )
        except (ValueError, TypeError) as error:
            raise self._ledger.store.damaged(error) from None
        return Phone(shown, tapped_at=tapped_at, has_lapsed=has_lapsed, stored=record)
