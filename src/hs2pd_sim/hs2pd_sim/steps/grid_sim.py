"""The grid-step simulator. It drives the same allocator and traffic objects as the places do."""

import random
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any

from hs2pd_planner.allocator.tasks.ledger import Ledger
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.walks import Walks
from hs2pd_planner.messages import AgentState, Stop
from hs2pd_planner.site import Site
from hs2pd_planner.task import Task
from hs2pd_planner.traffic.traffic import Traffic
from hs2pd_sim.events import Incident
from hs2pd_sim.people.bystander import bystanders
from hs2pd_sim.people.phone_worker import hire
from hs2pd_sim.people.worker import NOTICE, Worker, places_wanted, walks_by_worker
from hs2pd_sim.simulation import Simulation
from hs2pd_sim.steps.grid_bodies import SIGHT, GridRobot, GridWalker


class GridSimulation(Simulation):
    def __init__(
        self,
        site: Site,
        tasks: Sequence[Task],
        incidents: Sequence[Incident] = (),
        *,
        seed: int = 0,
        stall: float = 0.0,
        ledger: Ledger | None = None,
    ):
        super().__init__(site, tasks, incidents, seed, stall, ledger)
        self.traffic = Traffic(site, seed=seed)
        self.robots = [GridRobot(site, agent, incidents) for agent in site.robots.values()]
        walks, anywhere = walks_by_worker(site), Walks(site.layout.footways)
        self.workers = [
            GridWalker(site, hire(site, agent, self._workplace), agent.start, walks[agent.name])
            for agent in site.workers.values()
        ]
        self._bystanders = [
            GridWalker(site, mind, mind.start, anywhere)
            for mind in bystanders(site, incidents, seed)
        ]
        self._stall, self._random = stall, random.Random(seed)

    def run(self) -> Iterator[dict[str, Any]]:
        """The lines of the trace, until all tasks have ended or nothing more can happen."""
        names = self.site.floor.names
        for step in range(2**62):
            self.now, self._spent = step * self.site.step, 0.0
            self._events = []
            self._report()
            self._handle_stops()
            self._take_in_tasks()
            if self._allocate([worker.mind for worker in self._present(self.now)]):
                self._handle_stops()
            yield {
                "t": step,
                "robots": {robot.name: names[robot.place] for robot in self.robots},
                "people": {name: names[place] for name, place in self._people(self.now).items()},
                "events": self._events,
            }
            if self._is_over(worker.mind for worker in self.workers):
                return
            self._move()
            self.figures.step_seconds.append(self._spent)

    def _alive(self) -> list[GridRobot]:
        return [robot for robot in self.robots if not robot.is_dead(self.now)]

    def _present(self, now: float) -> list[GridWalker[Worker]]:
        return [worker for worker in self.workers if not worker.mind.has_left(now)]

    def _people(self, now: float) -> dict[str, Place]:
        standing = {b.mind.name: b.place for b in self._bystanders if b.mind.is_present(now)}
        return {worker.mind.name: worker.place for worker in self._present(now)} | standing

    def _report(self) -> None:
        states = [robot.state() for robot in self._alive()]
        tracked = (each for each in self._present(self.now) if each.mind.is_tracked(self.now))
        walkers = [AgentState(worker.mind.name, worker.place) for worker in tracked]
        with self._planning():
            for state in states:
                self.traffic.observe(state, self.now)
            for state in states + walkers:
                self.allocator.observe(state, self.now)

    def _handle_stops(self) -> None:
        for robot in self._alive():
            confirm = partial(self._confirm, robot.name)
            while robot.handler.work(
                self._stop_here(robot), self.site.handling_time, self.now, confirm
            ):
                pass
        for worker in self._present(self.now):
            self._brief(worker.mind)
            while worker.mind.work(worker.place, self.now, self._stands_at):
                self._brief(worker.mind)

    def _stands_at(self, name: str, place: Place) -> bool:
        return any(robot.name == name and robot.place == place for robot in self.robots)

    def _stop_here(self, robot: GridRobot) -> Stop | None:
        for stop in self.allocator.routes.of[robot.name][:1]:
            here = robot.held == (self.site.stations[stop.station],)
            if (
                here
                and not stop.partner
                and stop.opens <= self.now + 1e-6
                and not self.allocator.roster.is_paused(robot.name)
            ):
                return stop
        return None

    def _move(self) -> None:
        with self._planning():
            self.traffic.follow(self.allocator.orders(self.now))
            self.traffic.plan(self.now)
        people = set(self._people(self.now).values())
        self._walk()
        people.update(self._people(self.now + self.site.step).values())
        with self._planning():
            moved = self._drive(people)
        self.figures.robot_steps += len(moved)
        for robot in self.robots:
            at = self.site.floor.centre(robot.place)
            robot.battery.run(self.site.step, at, robot.name in moved)
            self.figures.note_battery(robot.battery.level)

    def _walk(self) -> None:
        for bystander in self._bystanders:
            if bystander.mind.is_present(self.now):
                bystander.walk(self.now, ())
        if not self.workers:
            return
        wanted: set[Place] = set()
        for robot in self._alive():
            way = self.traffic.trajectory(robot.name, self.now, NOTICE).places
            wanted.update(places_wanted(self.site, way, self.allocator.routes.of[robot.name]))
        for worker in self._present(self.now):
            self.figures.human_steps += worker.walk(self.now, wanted)

    def _drive(self, people: set[Place]) -> set[str]:
        """A robot that moves on frees its place at once, so another may follow nose to tail."""
        alive = self._alive()
        stalled = {robot.name for robot in alive if self._random.random() < self._stall}
        moved: set[str] = set()
        turns, behind = deque(alive), defaultdict[str, list[GridRobot]](list)
        while turns:
            robot = turns.popleft()
            may_go = self.traffic.release(robot.name, self.now) or len(robot.held) > 1
            if not may_go and (ahead := self.traffic.waits_for(robot.name)):
                behind[ahead].append(robot)
            elif self._tell(robot, people) and robot.name not in stalled and robot.advance():
                moved.add(robot.name)
                self.traffic.observe(robot.state(), self.now)
                turns += behind.pop(robot.name, ())
        for robot in chain(*behind.values()):
            self._tell(robot, people)
        return moved

    def _tell(self, robot: GridRobot, people: set[Place]) -> bool:
        """Gives whether the robot may go on to its next place."""
        trajectory = self.traffic.trajectory(robot.name, self.now, SIGHT)
        self.allocator.observe_traffic(trajectory, self.now)
        return robot.receive(trajectory, people)
