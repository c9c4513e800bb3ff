"""Robots and workers that move from place to place in whole steps."""

from collections.abc import Collection, Sequence
from typing import Generic, TypeVar

from hs2pd_fleet_adapter.handling import Handler
from hs2pd_planner.floor.distances import Distances
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.messages import AgentState, Stop, Trajectory
from hs2pd_planner.site import Agent, Site
from hs2pd_sim.battery import SimulatedBattery
from hs2pd_sim.events import Incident
from hs2pd_sim.people.bystander import Bystander
from hs2pd_sim.people.worker import Worker

Mind = TypeVar("Mind", Worker, Bystander)

SIGHT = 2  # cells ahead in which a person stops a robot


class Legs:
    """Saves up the fractions of a cell that a slower agent covers in each step."""

    def __init__(self, site: Site):
        self._cells_per_speed = site.step / site.floor.spacing
        self._saved = 0.0

    def stride(self, speed: float) -> bool:
        self._saved += min(1.0, speed * self._cells_per_speed)
        moves = self._saved >= 1 - 1e-9
        self._saved -= moves
        return moves


class GridRobot:
    def __init__(self, site: Site, agent: Agent, incidents: Sequence[Incident]):
        self.name, self.cell, self.speed = agent.name, agent.cell, agent.speed
        self.held: tuple[Cell, ...] = (agent.cell,)
        self.battery = SimulatedBattery(site, agent)
        self.handler = Handler[Stop]()
        self._legs, self._moves = Legs(site), site.moves["robot"]
        self._failures = [incident for incident in incidents if incident.robot_fails == agent.name]
        self._obstacle: Cell | None = None
        self._recall = 0

    def is_dead(self, now: float) -> bool:
        return self.battery.is_flat or any(failure.lasts(now) for failure in self._failures)

    def state(self) -> AgentState:
        reason = f"someone is at {list(self._obstacle)}" if self._obstacle else ""
        return AgentState(
            self.name,
            self.cell,
            self.held,
            self.battery.level,
            self._obstacle,
            self._recall,
            False,
            reason,
        )

    def receive(self, trajectory: Trajectory, people: Collection[Cell]) -> bool:
        """Gives whether the robot may go on to its next cell."""
        self._recall = trajectory.recall or self._recall
        self.held = (self.cell,) if trajectory.recall else trajectory.cells[: trajectory.released]
        ahead = trajectory.cells[1 : 1 + SIGHT] if len(self.held) > 1 else ()
        if trajectory.stop:
            ahead = ahead[: len(self.held) - 1]
        self._obstacle = next(
            (cell for cell in ahead if cell in people and cell != self.cell), None
        )
        return bool(ahead) and self._obstacle is None and self.handler.stop is None

    def advance(self) -> bool:
        """Drive for a step. Gives whether that has brought it to its next cell."""
        if not self._legs.stride(self.speed / self._moves.steps_between(*self.held[:2])):
            return False
        self.held = self.held[1:]
        self.cell = self.held[0]
        return True


class GridWalker(Generic[Mind]):
    def __init__(self, site: Site, mind: Mind, cell: Cell, distances: Distances):
        self.mind: Mind = mind
        self.cell = cell
        self._legs, self._distances = Legs(site), distances

    def walk(self, now: float, wanted: Collection[Cell]) -> bool:
        """Gives whether they have moved. Of equal ways, they take one that robots do not."""
        goal = self.mind.goal(self.cell, now, wanted)
        if goal == self.cell:
            return False
        nearer = self._distances.nearer(self.cell, goal)
        onward = min(nearer, key=lambda cell: cell in wanted, default=None)
        steps = onward and self._distances.moves.steps_between(self.cell, onward)
        if not onward or not steps or not self._legs.stride(self.mind.speed(now) / steps):
            return False
        self.cell = onward
        return True
