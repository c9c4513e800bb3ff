"""Where each agent is, and whether it can work."""

import math
from collections.abc import Set
from dataclasses import dataclass, replace

from hs2pd_planner.allocator.controls import FLEET, Controls
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.messages import PHONE_IS_SILENT, SILENCE, AgentState
from hs2pd_planner.site import Agent, Site

QUIET = 3.0  # seconds after which a phone or a tracker is taken to have lost its connection


@dataclass(slots=True)
class Member:
    agent: Agent
    state: AgentState
    energy: float
    patience: float  # seconds without a report after which it counts as gone
    heard_at: float = -math.inf
    moved_at: float = -math.inf
    able_at: float = -math.inf  # the last report without a fault
    placed_at: float = -math.inf  # the last report that knew the place
    hold: tuple[float, float] = math.inf, math.inf  # from and until when, if the phone stays silent
    recovering: bool = False  # from the low threshold up to the second one
    is_relaying: bool = False  # on a trip for which it charges on the way, however low it gets
    benched_until: float = -math.inf
    granted: tuple[Place, ...] = ()  # by traffic; it may have gone there since its last report
    mishap: str = ""  # why it was paused, if no operator did that


class Roster:
    def __init__(self, site: Site, controls: Controls):
        self._site = site
        self.controls = controls
        self._quiet = max(QUIET, 2 * site.step)
        self._chargers = {site.stations[name] for name in site.chargers}
        self._rest_areas = {site.stations[name] for name in site.rest_areas}
        self.places = {name: agent.start for name, agent in site.agents.items()}
        self.members = {
            name: Member(
                agent,
                AgentState(name, agent.start),
                _first_energy(agent),
                self._usual_patience(agent),
            )
            for name, agent in site.agents.items()
        }

    def take_over(self, earlier: "Roster") -> None:
        """What is known of the agents that both have."""
        for name in self.members.keys() & earlier.members.keys():
            self.members[name] = replace(earlier.members[name], agent=self._site.agents[name])
            self.places[name] = earlier.places[name]

    def observe(self, state: AgentState, now: float, load: float, idle: bool) -> None:
        member = self.members[state.name]
        agent, first = member.agent, member.heard_at == -math.inf
        if state.battery is not None:
            member.energy = state.battery
        elif agent.stamina and not first:
            metres = math.dist(*map(self._site.floor.centre, (state.place, member.state.place)))
            effort = metres * (1 + load / agent.capacity)
            member.energy = max(0.0, member.energy - effort / agent.stamina.distance)
            if idle and not metres and (state.place in self._rest_areas or not self._rest_areas):
                rested = max(0.0, now - member.heard_at) / agent.stamina.rest_time
                member.energy = min(1.0, member.energy + rested)
        if limits := agent.battery or agent.stamina:
            was = member.recovering
            if first and agent.battery and state.place in self._chargers:
                # The allocator may have restarted. A charge that is not half done goes on.
                was = member.energy < (limits.low + limits.resume) / 2
            member.recovering = not member.is_relaying and (
                member.energy < limits.resume if was else member.energy <= limits.low
            )
        if state.position and math.dist(state.position, member.state.position or (1e9, 0)) > 0.01:
            member.moved_at = now
        member.state, member.heard_at, self.places[state.name] = state, now, state.place
        if not state.fault:
            member.able_at = now
        if state.is_placed:
            member.placed_at = now

    def hear_phone(
        self, name: str, is_missed: bool, now: float, quiet_after: float | None = None
    ) -> None:
        """If it `is_missed` when it falls silent, the worker is on hold from then on."""
        member = self.members[name]
        member.patience, member.hold = self._usual_patience(member.agent), (math.inf, math.inf)
        if is_missed:
            member.patience = max(self._site.phones.hold, self._quiet)
            quiet = self._quiet if quiet_after is None else quiet_after
            member.hold = now + quiet, now + member.patience

    def is_on_hold(self, name: str, now: float) -> bool:
        start, end = self.members[name].hold
        return start <= now <= end and name not in self.controls["removed"]

    def has_lapsed(self, name: str, now: float) -> bool:
        return now > self.members[name].hold[1]

    def is_tracked(self, name: str, now: float) -> bool:
        return now - self.members[name].placed_at <= self._quiet

    def _usual_patience(self, agent: Agent) -> float:
        return max(SILENCE[agent.kind], self._site.step)

    def is_silent(self, name: str, now: float) -> bool:
        member = self.members[name]
        return now - member.heard_at > member.patience

    def is_paused(self, name: str) -> bool:
        paused = self.controls["paused"]
        return (name in paused or FLEET in paused) and name in self._site.robots

    def why_still(self, name: str, now: float) -> str:
        """Why the agent will not move; empty if it will."""
        member = self.members[name]
        if name in self.controls["removed"]:
            return "released by an operator"
        if now - member.able_at > member.patience:
            if member.heard_at == -math.inf:
                return "has not reported yet"
            return "silent" if self.is_silent(name, now) else member.state.reason or "has a fault"
        if self.is_paused(name):
            return f"paused after {member.mishap}" if member.mishap else "paused"
        return ""

    def why_no_work(self, name: str, now: float) -> str:
        """Why the agent gets no new tasks; empty if it does."""
        member = self.members[name]
        if reason := self.why_still(name, now):
            return reason
        if name in self.controls["out_of_service"] or name in self.controls["on_break"]:
            return "out of service"
        if self.is_on_hold(name, now) and not self.is_tracked(name, now):
            return PHONE_IS_SILENT
        if sent := self.controls.sent.get(name):
            return f"sent to {sent[1] or sent[0]} by an operator"
        if member.recovering:
            return "needs to charge" if member.agent.battery else "needs to rest"
        return "did not go to the last stop" if now < member.benched_until else ""

    def hindrances(self, now: float) -> dict[str, str]:
        """`why_no_work` for all agents that have a reason."""
        controls = self.controls
        # Only these can have one, and in a large fleet they are few.
        suspects = controls["paused"] | controls["removed"] | controls["out_of_service"]
        suspects |= controls["on_break"] | frozenset(controls.sent)
        return {
            name: reason
            for name, member in self.members.items()
            if now - member.able_at > member.patience
            or member.recovering
            or now < member.benched_until
            or now >= member.hold[0]
            or (suspects and (name in suspects or FLEET in suspects))
            if (reason := self.why_no_work(name, now))
        }

    def still(self, now: float) -> set[str]:
        return {name for name in self.hindrances(now) if self.why_still(name, now)}

    def others(self, names: Set[str]) -> list[Member]:
        return [member for name, member in self.members.items() if name not in names]

    def obstacles(self, still: Set[str], shape: int) -> frozenset[Place]:
        """What is closed to this shape by robots among these agents, which will not make way."""
        site, closed = self._site, set[Place]()
        for name in still - self.controls["removed"]:
            if name in site.robots:
                member = self.members[name]
                held = member.granted or member.state.held or [self.places[name]]
                closed.update(site.layout.conflicts.around(held, site.profiles[name].shape, shape))
        return frozenset(closed)


def _first_energy(agent: Agent) -> float:
    limits = agent.battery or agent.stamina
    return limits.level if limits else 1.0
