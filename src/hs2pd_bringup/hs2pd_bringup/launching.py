"""The nodes of a run as launch actions. This runs in the system's Python: see `launch_query`."""

import atexit
import os
import shutil
import tempfile
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import ExecutableInPackage

from hs2pd_bringup.environment.isolation import isolated
from hs2pd_bringup.environment.transport import udp_only
from hs2pd_bringup.launch_query import BAD_INPUT, ListedNode, query_nodes
from launch import LaunchDescription

ARGUMENTS = {
    "site": (None, "The site file"),
    "state": ("", "The folder of the ledger; without it, tasks are forgotten when the launch ends"),
    "tasks": ("", "A task file to submit"),
    "port": ("", "For HTTP; by default 8080, or any if that is taken"),
    "host": ("127.0.0.1", "For HTTP; any but loopback needs tokens"),
    "tokens": ("", "Who may use HTTP"),
    "webhooks": ("", "Who is sent task events"),
    "mqtt": ("", "The broker of the VDA 5050 robots"),
    "sim": ("flat", "flat, gazebo or harmonic"),
    "speed": ("1", "Simulated seconds in a real one, at most"),
    "window": ("false", "Whether to open Gazebo's window"),
    "events": ("", "An events file"),
}
CENTRAL = "site", "state", "tasks", "port", "host", "tokens", "webhooks", "mqtt"


def description(*names: str) -> LaunchDescription:
    """A launch file with these of the arguments."""
    arguments = [
        DeclareLaunchArgument(
            name, default_value=ARGUMENTS[name][0], description=ARGUMENTS[name][1]
        )
        for name in names
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_actions, args=[names])])


def _actions(context: Any, names: tuple[str, ...]) -> list[Any]:
    given = {name: context.launch_configurations[name] for name in names}
    if not given["state"]:
        given["state"] = tempfile.mkdtemp(prefix="hs2pd-")
        atexit.register(shutil.rmtree, given["state"], ignore_errors=True)
    list_nodes = ExecutableInPackage("list_nodes", "hs2pd_bringup").perform(context)
    nodes = query_nodes([list_nodes], given)
    # Not left to `list_nodes`, since the claim on a domain ends with the process that made it.
    environment = isolated() if "sim" in given else {}
    notes = [LogInfo(msg=f"ROS_DOMAIN_ID={environment['ROS_DOMAIN_ID']}")] if environment else []
    environment |= udp_only(os.environ | environment)
    return [*notes, *(action for node in nodes for action in _start(node, environment))]


def _start(node: ListedNode, environment: dict[str, str]) -> list[Any]:
    def on_exit(event: Any, context: Any) -> list[Any]:
        if context.is_shutdown:
            return []
        if node.respawn and event.returncode != BAD_INPUT:
            return _start(node, environment)
        if event.returncode:
            # After a Shutdown action, `ros2 launch` would report success.
            raise RuntimeError(f"{node.label} ended with status {event.returncode}")
        return [Shutdown(reason=f"{node.label} has ended")]

    values = {name: ParameterValue(v, value_type=type(v)) for name, v in node.parameters.items()}
    return [
        Node(
            package=node.package,
            executable=node.executable,
            namespace=node.namespace or None,
            parameters=[values],
            additional_env=environment,
            output="screen",
            on_exit=on_exit,
        )
    ]
