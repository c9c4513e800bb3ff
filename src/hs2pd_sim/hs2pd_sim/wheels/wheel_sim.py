"""The whole chain on wheels in one process: allocator, traffic, adapters and the flat world."""

import random
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from hs2pd_fleet_adapter.fleet.handling import AnyStop
from hs2pd_fleet_adapter.geometry import Point, Velocity
from hs2pd_planner.allocator.tasks.ledger import Entry, Event
from hs2pd_planner.errors import RefusedError
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.messages import AgentState
from hs2pd_planner.reports import Telemetry, state_of
from hs2pd_planner.site import Site
from hs2pd_planner.task import Task
from hs2pd_planner.traffic import control
from hs2pd_planner.traffic.control import TrafficControl
from hs2pd_sim.events import Incident
from hs2pd_sim.people.crowd import REPORT_PERIOD, Crowd
from hs2pd_sim.people.worker import NOTICE, places_wanted
from hs2pd_sim.simulation import Simulation
from hs2pd_sim.wheels.checkpoint import Checkpoint
from hs2pd_sim.wheels.flat_world import FlatWorld
from hs2pd_sim.wheels.onboard import Onboard, walls_of
from hs2pd_sim.wheels.scene import TICK, Scene
from hs2pd_sim.wheels.truth import true_poses


class WheelSimulation(Simulation):
    """Each part runs as often as its place does. Messages and planning take no time."""

    def __init__(
        self,
        site: Site,
        tasks: Sequence[Task],
        incidents: Sequence[Incident] = (),
        *,
        seed: int = 0,
        stall: float = 0.0,
        noisy: bool = False,
    ):
        super().__init__(site, tasks, incidents, seed, stall)
        self.control = TrafficControl(site, seed=seed)
        self.scene = Scene(site, FlatWorld(site, Checkpoint().poses(site)), incidents, seed, noisy)
        self.crowd = Crowd(site, self._workplace, seed)
        walls = walls_of(site)
        self.robots = {
            name: Onboard(site, name, walls, partial(self._confirm, name), noisy)
            for name in site.robots
        }
        self._people: dict[str, Point] = {}
        self._commands: dict[str, Velocity] = {}
        self._stall, self._random, self._stalled = stall, random.Random(seed), list[str]()
        self._places = {name: agent.start for name, agent in site.agents.items()}
        self._has_news, self._blocked = True, frozenset[Place]()
        self._steps, self._traced = 0, list[dict[str, str]]()

    def run(self) -> Iterator[dict[str, Any] | None]:
        """Yields after each tick: a line of the trace if a grid step has passed, else None."""
        self._people = self.crowd.step(0.0, 0.0, self.scene.world.robots)
        while True:
            self._drive()
            if self._is_due(REPORT_PERIOD):
                self._report_workers()
            if self._is_due(control.TICK):
                self._plan()
            self._traced += self._events
            may_be_over = bool(self._events) or self._is_due(1.0)
            is_over = may_be_over and self._is_over(self.crowd.workers.values())
            is_step = self.now + 1e-6 >= self._steps * self.site.step
            yield self._end_step() if is_step or is_over else None
            if is_over:
                return
            self._events, self.now = [], (self.scene.ticks + 1) * TICK
            self._people = self.crowd.step(self.now, TICK, self.scene.world.robots)
            self.scene.step(self._commands | dict.fromkeys(self._stalled, Velocity()), self._people)

    def poses(self) -> dict[str, Any]:
        """The line of the true poses for the latest tick."""
        line = true_poses(self.now, self.scene.world.robots, self._people)
        return line | {"events": self._events}

    def hear_news(self) -> None:
        """Call it after acting as an operator, so that traffic gets the orders anew."""
        self._has_news = True

    def _is_due(self, period: float) -> bool:
        return self.scene.ticks % round(period / TICK) == 0

    def _on_event(self, event: Event, entry: Entry) -> None:
        super()._on_event(event, entry)
        self._has_news = True

    def _confirm(self, agent: str, stop: AnyStop, begin: bool, failure: str) -> bool:
        self._has_news = True
        return super()._confirm(agent, stop, begin, failure)

    def _observe(self, state: AgentState) -> None:
        self.control.observe(state, self.now)
        self.allocator.observe(state, self.now)

    def _drive(self) -> None:
        readings = self.scene.readings()
        for name, robot in self.robots.items():
            self._commands[name] = robot.command(readings.get(name), self.now)
            try:
                if state := robot.due_state(self.scene.batteries[name].level, self.now):
                    self._observe(state)
            except RefusedError:  # as the nodes do, for a robot that is off the map
                continue

    def _report_workers(self) -> None:
        for name, worker in self.crowd.workers.items():
            if worker.is_tracked(self.now) and (at := self._people.get(name)) is not None:
                self._observe(state_of(Telemetry(name, (at.real, at.imag)), self.site))

    def _plan(self) -> None:
        self._take_in_tasks()
        workers = [
            worker for worker in self.crowd.workers.values() if not worker.has_left(self.now)
        ]
        # The first reports are awaited, as a simulator place's clock does.
        if self.now > 1 or all(map(self.control.traffic.has_heard, self.robots)):
            self._has_news |= self._allocate(workers)
        with self._planning():
            if self._has_news or self._blocked != self.allocator.blocked(self.now):
                orders = self.allocator.orders(self.now)
                self._has_news, self._blocked = False, orders.blocked
                self.control.follow(orders)
                for worker in workers:
                    worker.hear(orders.assignments[worker.name])
            due = self.control.tick(self.now)
        for trajectory in due:
            self.robots[trajectory.robot].receive(trajectory)
        if self._is_due(control.PLAN_PERIOD):
            self._show_traffic()

    def _show_traffic(self) -> None:
        shown = [self.control.traffic.trajectory(name, self.now, NOTICE) for name in self.robots]
        for trajectory in shown:
            self.allocator.observe_traffic(trajectory, self.now)
        self.crowd.wanted = {
            place
            for each in shown
            for place in places_wanted(self.site, each.places, self.allocator.routes.of[each.robot])
        }
        if self.site.people == "tracked":
            whereabouts = self.control.whereabouts(self.now)
            for robot in self.robots.values():
                robot.hear(whereabouts, self.now)

    def _end_step(self) -> dict[str, Any]:
        figures, nearest = self.figures, self.site.floor.nearest
        points = {name: motion.pose.position for name, motion in self.scene.world.robots.items()}
        robots, people = (
            {name: nearest((at.real, at.imag)) for name, at in each.items()}
            for each in (points, self._people)
        )
        figures.robot_steps += self._places_moved(robots)
        figures.human_steps += self._places_moved(people)
        figures.step_seconds.append(self._spent)
        for battery in self.scene.batteries.values():
            figures.note_battery(battery.level)
        names = self.site.floor.names
        line = {
            "t": self._steps,
            "robots": {name: names[place] for name, place in robots.items()},
            "people": {name: names[place] for name, place in people.items()},
            "events": self._traced,
        }
        self._steps, self._spent, self._traced = self._steps + 1, 0.0, []
        self._stalled = [name for name in robots if self._random.random() < self._stall]
        return line

    def _places_moved(self, places: dict[str, Place]) -> int:
        known = places.keys() & self._places.keys()
        moved = sum(places[name] != self._places[name] for name in known)
        self._places |= {name: places[name] for name in known}
        return moved
