"""The ways to a site's stations, which are known here by their numbers."""

from collections.abc import Sequence

import numpy as np

from hs2pd_planner.floor.ways.distances import FAR, Distances, Tables
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Agent, Site

MEMORY_BOUND = 1_250_000_000  # bytes with one profile; with more, it is twice that


class Ways:
    """Agents are numbers too, in the site's order. A station that one may not use is FAR for it."""

    def __init__(self, site: Site):
        self._site, profiles, size = site, site.layout.profiles, site.floor.size
        self.names = np.array(list(site.stations), object)
        self.numbers = {name: number for number, name in enumerate(site.stations)}
        self.places = np.array(list(site.stations.values()), np.int64)
        rows = MEMORY_BOUND * min(2, len(profiles)) // (2 * size)
        self.room = min(len(self.places), rows // len(profiles))  # stations whose distances fit
        self.tables = Tables(size, self.room * len(profiles))
        self.by_profile = [Distances(profile.moves, self.tables) for profile in profiles]
        self.agent_numbers = {name: number for number, name in enumerate(site.agents)}
        self.profiles = np.array([site.profiles[name].number for name in site.agents])  # by agent
        # Agents with one profile and the same skills may use the same stations.
        samples = {(site.profiles[a.name].number, a.skills): a for a in site.agents.values()}
        keys = {key: number for number, key in enumerate(samples)}
        self._access = np.array(
            [keys[site.profiles[a.name].number, a.skills] for a in site.agents.values()]
        )
        self._may_use = np.ones((len(samples), len(self.places)), bool)
        for may_use, agent in zip(self._may_use, samples.values(), strict=True):
            for name in site.needs.keys() | site.yaws.keys():
                may_use[self.numbers[name]] = not site.why_not_at(agent, name)

    def of(self, agent: Agent) -> Distances:
        return self.by_profile[self._site.profiles[agent.name].number]

    def among(self, names: Sequence[str]) -> Array:
        return np.array([self.numbers[name] for name in names], np.int64)

    def may_use(self, agents: Array, stations: Array) -> Array:
        """Pair by pair. Here and below, the arrays are broadcast."""
        return np.asarray(self._may_use[self._access[agents], stations])

    def strides(self, agents: Array, starts: Array, stations: Array) -> Array:
        """From places to stations."""
        agents, starts, stations = np.broadcast_arrays(agents, starts, stations)
        found = np.full(agents.shape, FAR)
        is_open = self.may_use(agents, stations)
        for profile, distances in enumerate(self.by_profile):
            own = is_open & (self.profiles[agents] == profile)
            rows = distances.rows(self.places[stations[own]])
            found[own] = self.tables.rows[rows, starts[own]]
        return found

    def connects(self, agents: Array, starts: Array, stations: Array) -> Array:
        """Whether `strides` would be less than FAR. This needs no tables."""
        connected = np.zeros(np.broadcast_shapes(agents.shape, starts.shape, stations.shape), bool)
        for profile, distances in enumerate(self.by_profile):
            if (own := self.profiles[agents] == profile).any():
                connected |= own & distances.reach.connects(starts, self.places[stations])
        return np.asarray(connected & self.may_use(agents, stations))

    def rows(self, profiles: Array, places: Array) -> Array:
        """By profile and place, the row of the tables; it is filled in for these alone."""
        distinct = np.unique(places)
        self.tables.reserve(len(profiles) * len(distinct))
        rows = np.zeros((len(self.by_profile), self._site.floor.size), np.int32)
        for profile in profiles.tolist():
            rows[profile, distinct] = self.by_profile[profile].rows(distinct)
        return rows
