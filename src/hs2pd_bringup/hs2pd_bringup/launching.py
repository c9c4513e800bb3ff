"""The nodes of a run as launch actions."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from hs2pd_bringup.isolation import isolated
from hs2pd_bringup.nodes import NodeSpec, Run
from hs2pd_bringup.supervisor import BAD_INPUT
from hs2pd_bringup.transport import udp_only
from hs2pd_planner.errors import InputError
from launch import LaunchDescription

ARGUMENTS = {
    "site": (None, "The site file"),
    "state": ("", "The folder of the ledger; without it, tasks are forgotten when the launch ends"),
    "tasks": ("", "A task file to submit"),
    "port": ("", "For HTTP; by default 8080, or any if that is taken"),
    "host": ("127.0.0.1", "For HTTP; any but loopback needs tokens"),
    "tokens": ("", "Who may use HTTP"),
    "sim": ("flat", "flat, gazebo or harmonic"),
    "speed": ("1", "Simulated seconds in a real one, at most"),
    "window": ("false", "Whether to open Gazebo's window"),
    "events": ("", "An events file"),
}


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
    paths: dict[str, Any] = {
        name: Path(given[name]).expanduser()
        for name in ("site", "state", "tasks", "events", "tokens")
        if given.get(name)
    }
    if "state" not in paths:
        paths["state"] = Path(tempfile.mkdtemp(prefix="hs2pd-"))
        atexit.register(shutil.rmtree, paths["state"], ignore_errors=True)
    try:
        speed, port = float(given.get("speed", 1)), int(given["port"]) if given["port"] else None
    except ValueError as error:
        raise InputError(f"speed and port must be numbers: {error}") from None
    window = given.get("window", "").lower() == "true"
    run = Run(
        **paths, sim=given.get("sim"), speed=speed, window=window, port=port, host=given["host"]
    )
    run.check()
    run.prepare()
    environment = isolated() if run.sim else {}
    environment |= udp_only(os.environ | environment)
    notes = [LogInfo(msg=f"ROS_DOMAIN_ID={environment['ROS_DOMAIN_ID']}")] if run.sim else []
    return [*notes, *(action for node in run.nodes() for action in _start(node, environment))]


def _start(node: NodeSpec, environment: dict[str, str]) -> list[Any]:
    def on_exit(event: Any, context: Any) -> list[Any]:
        if context.is_shutdown:
            return []
        if event.returncode == BAD_INPUT or not node.respawn:
            return [Shutdown(reason=f"{node.label} has ended")]
        return _start(node, environment)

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
