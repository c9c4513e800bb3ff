"""Where agents go when they have no stops: chargers, parking and rest areas."""

from collections.abc import Iterable, Mapping, Sequence

from hs2pd_planner.fleet.agents.roster import Member
from hs2pd_planner.fleet.agents.standby import Standby
from hs2pd_planner.fleet.ways import Ways
from hs2pd_planner.floor.distances import FAR
from hs2pd_planner.site import Site

WORTH_CHARGING = 0.95  # an idle robot below this goes to a free charger
FULL = 0.995
FAIR_LEAD = 0.1  # a robot this far above one on its reserve gives up the charger


class Homes:
    def __init__(self, site: Site, ways: Ways):
        self._site = site
        self._distances = ways.distances
        self.standby = Standby(site, ways)
        self.of: dict[str, str] = {}

    def update(self, members: Sequence[Member], idle: set[str], now: float) -> None:
        """Share out the places among agents that can move."""
        before, self.of = self.of, {}
        charged = [member for member in members if member.agent.battery]
        self._share(self._site.chargers, self._charger_queue(charged, idle, before), before)
        robots = [member for member in members if member.agent.kind == "robot"]
        parked = [m for m in robots if m.agent.name in idle and m.agent.name not in self.of]
        parked.sort(key=lambda member: before.get(member.agent.name) not in self._site.parking)
        self._share(self._site.parking, parked, before)
        if not self._site.parking and self._site.planner.policy == "throughput":
            free = {m.agent.name: m.state.cell for m in parked if not m.recovering}
            self.of |= self.standby.choose(free, now)
        for member in members:
            tired = member.recovering and member.agent.kind == "human"
            if tired and (area := self._nearest(member, self._site.rest_areas)):
                self.of[member.agent.name] = area

    def _charger_queue(
        self, robots: Sequence[Member], idle: set[str], before: Mapping[str, str]
    ) -> list[Member]:
        def has_charger(member: Member) -> bool:
            return before.get(member.agent.name) in self._site.chargers

        def wants(member: Member) -> bool:
            enough = FULL if has_charger(member) else WORTH_CHARGING
            return member.recovering or (member.agent.name in idle and member.energy < enough)

        def rank(member: Member) -> tuple[bool, float]:
            if not has_charger(member):
                return not member.recovering, member.energy
            if member.recovering and member.energy < emptiest + FAIR_LEAD:
                return False, member.energy - 1
            return not member.recovering, member.energy - (FAIR_LEAD if member.recovering else 0.3)

        on_reserve = [
            member.energy
            for member in robots
            if member.agent.battery and member.energy <= member.agent.battery.reserve
            if not has_charger(member)
        ]
        emptiest = min(on_reserve, default=1.0)
        return sorted(filter(wants, robots), key=rank)

    def _share(
        self, stations: Sequence[str], queue: Sequence[Member], before: Mapping[str, str]
    ) -> None:
        """The first in the queue get a station each, and keep the one they had if they can."""
        if not stations:
            return
        free = dict.fromkeys(stations)
        served = [member for member in queue if self._nearest(member, stations)][: len(stations)]
        for member in served:
            had = before.get(member.agent.name, "")
            if had in free and self._nearest(member, [had]):
                self.of[member.agent.name] = had
                del free[had]
        for member in served:
            if member.agent.name not in self.of and (station := self._nearest(member, free)):
                self.of[member.agent.name] = station
                del free[station]

    def _nearest(self, member: Member, stations: Iterable[str]) -> str | None:
        distances = self._distances[member.agent.kind]
        away = {s: distances.between(member.state.cell, self._site.stations[s]) for s in stations}
        return min((s for s in away if away[s] < FAR), key=away.__getitem__, default=None)
