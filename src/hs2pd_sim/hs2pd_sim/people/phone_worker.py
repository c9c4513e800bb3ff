"""A simulated worker who does what their phone shows, and taps it afterwards."""

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.messages import NOT_THERE, Assignment, Stop, Tap, TapAction
from hs2pd_planner.site import Agent, Site
from hs2pd_sim.people.phone import Phone
from hs2pd_sim.people.worker import Worker
from hs2pd_sim.people.workplace import Sight, Workplace


def hire(site: Site, agent: Agent, workplace: Workplace) -> Worker:
    """A worker with a tracker needs the phone's ways too, if they are ever offline."""
    is_ever_offline = any(i.offline and i.worker == agent.name for i in workplace.incidents)
    kind = PhoneWorker if agent.device == "phone" or is_ever_offline else Worker
    return kind(site, agent, workplace)


class PhoneWorker(Worker):
    def __init__(self, site: Site, agent: Agent, workplace: Workplace):
        super().__init__(site, agent, workplace)
        self.phone = Phone(agent.name, workplace.line_for(agent.name))
        self._has_tracker, self._workplace = agent.device == "tracker", workplace
        self._handling: tuple[tuple[object, ...], float] | None = None  # which stop, since when

    @property
    def is_handling(self) -> bool:
        return self._handling is not None

    def has_more_to_tell(self, now: float) -> bool:
        works_unheard = not self._is_online(now) and self._next_stop(now) is not None
        return works_unheard or self.phone.has_unsent_taps

    def is_tracked(self, now: float) -> bool:
        return self._has_tracker and self._is_online(now)

    def hear(self, assignment: Assignment) -> None:
        """They know only what the phone has fetched."""

    def keep_in_touch(self, now: float) -> None:
        if self._is_online(now):
            self.phone.exchange(now)
        self.assignment = self.phone.assignment

    def declines(self, now: float) -> str | None:
        """They tap that themselves."""
        return None

    def work(self, place: Place, now: float, sees: Sight) -> bool:
        self._choose(now)
        stop = self._next_stop(now)
        if not (stop and self._can_serve(stop, place, now, sees)):
            self._handling = None
            return False
        which = stop.task, stop.action, stop.station, stop.partner
        if self._handling is None or self._handling[0] != which:
            self._handling = which, now
        if now + 1e-6 < self._handling[1] + self.site.handling_time:
            return False
        self._handling = None
        self._tap(self._serve(stop), now)
        return True

    def _can_serve(self, stop: Stop, place: Place, now: float, sees: Sight) -> bool:
        """A robot that drives off before it is loaded makes them wait, and start again."""
        if not self._can_reach(stop, place):
            return False
        if stop.partner and not sees(stop.partner, self.site.stations[stop.station]):
            return False
        return self.phone.allows(stop, self._is_online(now), now)

    def _serve(self, stop: Stop) -> Tap:
        """Moves the goods, if they are there. Gives the tap that says so."""
        emptied = self._workplace.shelves.emptied
        action: TapAction = "picked"
        if stop.action == "unload":
            action = "put_back" if stop.task in self.phone.screen.returns else "delivered"
        elif stop.task in emptied:
            return Tap(self.name, "cannot", stop.task, stop.station, reason=NOT_THERE)
        emptied.add(stop.task)
        tap = Tap(self.name, action, stop.task, stop.station, stop.partner)
        self._workplace.witness(tap)
        return tap

    def _choose(self, now: float) -> None:
        """The page declines only the next stop, and offers other tasks only while it is online."""
        whim = self._whim_stop(now)
        if whim and whim.opens <= now + 1e-6 and self._is_online(now):
            self._whims.popleft()
            self._tap(Tap(self.name, "take", whim.task), now)
        for stop in self.assignment.stops[:1]:
            if stop.task == super().declines(now):
                self._tap(Tap(self.name, "decline", stop.task), now)

    def _tap(self, tap: Tap, now: float) -> None:
        self.phone.tap(tap, now)
        self.keep_in_touch(now)

    def _next_stop(self, now: float) -> Stop | None:
        return None if self._ignores_tasks(now) else next(iter(self.assignment.stops), None)

    def _is_online(self, now: float) -> bool:
        return not any(incident.offline and incident.lasts(now) for incident in self._incidents)
