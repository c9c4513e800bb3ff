"""A world on ROS: robots behind the standard topics, people, and /clock."""

import json
import os
import subprocess
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_planner.nodes.fleet_node import FleetNode, run
from hs2pd_planner.site import Agent, Site, namespace
from hs2pd_sim.ros.people_port import PeoplePort
from hs2pd_sim.ros.processes import end, node_command, start
from hs2pd_sim.ros.robot_port import RobotPort
from hs2pd_sim.wheels.checkpoint import Checkpoint
from hs2pd_sim.wheels.flat_world import FlatWorld
from hs2pd_sim.wheels.onboard import adapter_parameters
from hs2pd_sim.wheels.scene import TICK, Scene
from hs2pd_sim.wheels.truth import true_poses
from hs2pd_sim.wheels.world import World, WorldError

BATTERY_EVERY = 20  # ticks


class SimulatorNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("simulator_node")
        self._skips = self.parameter("without_vda5050", False, "Those robots are elsewhere")
        site = self._simulated()
        self._speed = self.parameter("speed", 1.0, "Simulated seconds in a real one, at most")
        self._folder = self.path_parameter("state", "Where the clock and the poses are kept")
        poses_file = self.path_parameter("poses", "Where to log the true poses")
        self._people = PeoplePort(self)
        checkpoint = self._checkpoint = Checkpoint.read(self._folder)
        self._adapters: dict[str, subprocess.Popen[bytes]] = {}  # of robots that were added
        self._world = self.make_world(checkpoint.poses(site), self._people.seed)
        noisy = self._noisy = self.parameter(
            "noisy", False, "Drift, rare and noisy fixes, and latency"
        )
        ticks, people = max(1, round(checkpoint.time / TICK)), self._people
        self._scene = Scene(site, self._world, people.incidents, people.seed, noisy, ticks)
        self._ports = {name: RobotPort(self, name, self._pace, noisy) for name in site.robots}
        self._log = poses_file.open("a", buffering=1) if poses_file else None
        self._due = 0.0  # on the wall clock
        self._clocks = self.create_publisher(Clock, "/clock", 1)
        self.create_wall_timer(max(0.01, TICK / self._speed), self._pace)
        self.site_listeners.append(self._on_site)

    def make_world(self, poses: Mapping[str, Pose], seed: int) -> World:
        return FlatWorld(self.site, poses)

    def simulates(self, agent: Agent) -> bool:
        return not (self._skips and agent.vda5050)

    def close(self) -> None:
        self._save()
        self._world.close()
        end(list(self._adapters.values()))

    def _simulated(self) -> Site:
        agents = {name: agent for name, agent in self.site.agents.items() if self.simulates(agent)}
        return replace(self.site, agents=agents)

    def _on_site(self) -> None:
        site = self._simulated()
        self._world.set_robots(site, self._checkpoint.poses(site))
        self._people.crowd.adopt(site)
        self._scene.equip(site)
        end([self._adapters.pop(name) for name in self._adapters.keys() - site.robots.keys()])
        for name in site.robots.keys() - self._ports.keys():
            self._ports[name] = RobotPort(self, name, self._pace, self._noisy)
        for name in site.robots.keys() - self.original_site.robots.keys() - self._adapters.keys():
            parameters = adapter_parameters(site.robots[name], self._noisy) | {"use_sim_time": True}
            command = node_command("hs2pd_fleet_adapter.adapter_node", namespace(name), parameters)
            self._adapters[name] = start(command, os.environ)

    def _pace(self) -> None:
        try:
            self._step_if_due()
        except WorldError as error:
            self.get_logger().error(str(error))
            self.exit_status = 1

    def _step_if_due(self) -> None:
        wall = time.monotonic()
        if wall < self._due or any(port.is_awaited for port in self._ports.values()):
            return
        # The clock stands until the whole fleet is there, so that events keep their times.
        if not self._people.has_heard_the_fleet or not all(
            self._ports[name].has_spoken for name in self._world.robots
        ):
            self._due = wall + 0.1
            self._people.step(self._scene.time, 0.0, self._world.robots)
            self._publish(everything=True)
        else:
            self._due = max(self._due + TICK / self._speed, wall - 2 * TICK / self._speed)
            self._step()

    def _step(self) -> None:
        scene = self._scene
        people = self._people.step((scene.ticks + 1) * TICK, TICK, self._world.robots)
        self._world.show_loads(self._people.loaded)
        scene.step({name: port.command(TICK) for name, port in self._ports.items()}, people)
        self._publish()
        if self._log:
            self._log.write(json.dumps(true_poses(scene.time, self._world.robots, people)) + "\n")
        if scene.ticks % BATTERY_EVERY == 0:
            self._save()

    def _publish(self, everything: bool = False) -> None:
        scene = self._scene
        self._clocks.publish(Clock(clock=Time(nanoseconds=round(scene.time * 1e9)).to_msg()))
        for name, reading in scene.readings(everything).items():
            if everything or scene.ticks % BATTERY_EVERY == 0:
                self._ports[name].publish_battery(scene.batteries[name].level)
            self._ports[name].publish(reading)

    def _save(self) -> None:
        if self._folder:
            poses = {name: motion.pose for name, motion in self._world.robots.items()}
            robots = {name: (at.real, at.imag, yaw) for name, (at, yaw) in poses.items()}
            with suppress(OSError):  # the allocator reports a full disk
                Checkpoint(time=self._scene.time, robots=robots).write(self._folder)


def main() -> None:
    run(SimulatorNode)


if __name__ == "__main__":
    main()
