"""A round's agents, and which tasks each of them can do."""

import math

import numpy as np

from hs2pd_planner.allocator.rounds.policies import TICKS
from hs2pd_planner.allocator.rounds.situation import Situation, setup_time
from hs2pd_planner.allocator.ways import Ways
from hs2pd_planner.routing.problem import NEVER, NONE, blank_agents
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site

GRAINS = 10**6  # in a unit of load


def grains(loads: Array) -> Array:
    return np.asarray(np.rint(loads * GRAINS), np.int64)


class Crew:
    """`agents` is the problem's array, with a row for each candidate."""

    def __init__(self, site: Site, ways: Ways, situation: Situation):
        self._ways, self._situation = ways, situation
        members, states, energies, slowness, takes_work, self.routes = situation.candidates
        self.members, self.names = members, [agent.name for agent in members]
        self._indices = dict(zip(self.names, range(len(members)), strict=True))
        self._capacities = grains(np.array([agent.capacity for agent in members]))
        self.takes_work = np.array(takes_work)
        agents = self.agents = blank_agents(len(members))
        # An agent can next change course at the end of the places that it holds.
        held = [state.held or (state.place,) for state in states]
        agents["place"] = [places[-1] for places in held]
        self.numbers = np.array(
            [ways.agent_numbers[name] for name in self.names], np.int64
        )  # the site's
        agents["profile"] = ways.profiles[self.numbers]
        agents["walks"] = [agent.kind == "human" for agent in members]
        step = TICKS * site.floor.spacing / np.array([agent.speed for agent in members])
        agents["pace"] = np.maximum(1, np.rint(step * slowness))
        agents["setup"] = np.rint(TICKS * np.array(list(map(setup_time, members, states))))
        ends = np.array([(route and route[0].ends) or 0.0 for route in self.routes])
        handling = TICKS * np.maximum(0.0, ends - situation.now)
        agents["ready"] = np.rint(step * [len(places) - 1 for places in held] + handling)
        lasts = [
            (energy - agent.battery.reserve) * agent.battery.runtime if agent.battery else math.inf
            for agent, energy in zip(members, energies, strict=True)
        ]
        agents["until"] = np.minimum(NEVER, np.rint(TICKS * np.array(lasts)))
        # By task, the candidate that has it on board. The last entry is for tasks with no agent.
        candidates = np.array([*(self._indices.get(name, NONE) for name in site.agents), NONE])
        tasks = situation.tasks
        self.carriers = np.where(tasks["unloading"], NONE, candidates[tasks["agent"]])
        self._named = candidates[tasks["named"]]
        self._keepers = candidates[tasks["keeper"]]
        aboard = self.carriers != NONE
        loads = np.bincount(self.carriers[aboard], tasks["load"][aboard], len(members))
        agents["room"] = self._capacities - grains(loads)

    def sort_into_cohorts(self) -> Array:
        """Agents that are alike in all that `fit` and `reach` ask share one. Gives one of each."""
        agents = self.agents
        regions = np.zeros(len(agents), np.int64)
        for profile, distances in enumerate(self._ways.by_profile):
            if (own := agents["profile"] == profile).any():
                regions[own] = distances.reach.regions[agents["place"][own]]
        alone = np.full(len(agents), NONE)
        for name, _ in self._situation.barred:
            if name in self._indices:
                alone[self._indices[name]] = self._indices[name]
        for singled_out in self._named, self._keepers:
            own = singled_out[singled_out != NONE]
            alone[own] = own
        makes: dict[object, int] = {}
        make = [
            makes.setdefault((a.skills, a.battery and (a.speed, a.battery.lasts)), len(makes))
            for a in self.members
        ]
        traits = np.array(
            [agents["profile"], regions, self._capacities, self.takes_work, alone, make]
        )
        order = np.lexsort(traits)
        is_new = np.append(True, np.diff(traits[:, order]).any(axis=0))
        agents["cohort"][order] = is_new.cumsum() - 1
        return np.asarray(order[is_new])

    def fit(self, samples: Array) -> Array:
        """By task and cohort, whether such an agent may carry it."""
        situation, only = self._situation, self._situation.tasks["only"][:, None]
        fit: Array = grains(situation.tasks["load"])[:, None] <= self._capacities[samples]
        fit &= (only == NONE) | (only == self.agents["walks"][samples])
        # What is kept for a worker to load is kept for a robot too, which `named` says.
        meets = situation.tasks["meets"][:, None]
        fit &= np.where(meets, self.takes_work[samples], self._may_have(samples))
        fit &= (situation.tasks["named"] == NONE)[:, None] | (self._named[:, None] == samples)
        if situation.needs[1:]:
            skills = [self.members[sample].skills for sample in samples]
            skilled = np.array([[needs <= has for has in skills] for needs in situation.needs])
            fit &= skilled[situation.tasks["needs"]]
        return self._less_barred(fit)

    def helpers(self, samples: Array) -> Array:
        """By task and cohort, whether such an agent may load a robot with it."""
        tasks, agents = self._situation.tasks, self.agents[samples]
        helps = tasks["meets"][:, None] & (agents["walks"] == 1) & self._may_have(samples)
        if helps.any():
            helps &= self._ways.connects(
                self.numbers[samples], agents["place"], tasks["origin"][:, None]
            )
        return self._less_barred(helps)

    def _may_have(self, samples: Array) -> Array:
        """By task and cohort. A task that is kept for a worker is theirs, and nobody else's."""
        is_kept = (self._situation.tasks["keeper"] != NONE)[:, None]
        return np.where(is_kept, self._keepers[:, None] == samples, self.takes_work[samples])

    def _less_barred(self, fit: Array) -> Array:
        situation = self._situation
        rows = {task: row for row, task in enumerate(situation.ids)} if situation.barred else {}
        for name, task in situation.barred:
            if name in self._indices and task in rows:
                fit[rows[task], self.agents["cohort"][self._indices[name]]] = False
        return fit

    def reach(self, samples: Array, ends: Array) -> Array:
        """By task and cohort, whether there is a way to its origin, and on to its end."""
        ways, origins = self._ways, self._situation.tasks["origin"][:, None]
        numbers, places = self.numbers[samples], self.agents["place"][samples]
        onward = ways.connects(numbers, ways.places[origins], ends[:, None])
        return np.asarray(ways.connects(numbers, places, origins) & onward)
