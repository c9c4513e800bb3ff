"""A world on ROS: robots behind the standard topics, people, and /clock."""

import time
from contextlib import suppress

from geometry_msgs.msg import Point as PointMessage
from hs2pd_interfaces import msg, srv
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from hs2pd_fleet_adapter.geometry import Point, Velocity
from hs2pd_fleet_adapter.stop_client import StopClient
from hs2pd_planner.files.task_file import read_tasks
from hs2pd_planner.nodes import convert
from hs2pd_planner.nodes.fleet_node import LATEST, FleetNode, run
from hs2pd_sim.battery import SimulatedBattery
from hs2pd_sim.checkpoint import Checkpoint
from hs2pd_sim.crowd import Crowd
from hs2pd_sim.events import read_events
from hs2pd_sim.flat_world import FlatWorld
from hs2pd_sim.robot_port import RobotPort
from hs2pd_sim.truth import MOVING, truth_line
from hs2pd_sim.walls import Walls
from hs2pd_sim.worker import NOTICE
from hs2pd_sim.world import World

TICK = 0.05  # s of simulated time
SCAN_EVERY, REPORT_EVERY, BATTERY_EVERY = 2, 10, 20  # ticks
FLEET_TOPICS = 2


class SimulatorNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("simulator_node")
        site = self.site
        self._speed = self.parameter("speed", 1.0, "Simulated seconds in a real one, at most")
        self._folder = self.path_parameter("state", "Where the clock and the poses are kept")
        tasks_file = self.path_parameter("tasks", "The task file that the events speak of")
        events_file = self.path_parameter("events", "An events file")
        poses_file = self.path_parameter("poses", "Where to log the true poses")
        tasks = {task.id: task for task in read_tasks(tasks_file, site)} if tasks_file else {}
        self._incidents = read_events(events_file, site, tasks) if events_file else []
        checkpoint = Checkpoint.read(self._folder)
        self._ticks = max(1, round(checkpoint.time / TICK))
        self._world: World = FlatWorld(Walls.of(site.grid), checkpoint.poses(site))
        self._crowd = Crowd(site, self._incidents, tasks, lambda n: StopClient(self, n).confirm)
        self._ports = {name: RobotPort(self, name, self._pace) for name in site.robots}
        self._batteries = {name: SimulatedBattery(site, a) for name, a in site.robots.items()}
        self._log = poses_file.open("a", buffering=1) if poses_file else None
        self._heard: set[str] = set()
        self._due = 0.0  # on the wall clock
        self._clocks = self.create_publisher(Clock, "/clock", 1)
        self._states = self.create_publisher(msg.AgentState, "/fleet/agent_states", 100)
        self._declines = self.create_client(srv.DeclineTask, "/fleet/decline_task")
        self.create_subscription(msg.Assignments, "/fleet/assignments", self._on_orders, LATEST)
        self.create_subscription(msg.TrafficStatus, "/fleet/traffic", self._on_traffic, LATEST)
        self.create_wall_timer(max(0.01, TICK / self._speed), self._pace)

    def close(self) -> None:
        self._save()
        self._world.close()

    @property
    def _time(self) -> float:
        return self._ticks * TICK

    def _pace(self) -> None:
        wall = time.monotonic()
        if wall < self._due or any(port.is_awaited for port in self._ports.values()):
            return
        # The clock stands until the whole fleet is there, so that events keep their times.
        if len(self._heard) < FLEET_TOPICS or not all(p.has_spoken for p in self._ports.values()):
            self._due = wall + 0.1
            self._publish(
                self._crowd.step(self._time, 0.0, self._world.robots.values()), everything=True
            )
        else:
            self._due = max(self._due + TICK / self._speed, wall - 2 * TICK / self._speed)
            self._step()

    def _step(self) -> None:
        self._ticks += 1
        people = self._crowd.step(self._time, TICK, self._world.robots.values())
        commands = {name: port.command(TICK) for name, port in self._ports.items()}
        commands |= {name: Velocity() for name in commands if self._is_dead(name)}
        self._world.step(TICK, commands, people)
        for name, ((position, _), velocity) in self._world.robots.items():
            cell = self.site.grid.cell_at((position.real, position.imag))
            self._batteries[name].run(TICK, cell, abs(velocity.forward) > MOVING)
        self._publish(people)
        if self._log:
            self._log.write(truth_line(self._time, self._world.robots, people))
        if self._ticks % BATTERY_EVERY == 0:
            self._save()

    def _is_dead(self, robot: str) -> bool:
        fails = (i.robot_fails == robot and i.lasts(self._time) for i in self._incidents)
        return self._batteries[robot].is_flat or any(fails)

    def _publish(self, people: dict[str, Point], everything: bool = False) -> None:
        def is_due(period: int) -> bool:
            return everything or self._ticks % period == 0

        now = Time(nanoseconds=round(self._time * 1e9))
        self._clocks.publish(Clock(clock=now.to_msg()))
        for name, port in self._ports.items():
            if self._is_dead(name):
                continue
            if is_due(SCAN_EVERY):
                port.publish_scan(self._world.scan(name), now)
            if is_due(BATTERY_EVERY):
                port.publish_battery(self._batteries[name].level)
            port.publish_odometry(self._world.robots[name], now)
        for name, point in people.items():
            if is_due(REPORT_EVERY) and name in self.site.workers:
                position = PointMessage(x=point.real, y=point.imag)
                self._states.publish(msg.AgentState(name=name, position=position))

    def _on_orders(self, message: msg.Assignments) -> None:
        self._heard.add("assignments")
        for assignment in message.assignments:
            if worker := self._crowd.workers.get(assignment.agent):
                worker.assignment = convert.assignment_from(assignment)
                if task := worker.declines(self._time):
                    self._declines.call_async(srv.DeclineTask.Request(agent=worker.name, task=task))

    def _on_traffic(self, message: msg.TrafficStatus) -> None:
        self._heard.add("traffic")
        ahead = (robot.cells[1 : 1 + NOTICE] for robot in message.robots)
        self._crowd.wanted = {cell for cells in ahead for cell in convert.cells_from(cells)}

    def _save(self) -> None:
        if self._folder:
            poses = {name: body.pose for name, body in self._world.robots.items()}
            robots = {name: (at.real, at.imag, yaw) for name, (at, yaw) in poses.items()}
            with suppress(OSError):  # the allocator reports a full disk
                Checkpoint(time=self._time, robots=robots).write(self._folder)


def main() -> None:
    run(SimulatorNode)


if __name__ == "__main__":
    main()
