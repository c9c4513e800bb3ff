"""Where agents go when they have no stops: chargers, parking and rest areas."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set

from hs2pd_planner.allocator.agents.batteries import Batteries
from hs2pd_planner.allocator.agents.roster import Member
from hs2pd_planner.allocator.agents.standby import Standby
from hs2pd_planner.allocator.controls import Controls
from hs2pd_planner.allocator.ways import Ways
from hs2pd_planner.floor.ways.distances import FAR
from hs2pd_planner.site import Site

WORTH_CHARGING = 0.95  # an idle robot below this goes to a free charger
TOPPED_UP = 0.995
FAIR_LEAD = 0.1  # of margin, with which a robot gives up its charger to one that has none
TOP_UP_LEAD = 0.3  # likewise, among robots that only top up


class Homes:
    def __init__(self, site: Site, ways: Ways, controls: Controls):
        self._site, self._controls = site, controls
        self._ways = ways
        self.standby = Standby(site, ways)
        self.of: dict[str, str] = {}
        self._before: dict[str, str] = {}  # the same, in the round before

    def update(
        self,
        members: Sequence[Member],
        batteries: Batteries,
        idle: set[str],
        via: Mapping[str, str],
        now: float,
    ) -> None:
        """Share out the places among agents that can move. `via` are chargers on the way."""
        self._before, self.of = self.of, {}
        sent = self._controls.sent
        for member in members:
            name = member.agent.name
            if member.recovering and member.agent.kind == "human":
                if areas := self._by_distance(member, self._site.rest_areas):
                    self.of[name] = min(areas, key=areas.__getitem__)
            elif name in sent and not (member.recovering or name in via):
                station = sent[name][1]
                if station in self._site.stations:
                    self.of[name] = station
        self._charge(members, batteries, idle, via)
        homeless = idle - self.of.keys()
        robots = [m for m in members if m.agent.kind == "robot" and m.agent.name in homeless]
        if self._site.parking:
            self._park(robots, batteries)
        elif self._site.planner.policy == "throughput":
            free = {m.agent.name: m.state.place for m in robots if not m.recovering}
            self.of |= self.standby.choose({n: free[n] for n in free if n not in sent}, now)

    def _charge(
        self,
        members: Sequence[Member],
        batteries: Batteries,
        idle: set[str],
        via: Mapping[str, str],
    ) -> None:
        """Chargers go to the robots with the least margin.

        A robot that needs its charger keeps it until another has no margin left. Then they take
        turns, which are long enough to be worth the change of places.
        """
        sent = self._controls.sent
        turns: dict[str, tuple[int, float, float]] = {}  # by robot; the least goes first
        for member in batteries.robots:
            name, margin = member.agent.name, batteries.margin(member)
            has_charger = self._before.get(name) in self._site.chargers
            enough = TOPPED_UP if has_charger else WORTH_CHARGING
            if name in self.of:
                continue
            if name in via or (member.recovering and name in idle):
                turns[name] = 0, min(0.0, margin - FAIR_LEAD) if has_charger else margin, margin
            elif member.recovering or (name in sent and sent[name][0] == "charge"):
                turns[name] = 1, not has_charger, margin
            elif name in idle and name not in sent and member.energy < enough:
                turns[name] = 2, margin - TOP_UP_LEAD if has_charger else margin, margin

        def options(member: Member, free: Set[str]) -> list[str]:
            in_reach = batteries.chargers(member)
            if (wanted := via.get(member.agent.name, "")) in in_reach:
                in_reach = [wanted]
            return [charger for charger in in_reach if charger in free]

        queue = [member for member in members if member.agent.name in turns]
        queue.sort(key=lambda member: turns[member.agent.name])
        self._share(self._site.chargers, queue, options)

    def _park(self, robots: Sequence[Member], batteries: Batteries) -> None:
        site, sent = self._site, self._controls.sent
        ordered = {name for name, (errand, _) in sent.items() if errand == "park"}

        def turn(member: Member) -> tuple[bool, bool]:
            name = member.agent.name
            return name not in ordered, self._before.get(name) not in site.parking

        def affordable(member: Member, stations: Iterable[str]) -> list[str]:
            away = self._by_distance(member, stations)
            near = [s for s in away if batteries.can_afford(member, site.stations[s], away[s])]
            return sorted(near, key=away.__getitem__)

        def options(member: Member, free: Set[str]) -> list[str]:
            had = self._before.get(member.agent.name, "")
            is_there = site.stations.get(had) == member.state.place
            if had in free and (is_there or affordable(member, [had])):
                return [had]  # the usual case, which saves a look at all others
            return affordable(member, (station for station in site.parking if station in free))

        self._share(site.parking, sorted(robots, key=turn), options)

    def _share(
        self,
        stations: Sequence[str],
        queue: Sequence[Member],
        options: Callable[[Member, Set[str]], list[str]],
    ) -> None:
        """In turn, each robot keeps its station, or takes the first of its options that nobody
        has, or else that of the robot which is last in the queue.
        """
        free = set(stations) - set(self.of.values())
        turns = {self._before.get(member.agent.name): turn for turn, member in enumerate(queue)}
        for member in queue:
            if not free:
                return
            name = member.agent.name
            usable = options(member, free)
            if not usable:
                continue
            if self._before.get(name) in usable:
                self.of[name] = self._before[name]
            else:
                self.of[name] = max(usable, key=lambda station: turns.get(station, len(queue)))
            free.remove(self.of[name])

    def _by_distance(self, member: Member, stations: Iterable[str]) -> dict[str, int]:
        """The strides to those that it may use and can get to."""
        site, distances = self._site, self._ways.of(member.agent)
        usable = site.open_to(member.agent, stations)
        away = {name: distances.between(member.state.place, site.stations[name]) for name in usable}
        return {name: strides for name, strides in away.items() if strides < FAR}
