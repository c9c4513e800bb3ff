"""Where agents go when they have no stops: chargers, parking and rest areas."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from hs2pd_planner.allocator.agents.roster import Member
from hs2pd_planner.allocator.agents.standby import Standby
from hs2pd_planner.allocator.controls import Controls
from hs2pd_planner.allocator.ways import Ways
from hs2pd_planner.floor.ways.distances import FAR
from hs2pd_planner.site import Site

WORTH_CHARGING = 0.95  # an idle robot below this goes to a free charger
TOPPED_UP = 0.995
FAIR_LEAD = 0.1  # a robot this far above one on its reserve gives up the charger


def _is_on_reserve(member: Member) -> bool:
    return member.agent.battery is not None and member.energy <= member.agent.battery.reserve


class Homes:
    def __init__(self, site: Site, ways: Ways, controls: Controls):
        self._site, self._controls = site, controls
        self._ways = ways
        self.standby = Standby(site, ways)
        self.of: dict[str, str] = {}

    def update(
        self, members: Sequence[Member], idle: set[str], via: Mapping[str, str], now: float
    ) -> None:
        """Share out the places among agents that can move. `via` are chargers on the way."""
        before, self.of, sent = self.of, {}, self._controls.sent
        errands = {name: errand for name, (errand, _) in sent.items()}
        in_use = {before.get(m.agent.name) for m in members if m.recovering}
        if via:
            empty = (m for m in members if m.recovering and _is_on_reserve(m))
            in_use.update(self._nearest(member, self._site.chargers) for member in empty)
        for member in members:
            name = member.agent.name
            if name in via and via[name] not in in_use:
                self.of[name] = via[name]
                in_use.add(via[name])
            elif name in sent and sent[name][1] in self._site.stations and not member.recovering:
                self.of[name] = sent[name][1]
        robots = [m for m in members if m.agent.kind == "robot" and m.agent.name not in via]
        robots = [member for member in robots if member.agent.name not in self.of]
        charged = [member for member in robots if member.agent.battery]
        queue = self._charger_queue(charged, idle - sent.keys(), before)
        self._share(self._site.chargers, queue, before)
        parked = [m for m in robots if m.agent.name in idle and m.agent.name not in self.of]
        parked.sort(
            key=lambda member: (
                errands.get(member.agent.name) != "park",
                before.get(member.agent.name) not in self._site.parking,
            )
        )
        self._share(self._site.parking, parked, before)
        if not self._site.parking and self._site.planner.policy == "throughput":
            free = {m.agent.name: m.state.place for m in parked if not m.recovering}
            self.of |= self.standby.choose({n: free[n] for n in free if n not in sent}, now)
        for member in members:
            tired = member.recovering and member.agent.kind == "human"
            if tired and (area := self._nearest(member, self._site.rest_areas)):
                self.of[member.agent.name] = area

    def _charger_queue(
        self, robots: Sequence[Member], idle: set[str], before: Mapping[str, str]
    ) -> list[Member]:
        ordered = {name for name, (errand, _) in self._controls.sent.items() if errand == "charge"}

        def has_charger(member: Member) -> bool:
            return before.get(member.agent.name) in self._site.chargers

        def wants(member: Member) -> bool:
            enough = TOPPED_UP if has_charger(member) else WORTH_CHARGING
            tops_up = member.agent.name in idle and member.energy < enough
            return member.recovering or tops_up or member.agent.name in ordered

        def rank(member: Member) -> tuple[bool, float]:
            if member.agent.name in ordered and not member.recovering:
                return True, -1.0 - has_charger(member)
            if not has_charger(member):
                return not member.recovering, member.energy
            if member.recovering and member.energy < emptiest + FAIR_LEAD:
                return False, member.energy - 1
            return not member.recovering, member.energy - (FAIR_LEAD if member.recovering else 0.3)

        on_reserve = [m.energy for m in robots if _is_on_reserve(m) and not has_charger(m)]
        emptiest = min(on_reserve, default=1.0)
        return sorted(filter(wants, robots), key=rank)

    def _share(
        self, stations: Sequence[str], queue: Sequence[Member], before: Mapping[str, str]
    ) -> None:
        """The first in the queue get a station each, and keep the one they had if they can."""
        if not stations:
            return
        taken = set(self.of.values())
        free = {station: None for station in stations if station not in taken}
        # Robots that cannot use the same stations must not take each other's turn.
        usable = {m.agent.name: frozenset(self._within_reach(m, free)) for m in queue}
        served, turns = [], Counter[frozenset[str]]()
        for member in queue:
            own = usable[member.agent.name]
            ahead = sum(count for theirs, count in turns.items() if theirs & own)
            if ahead < len(own) and self._nearest(member, own):
                served.append(member)
                turns[own] += 1
        for member in served:
            had = before.get(member.agent.name, "")
            if had in free and self._nearest(member, [had]):
                self.of[member.agent.name] = had
                del free[had]
        for member in served:
            if member.agent.name not in self.of and (station := self._nearest(member, free)):
                self.of[member.agent.name] = station
                del free[station]

    def _within_reach(self, member: Member, stations: Iterable[str]) -> Iterator[str]:
        site, moves = self._site, self._site.moves(member.agent)
        for name in site.open_to(member.agent, stations):
            if moves.connects(member.state.place, site.stations[name]):
                yield name

    def _nearest(self, member: Member, stations: Iterable[str]) -> str | None:
        site, agent, here = self._site, member.agent, member.state.place
        distances = self._ways.of(agent)
        away = {s: distances.between(here, site.stations[s]) for s in site.open_to(agent, stations)}
        nearest = min((s for s in away if away[s] < FAR), key=away.__getitem__, default=None)
        if nearest and agent.battery and (chargers := site.charging.get(agent.name)):
            # Rather than run flat on the way, it waits for the nearest charger.
            lasts = site.range(agent, member.energy + agent.battery.reserve)
            if away[nearest] > lasts and site.stations[nearest] != chargers.nearest(here):
                return None
        return nearest
