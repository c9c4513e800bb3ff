"""Robots that must charge before their next stop: the trip is too long, or was held up."""

from collections.abc import Mapping, Sequence

from hs2pd_planner.allocator.agents.batteries import Batteries
from hs2pd_planner.allocator.agents.roster import Member
from hs2pd_planner.allocator.ways import Ways
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.charging import Charge, plan_charges
from hs2pd_planner.floor.ways.distances import FAR
from hs2pd_planner.messages import Stop
from hs2pd_planner.site import FULL, Site

SPARE = 0.05  # of a battery that is charged beyond the need, since travel times are hopeful
OVERRUN = 0.25  # of its reserve that a robot may use up before it is called back from a trip


class Relays:
    """Each round asks anew whether a robot can finish its trip, and then reach a charger.

    It sets off with some charge to spare, and is called back only when some is missing. Without
    that gap, any small delay would turn it round, and it might never arrive.
    """

    def __init__(self, site: Site, ways: Ways):
        self._site, self._ways = site, ways
        self.via: dict[str, str] = {}  # the charger that each of them goes to before its stops
        self.too_far: dict[str, list[str]] = {}  # by robot, a trip that a full battery is short of
        self._heading_for: dict[str, tuple[object, ...]] = {}  # the next stop, by robot

    def update(self, batteries: Batteries, routes: Mapping[str, Sequence[Stop]]) -> None:
        self.too_far = {}
        for member in batteries.robots:
            name = member.agent.name
            route = routes[name]
            if route and route[0].ends is None:
                self._plan(member, route, batteries)
            else:
                member.is_relaying = False
                self.via.pop(name, None)
                self._heading_for.pop(name, None)

    def _plan(self, member: Member, route: Sequence[Stop], batteries: Batteries) -> None:
        name = member.agent.name
        is_new = self._heading_for.get(name) != route[0][:3]
        self._heading_for[name] = route[0][:3]
        if is_new and not self._is_plugged_in(member):
            member.is_relaying = False
        trip = route[: 1 + next(i for i, stop in enumerate(route) if stop.action == "unload")]
        way = [member.state.place, *(self._site.stations[stop.station] for stop in trip)]
        energy = self._energy(member, sets_off=is_new and route[0].action == "load")
        charges = self._charges(member, way, energy, batteries, batteries.slowness)
        if charges is None and (energy >= FULL or not self._is_plugged_in(member)):
            # At the present pace no plan will do. Then it is tried, with a full battery each time.
            charges = self._charges(member, way, energy, batteries, 1.0)
        if charges is None and self._must_wait_at_a_charger(member, way[1], batteries):
            if member.energy >= FULL:
                self.too_far[name] = [stop.station for stop in trip]
            charges = [(0, self._nearest_charger(member, batteries))]
        member.is_relaying |= bool(charges)
        if charges and charges[0][0] == 0:
            usable = self._site.open_to(member.agent, self._site.chargers)
            self.via[name] = next(n for n in usable if self._site.stations[n] == charges[0][1])
        else:
            self.via.pop(name, None)

    def _is_plugged_in(self, member: Member) -> bool:
        return self._site.stations.get(self.via.get(member.agent.name, "")) == member.state.place

    def _energy(self, member: Member, sets_off: bool) -> float:
        """What the plan may count on."""
        assert member.agent.battery is not None
        if self._is_plugged_in(member):
            return 1.0 if member.energy >= FULL else member.energy - SPARE
        if sets_off or member.agent.name in self.via:
            return member.energy
        return member.energy + OVERRUN * member.agent.battery.reserve

    def _charges(
        self,
        member: Member,
        way: Sequence[Place],
        energy: float,
        batteries: Batteries,
        slowness: float,
    ) -> list[Charge] | None:
        site, chargers = self._site, self._site.charging[member.agent.name]
        distances = self._ways.of(member.agent)
        full = site.range(member.agent, 1.0) / slowness
        left = site.range(member.agent, energy) / slowness
        if not distances.blocked and chargers.are_ample(way, left):
            return []
        if (nearest := batteries.to_charger(member)) < FAR:
            left = max(left, nearest)  # however little is left, it must try to get there
        return plan_charges(distances.between, chargers.places, way, left, full)

    def _must_wait_at_a_charger(self, member: Member, stop: Place, batteries: Batteries) -> bool:
        """For a trip that cannot be made now. A blockage is waited out while the battery allows."""
        battery = member.agent.battery
        assert battery is not None
        if self._ways.of(member.agent).between(member.state.place, stop) < FAR:
            return True
        if member.agent.name in self.via:
            return member.energy < FULL
        return member.energy <= battery.low or batteries.margin(member) <= 0

    def _nearest_charger(self, member: Member, batteries: Batteries) -> Place:
        """One that is blocked, if all are."""
        if in_reach := batteries.chargers(member):
            return self._site.stations[in_reach[0]]
        return self._site.charging[member.agent.name].nearest(member.state.place)
