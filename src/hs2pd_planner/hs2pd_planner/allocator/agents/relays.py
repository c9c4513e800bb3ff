"""Robots that charge on the way, since their next trip is longer than their battery lasts."""

from collections.abc import Mapping, Sequence

from hs2pd_planner.allocator.agents.roster import Member
from hs2pd_planner.allocator.ways import Ways
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.charging import Charge, plan_charges
from hs2pd_planner.messages import Stop
from hs2pd_planner.site import FULL, Site

SPARE = 0.05  # of a battery that is charged beyond the need, since travel times are hopeful


class Relays:
    """A robot that has set off for a stop is not called back, or it might never get there."""

    def __init__(self, site: Site, ways: Ways):
        self._site, self._ways = site, ways
        self.via: dict[str, str] = {}  # the charger that each of them goes to before its stops
        self._planned_for: dict[str, tuple[object, ...]] = {}  # the next stop, by robot

    def update(self, members: Sequence[Member], routes: Mapping[str, Sequence[Stop]]) -> None:
        for member in members:
            name, route = member.agent.name, routes[member.agent.name]
            if not (name in self._site.charging and route) or route[0].ends is not None:
                member.is_relaying = False
                self.via.pop(name, None)
                self._planned_for.pop(name, None)
            elif self._planned_for.get(name) != route[0][:3] or self._is_plugged_in(member):
                self._planned_for[name] = route[0][:3]
                self._plan(member, route)

    def _is_plugged_in(self, member: Member) -> bool:
        return self._site.stations.get(self.via.get(member.agent.name, "")) == member.state.place

    def _plan(self, member: Member, route: Sequence[Stop]) -> None:
        name, energy, was_there = member.agent.name, member.energy, self._is_plugged_in(member)
        assert member.agent.battery is not None
        if was_there:
            energy = 1.0 if energy >= FULL else energy - SPARE
        elif route[0].action == "unload":
            energy += member.agent.battery.reserve / 2  # rather than a detour with goods on board
        trip = route[: 1 + next(i for i, stop in enumerate(route) if stop.action == "unload")]
        way = [member.state.place, *(self._site.stations[stop.station] for stop in trip)]
        charges = self._charges(member, way, energy)
        member.is_relaying = was_there or bool(charges)
        if charges and charges[0][0] == 0:
            usable = self._site.open_to(member.agent, self._site.chargers)
            self.via[name] = next(n for n in usable if self._site.stations[n] == charges[0][1])
        else:
            self.via.pop(name, None)

    def _charges(self, member: Member, way: Sequence[Place], energy: float) -> list[Charge] | None:
        site, chargers = self._site, self._site.charging[member.agent.name]
        # From a charger it can always stay, however little is left.
        left, full = max(0.0, site.range(member.agent, energy)), site.range(member.agent, 1.0)
        if chargers.are_ample(way, left):
            return []
        return plan_charges(self._ways.of(member.agent).between, chargers.places, way, left, full)
