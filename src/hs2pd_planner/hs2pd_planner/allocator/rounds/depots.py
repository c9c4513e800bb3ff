"""Which depot each planned trip ends at: the one where it is unloaded soonest, queue included."""

from collections.abc import Collection, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hs2pd_planner.allocator.rounds.crew import Crew
from hs2pd_planner.allocator.rounds.policies import TICKS
from hs2pd_planner.allocator.rounds.queues import HEADWAY
from hs2pd_planner.allocator.ways import Ways
from hs2pd_planner.messages import Stop
from hs2pd_planner.site import Site

DOUBT = 0.1  # share of the time until a visit that another depot must save, as forecasts waver


class Visit(NamedTuple):
    agent: int
    start: int  # the place that it comes from
    leaves: float  # there, in seconds from now
    stops: list[Stop]
    is_free: bool  # to go to another depot
    is_there: bool  # then it stays until it has unloaded all


def choose_depots(
    site: Site, ways: Ways, crew: Crew, pickups: Collection[str], now: float
) -> dict[str, int]:
    """The station, by each of these tasks that is in a route."""
    depots, chosen = ways.among(site.depots), dict[str, int]()
    visits = list(_visits(site, ways, crew, pickups, now))
    arrivals = np.empty((len(visits), len(depots)))
    for row, visit in zip(arrivals, visits, strict=True):
        who = crew.agents[visit.agent]
        strides = ways.strides(crew.numbers[visit.agent], np.array(visit.start), depots)
        ticks = who["pace"] * strides + np.where(strides > 0, who["setup"], 0)
        row[:] = visit.leaves + ticks / TICKS
    free_at = np.zeros(len(depots))
    order = np.where([visit.is_there for visit in visits], -1.0, arrivals.min(axis=1))
    for index in np.argsort(order, kind="stable").tolist():
        visit, who = visits[index], crew.agents[visits[index].agent]
        queues = not who["walks"]  # people make room for each other
        begins = np.maximum(arrivals[index], free_at * queues)
        depot = site.depots.index(visit.stops[0].station)
        may_move = visit.is_free and not visit.is_there
        if may_move and begins.min() * (1 + DOUBT) < begins[depot]:
            depot = int(begins.argmin())
        if queues:
            handling = site.handling_time * sum(stop.ends is None for stop in visit.stops)
            free_at[depot] = begins[depot] + handling + HEADWAY * site.step + who["setup"] / TICKS
        chosen |= {stop.task: depots[depot] for stop in visit.stops if visit.is_free}
    return chosen


def _visits(
    site: Site, ways: Ways, crew: Crew, pickups: Collection[str], now: float
) -> Iterator[Visit]:
    """To depots, as the agents have been told. Pickups that are unloaded in a row share one."""

    def kind(stop: Stop) -> str:
        return "" if stop.action == "unload" and stop.task in pickups else stop.station

    for agent, route in enumerate(crew.routes):
        start, leaves = int(crew.agents["place"][agent]), crew.agents["ready"][agent] / TICKS
        for number, (station, group) in enumerate(groupby(route, kind)):
            stops = list(group)
            place = int(ways.places[ways.numbers[stops[0].station]])
            if stops[0].station in site.depots:
                yield Visit(agent, start, leaves, stops, not station, not number and place == start)
            start, leaves = place, max(leaves, (stops[-1].eta or now) - now)
