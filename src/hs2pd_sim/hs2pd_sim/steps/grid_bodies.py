"""Robots and workers that move from place to place in whole steps."""

from collections.abc import Collection, Sequence
from typing import Generic, TypeVar

from hs2pd_fleet_adapter.fleet.handling import Handler
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.walks import Walks
from hs2pd_planner.messages import AgentState, Stop, Trajectory
from hs2pd_planner.site import Agent, Site
from hs2pd_sim.battery import SimulatedBattery
from hs2pd_sim.events import Incident
from hs2pd_sim.people.bystander import Bystander
from hs2pd_sim.people.worker import Worker

Mind = TypeVar("Mind", Worker, Bystander)

SIGHT = 2  # places ahead in which a person stops a robot


class Legs:
    """Saves up the seconds of each step until they suffice for the next move.

    What is left of a step counts for the move after, so no way is covered sooner than it could be.
    """

    def __init__(self, site: Site):
        self._step, self._spacing = site.step, site.floor.spacing
        self._saved = 0.0

    def cover(self, strides: float, speed: float) -> bool:
        """Goes on with a move for one step. Gives whether it is done."""
        needed = strides * self._spacing / speed
        self._saved += self._step
        if self._saved < needed - 1e-9:
            return False
        # A move that takes less than a step still takes a step.
        self._saved = self._saved - needed if needed > self._step else 0.0
        return True


class GridRobot:
    def __init__(self, site: Site, agent: Agent, incidents: Sequence[Incident]):
        self.name, self.place, self.speed = agent.name, agent.start, agent.speed
        self.held: tuple[Place, ...] = (agent.start,)
        self.battery = SimulatedBattery(site, agent)
        self.handler = Handler[Stop]()
        self._legs, self._moves = Legs(site), site.moves(agent)
        self._failures = [incident for incident in incidents if incident.robot_fails == agent.name]
        self._obstacle: Place | None = None
        self._recall = 0

    def is_dead(self, now: float) -> bool:
        return self.battery.is_flat or any(failure.lasts(now) for failure in self._failures)

    def state(self) -> AgentState:
        reason = (
            ""
            if self._obstacle is None
            else f"someone is at {self._moves.floor.label(self._obstacle)}"
        )
        return AgentState(
            self.name,
            self.place,
            self.held,
            self.battery.level,
            self._obstacle,
            self._recall,
            False,
            reason,
        )

    def receive(self, trajectory: Trajectory, people: Collection[Place]) -> bool:
        """Gives whether the robot may go on to its next place."""
        self._recall = trajectory.recall or self._recall
        self.held = (self.place,) if trajectory.recall else trajectory.places[: trajectory.released]
        ahead = trajectory.places[1 : 1 + SIGHT] if len(self.held) > 1 else ()
        if trajectory.stop:
            ahead = ahead[: len(self.held) - 1]
        self._obstacle = next(
            (place for place in ahead if place in people and place != self.place), None
        )
        return bool(ahead) and self._obstacle is None and self.handler.stop is None

    def advance(self) -> bool:
        """Drive for a step. Gives whether that has brought it to its next place."""
        if not self._legs.cover(self._moves.strides_between(*self.held[:2]), self.speed):
            return False
        self.held = self.held[1:]
        self.place = self.held[0]
        return True


class GridWalker(Generic[Mind]):
    def __init__(self, site: Site, mind: Mind, place: Place, walks: Walks):
        self.mind: Mind = mind
        self.place = place
        self._legs, self._walks = Legs(site), walks

    def walk(self, now: float, wanted: Collection[Place]) -> bool:
        """Gives whether they have moved. Of equal ways, they take one that robots do not."""
        goal = self.mind.goal(self.place, now, wanted)
        if goal == self.place:
            return False
        nearer = self._walks.nearer(self.place, goal)
        onward = min(nearer, key=lambda place: place in wanted, default=None)
        if onward is None:
            return False
        strides = self._walks.moves.strides_between(self.place, onward)
        if not self._legs.cover(strides, self.mind.speed(now)):
            return False
        self.place = onward
        return True
