"""A fleet on real nodes in which some robots run Nav2, or the stand-in."""

import math
import os
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import yaml

import hs2pd_fleet_adapter
from harness.live import LiveFleet
from harness.nav2.stand_in import docks_of
from hs2pd_bringup.environment.isolation import isolated
from hs2pd_bringup.environment.ros_setup import with_interfaces
from hs2pd_bringup.environment.transport import udp_only
from hs2pd_sim.ros.processes import end, node_command, start

HERE = Path(__file__).parent
ADVISED = Path(hs2pd_fleet_adapter.__file__).parents[1] / "config/nav2.yaml"


def installed(package, program):
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    paths = (Path(prefix, "lib", package, program) for prefix in prefixes)
    return next((path for path in paths if path.is_file()), None)


CONTROLLER = installed("nav2_controller", "controller_server")
DOCKING = installed("opennav_docking", "opennav_docking")


class Nav2Fleet(LiveFleet):
    """It runs in real time, as Nav2's control loop does."""

    def __init__(self, case, folder, robots, is_real):
        def change(node):
            is_on_nav2 = node.module == "adapter_node" and node.namespace in robots
            own = node.parameters | {"driver": "nav2"}
            return replace(node, parameters=own) if is_on_nav2 else node

        environment = dict(os.environ)
        if not find_spec("nav2_msgs"):
            environment = with_interfaces(environment, HERE / "nav2_msgs")
        environment |= isolated()
        paths = str(HERE.parents[1]), environment.get("PYTHONPATH")
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        super().__init__(case, folder, 1.0, change=change, environment=environment)
        self._environment = self.environment | udp_only(self.environment)
        self._folder, self._robots, self._is_real = folder, robots, is_real
        self._servers = {}

    def __enter__(self):
        super().__enter__()
        self.callback(lambda: end([each for own in self._servers.values() for each in own]))
        for robot in self._robots:
            base = node_command("harness.nav2.base_node", robot, {"tf": self._is_real})
            self.callback(end, [start(base, self._environment)])
            self._start_nav2(robot)
        return self

    def restart_nav2(self, robot):
        for process in self._servers[robot]:
            process.kill()
            process.wait()
        self._start_nav2(robot)

    def _start_nav2(self, robot):
        log = self._folder / f"nav2-{robot}.log"
        self._servers[robot] = [start(it, self._environment, log) for it in self._commands(robot)]

    def _commands(self, robot):
        if not self._is_real:
            docks = (f"{name} {a} {b}" for name, (a, b) in docks_of(self.site).items())
            return [node_command("harness.nav2.stand_in_node", robot, {"docks": " ".join(docks)})]
        arguments = ["--ros-args", "-r", f"__ns:=/{robot}", "-r", "cmd_vel:=cmd_vel_nav"]
        for topic in "tf", "tf_static":
            arguments += ["-r", f"/{topic}:=/{robot}/{topic}"]
        for file in ADVISED, HERE / "servers.yaml", self._own_parameters(robot):
            arguments += ["--params-file", str(file)]
        programs = [CONTROLLER, DOCKING] if self.site.docks else [CONTROLLER]
        return [[str(program), *arguments] for program in programs]

    def _own_parameters(self, robot):
        docks = {
            dock.name: {
                "type": "stand",
                "frame": "map",
                "pose": [dock.end.real, dock.end.imag, math.remainder(dock.yaw, math.tau)],
            }
            for dock in self.site.docks.values()
        }
        nodes = {"local_costmap": {"obstacle_layer.scan.topic": f"/{robot}/scan"}}
        if docks:
            nodes["docking_server"] = {"docks": list(docks), **docks}
        file = self._folder / f"nav2-{robot}.yaml"
        text = {f"/**/{node}": {"ros__parameters": own} for node, own in nodes.items()}
        file.write_text(yaml.safe_dump(text))
        return file
