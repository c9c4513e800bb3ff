"""A world on ROS: robots behind the standard topics, people, and /clock."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from hs2pd_fleet_adapter.geometry import Pose, Velocity
from hs2pd_planner.nodes.fleet_node import FleetNode, run
from hs2pd_sim.battery import SimulatedBattery
from hs2pd_sim.checkpoint import Checkpoint
from hs2pd_sim.flat_world import FlatWorld
from hs2pd_sim.people_port import PeoplePort
from hs2pd_sim.robot_port import RobotPort
from hs2pd_sim.sensor_errors import LATENCY, SensorErrors
from hs2pd_sim.truth import MOVING, truth_line
from hs2pd_sim.walls import Walls
from hs2pd_sim.world import World

TICK = 0.05  # s of simulated time
SCAN_EVERY, BATTERY_EVERY = 2, 20  # ticks


class SimulatorNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("simulator_node")
        site = self.site
        self._speed = self.parameter("speed", 1.0, "Simulated seconds in a real one, at most")
        self._folder = self.path_parameter("state", "Where the clock and the poses are kept")
        poses_file = self.path_parameter("poses", "Where to log the true poses")
        self._people = PeoplePort(self)
        checkpoint = Checkpoint.read(self._folder)
        self._ticks = max(1, round(checkpoint.time / TICK))
        self._world = self.make_world(
            checkpoint.poses(site), self._people.crowd.names, self._people.seed
        )
        noisy = self.parameter("noisy", False, "Drift, rare and noisy fixes, and latency")
        errors = {
            name: SensorErrors(f"{self._people.seed} {name}") for name in site.robots if noisy
        }
        delay = round(LATENCY / TICK) if noisy else 0
        self._ports = {
            name: RobotPort(self, name, self._pace, errors.get(name), delay) for name in site.robots
        }
        self._batteries = {name: SimulatedBattery(site, a) for name, a in site.robots.items()}
        self._log = poses_file.open("a", buffering=1) if poses_file else None
        self._due = 0.0  # on the wall clock
        self._clocks = self.create_publisher(Clock, "/clock", 1)
        self.create_wall_timer(max(0.01, TICK / self._speed), self._pace)

    def make_world(self, poses: Mapping[str, Pose], people: Sequence[str], seed: int) -> World:
        return FlatWorld(Walls.of_site(self.site), poses)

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
        if not self._people.has_heard_the_fleet or not all(
            p.has_spoken for p in self._ports.values()
        ):
            self._due = wall + 0.1
            self._people.step(self._time, 0.0, self._world.robots.values())
            self._publish(everything=True)
        else:
            self._due = max(self._due + TICK / self._speed, wall - 2 * TICK / self._speed)
            self._step()

    def _step(self) -> None:
        self._ticks += 1
        people = self._people.step(self._time, TICK, self._world.robots.values())
        commands = {name: port.command(TICK) for name, port in self._ports.items()}
        commands |= {name: Velocity() for name in commands if self._is_dead(name)}
        self._world.step(TICK, commands, people)
        for name, ((position, _), velocity) in self._world.robots.items():
            cell = self.site.grid.cell_at((position.real, position.imag))
            self._batteries[name].run(TICK, cell, abs(velocity.linear) > MOVING)
        self._publish()
        if self._log:
            self._log.write(truth_line(self._time, self._world.robots, people))
        if self._ticks % BATTERY_EVERY == 0:
            self._save()

    def _is_dead(self, robot: str) -> bool:
        fails = (i.robot_fails == robot and i.lasts(self._time) for i in self._people.incidents)
        return self._batteries[robot].is_flat or any(fails)

    def _publish(self, everything: bool = False) -> None:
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
