"""The adapter of one real robot."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription


def adapter(context):
    given = context.launch_configurations
    name, file = given["name"], given["params_file"]
    return [
        Node(
            package="hs2pd_fleet_adapter",
            executable="adapter_node",
            namespace=given["namespace"] or name,
            parameters=[*([file] if file else []), {"name": ParameterValue(name, value_type=str)}],
            output="screen",
            respawn=True,
            respawn_delay=1.0,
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
            OpaqueFunction(function=adapter),
        ]
    )
