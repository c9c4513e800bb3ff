"""How far each robot's battery takes it, and what it would have left at a charger."""

import math
from collections.abc import Sequence

import numpy as np

from hs2pd_planner.allocator.agents.roster import Member
from hs2pd_planner.allocator.ways import Ways
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.distances import FAR
from hs2pd_planner.site import Site


class Batteries:
    """A robot's *margin* is the share of its battery that would be left above the reserve, if it
    drove to the nearest charger now. It has none to speak of while every way there is blocked.
    """

    def __init__(self, site: Site, ways: Ways, members: Sequence[Member], slowness: float):
        """For one round. `slowness` is how much longer than planned trips have lately taken."""
        self._site, self._ways, self.slowness = site, ways, slowness
        self.robots = [member for member in members if member.agent.name in site.charging]
        names = [member.agent.name for member in self.robots]
        self._away: dict[str, list[int]] = {}  # by robot, the strides to each charger
        if names:
            numbers = np.array([ways.agent_numbers[name] for name in names])
            places = np.array([member.state.place for member in self.robots])
            away = ways.strides(numbers[:, None], places[:, None], ways.among(site.chargers))
            self._away = dict(zip(names, away.tolist(), strict=True))

    def to_charger(self, member: Member) -> int:
        """Strides to the nearest; FAR if there is no way to any."""
        return min(self._away.get(member.agent.name, [FAR]))

    def margin(self, member: Member) -> float:
        """Infinite if it cannot get to a charger, since then there is no hurry."""
        agent, strides = member.agent, self.to_charger(member)
        if agent.battery is None or strides == FAR:
            return math.inf
        seconds = strides * self._site.stride(agent) * self.slowness
        return member.energy - agent.battery.reserve - seconds / agent.battery.runtime

    def chargers(self, member: Member) -> list[str]:
        """Those that it reaches with its reserve, or else only the nearest. Nearer ones first."""
        away = self._away[member.agent.name]
        lasts = max(self._range(member), min(away))
        by_distance = sorted(zip(away, self._site.chargers, strict=True))
        return [name for strides, name in by_distance if strides <= lasts and strides < FAR]

    def can_afford(self, member: Member, place: Place, strides: int) -> bool:
        """Whether driving so far to the place, and on to a charger, leaves charge to wait with."""
        if (chargers := self._site.charging.get(member.agent.name)) is None:
            return True
        distances = self._ways.of(member.agent)
        left = self._range(member) / 2 - strides
        return any(distances.between(place, charger) <= left for charger in chargers.places)

    def _range(self, member: Member) -> float:
        return self._site.range(member.agent, member.energy) / self.slowness
