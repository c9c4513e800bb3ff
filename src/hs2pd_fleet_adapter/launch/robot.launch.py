"""The adapter of one real robot."""

import os
from pathlib import Path

from launch.actions import DeclareLaunchArgument, OpaqueFunction, TimerAction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription

TF_IN_NAMESPACE = [("/tf", "tf"), ("/tf_static", "tf_static")]
BAD_INPUT = 2


def after_exit(event, context):
    if context.is_shutdown:
        return []
    if event.returncode == BAD_INPUT:
        # After a Shutdown action, `ros2 launch` would report success.
        raise RuntimeError("the adapter's parameters are wrong")
    return [TimerAction(period=1.0, actions=adapter(context))]


def adapter(context):
    given = context.launch_configurations
    name, file = given["name"], given["params_file"]
    if file and not Path(file).is_file():
        raise FileNotFoundError(f"params_file: {file} does not exist")
    # Over Fast DDS's shared memory, an adapter that was killed can come back deaf.
    transports = os.environ.get("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    return [
        Node(
            package="hs2pd_fleet_adapter",
            executable="adapter_node",
            namespace=given["namespace"] or name,
            parameters=[*([file] if file else []), {"name": ParameterValue(name, value_type=str)}],
            # As Nav2 does, unless the robot has its transforms on the global topics.
            remappings=[] if given["global_tf"].lower() == "true" else TF_IN_NAMESPACE,
            additional_env={"FASTDDS_BUILTIN_TRANSPORTS": transports},
            output="screen",
            on_exit=after_exit,
        )
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("name", description="The robot's name in the site file"),
            DeclareLaunchArgument(
                "namespace",
                default_value="",
                description="Needed only if the name is no valid ROS name; `hs2pd check` shows it",
            ),
            DeclareLaunchArgument("params_file", default_value="", description="Its parameters"),
            DeclareLaunchArgument("global_tf", default_value="false", description="Use /tf itself"),
            OpaqueFunction(function=adapter),
        ]
    )
