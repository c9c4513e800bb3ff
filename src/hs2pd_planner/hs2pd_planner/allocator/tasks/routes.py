"""Each agent's stops, kept true to the ledger between rounds of allocation."""

from collections.abc import Iterable, Mapping, Sequence

from hs2pd_planner.allocator.tasks.ledger import Entry, Ledger
from hs2pd_planner.messages import Stop
from hs2pd_planner.site import Site
from hs2pd_planner.task import destinations


class Routes:
    """A route that has not changed stays the same tuple."""

    def __init__(self, site: Site, ledger: Ledger):
        self._site, self._ledger = site, ledger
        self.of: dict[str, tuple[Stop, ...]] = dict.fromkeys(site.agents, ())
        self.planned: dict[str, str] = {}  # agent by task
        self.helpers: dict[str, str] = {}  # by task, the worker who is to load its robot
        for agent in site.agents:
            self._set(agent, ())

    def replace(self, routes: Mapping[str, Sequence[Stop]]) -> None:
        """Take new routes, which may be older than the ledger. Others keep their cargo only."""
        self.planned = dict(self.planned)
        for agent, old in self.of.items():
            if (new := routes.get(agent)) is not old:
                self._set(agent, self._cargo_stops(old) if new is None else new)

    def withdraw(self, agent: str, task: str | None = None) -> None:
        """Take away one task that is not loaded yet, or all."""
        stops = self.of[agent]
        self._set(agent, [s for s in stops if s.task != task] if task else self._cargo_stops(stops))

    def eta(self, task: str) -> float | None:
        """When the plan has the task unloaded."""
        stops = self.of[self.planned[task]] if task in self.planned else ()
        return next((stop.eta for stop in reversed(stops) if stop.task == task), None)

    def _cargo_stops(self, stops: Iterable[Stop]) -> list[Stop]:
        return [stop for stop in stops if self._ledger.open[stop.task].agent]

    def _is_outdated(self, agent: str, stop: Stop) -> bool:
        """Whether its task has been changed so that it must be planned anew."""
        entry = self._ledger.open.get(stop.task)
        if entry is None or entry.original is None:
            return False
        if stop.action == "unload":
            return stop.station not in destinations(entry.task, self._site)
        return entry.task.agent not in (None, agent) or (
            stop.opens < entry.opens if stop.partner else stop.opens != entry.opens
        )

    def note(self, entry: Entry) -> None:
        """The entry has changed."""
        task = entry.task.id
        for agent in {self.planned.get(task), self.helpers.get(task), entry.agent, entry.helper}:
            if agent in self.of:
                self._set(agent, self.of[agent])

    def _set(self, agent: str, stops: Sequence[Stop]) -> None:
        for stop in self.of[agent]:
            owners = self.helpers if stop.action == "help" else self.planned
            if owners.get(stop.task) == agent:
                del owners[stop.task]
        entries = self._ledger.open
        loads = {stop.task for stop in stops if stop.action != "unload"}
        loads -= {stop.task for stop in stops if self._is_outdated(agent, stop)}
        route = [
            stop
            for stop in stops
            if (entry := entries.get(stop.task))
            and (
                (entry.agent == agent and stop.action == "unload")
                or (entry.is_free and stop.task in loads)
            )
        ]
        cargo = self._ledger.cargo(agent)
        for entry in cargo:
            self._fit(entry, route)
        for entry in cargo:
            if entry.begun_at is not None:
                self._put_first(entry, entry.begun_at + self._site.handling_time, route)
        if helped := self._ledger.helping.get(agent):
            ends, task = (helped.begun_at or 0.0) + self._site.handling_time, helped.task
            stop = Stop(
                task.id, "help", task.origin, helped.opens, 0.1, ends, None, helped.agent or ""
            )
            route.insert(0, stop)
        if (new := tuple(route)) != self.of[agent]:
            self.of[agent] = new
        for stop in route:
            (self.helpers if stop.action == "help" else self.planned)[stop.task] = agent

    def _fit(self, entry: Entry, route: list[Stop]) -> None:
        """Make sure that goods on board are unloaded in a right place, and in time."""
        task, site = entry.task, self._site
        ends = (task.origin, *site.depots) if entry.cancelled else destinations(task, site)
        ends = (*site.open_to(site.agents[entry.agent or ""], ends),) or ends
        index = next((i for i, stop in enumerate(route) if stop.task == task.id), len(route))
        stop = route.pop(index) if index < len(route) else Stop(task.id, "unload", ends[0])
        straight = task.kind == "delivery" and not site.planner.pool_deliveries
        route.insert(
            0 if straight else index,
            stop if stop.station in ends else stop._replace(station=ends[0]),
        )

    @staticmethod
    def _put_first(entry: Entry, ends: float, route: list[Stop]) -> None:
        task = entry.task
        if entry.state == "loading":
            stop = Stop(task.id, "load", task.origin, entry.opens, 0.1, ends)
            route.insert(0, stop._replace(partner=entry.helper or ""))
        else:
            index = next(i for i, stop in enumerate(route) if stop.task == task.id)
            route.insert(0, route.pop(index)._replace(ends=ends))
