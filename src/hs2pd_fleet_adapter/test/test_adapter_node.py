"""The adapter as a real process."""

import math
import os
import subprocess
from pathlib import Path

import pytest
import yaml

pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces: use `make test`")

from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import BatteryState

from harness.bench_robot import BenchRobot
from hs2pd_bringup.environment.isolation import isolated
from hs2pd_bringup.processes.nodes import NodeSpec
from hs2pd_bringup.processes.supervisor import command_of
from hs2pd_fleet_adapter.ros.sensors import LATCHED
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.nodes import convert

EXAMPLE = Path(__file__).parents[1] / "config/robot.yaml"


def test_stamped_commands_an_odometry_origin_and_a_battery_in_percent():
    settings = {
        "stamped_cmd_vel": True,
        "cmd_vel_topic": "base/cmd",
        "odom_origin": [5, 2, 0],
        "radius": 0.25,
    }
    with BenchRobot((5.0, 2.0), **settings) as robot:
        robot.watch()
        robot.drive_until(lambda: robot.speed > 0)
        battery = robot.node.create_publisher(BatteryState, "/r1/battery_state", 1)
        for percent in (40.0, 1.0):
            message = BatteryState(percentage=percent)
            robot.drive_until(
                lambda m=message: (
                    battery.publish(m) or robot.states["r1"].battery == m.percentage / 100
                )
            )
        assert (robot.states["r1"].position.x, robot.states["r1"].radius) == (5, 0.25)
        robot.obstacle = 1.0
        robot.drive_until(lambda: robot.speed == 0)


def test_a_latched_amcl_pose_is_enough_for_a_standing_robot():
    with BenchRobot((3.0, 0.0), pose_source="amcl") as robot:
        robot.watch()
        fix = PoseWithCovarianceStamped()
        fix.pose.pose.position.x = 3.0
        robot.node.create_publisher(PoseWithCovarianceStamped, "/r1/amcl_pose", LATCHED).publish(
            fix
        )
        robot.drive_until(lambda: robot.speed > 0 and robot.states)
        assert robot.states["r1"].position.x == 3


def test_pose_and_lidar_mount_from_tf():
    tf2_ros = pytest.importorskip("tf2_ros", reason="needs ROS 2's tf2_ros, which PyPI lacks")

    def transform(parent, child, x, qx=0.0, qw=1.0):
        made = TransformStamped(child_frame_id=child)
        made.header.frame_id, made.transform.translation.x = parent, x
        made.transform.rotation.x, made.transform.rotation.w = qx, qw
        return made

    def localise():
        ahead = transform("map", "odom", 7.0)
        ahead.header.stamp = robot.node.get_clock().now().to_msg()
        ahead.header.stamp.sec += 1  # as AMCL does
        moving.sendTransform(ahead)

    with BenchRobot((7.0, 0.0), "laser", pose_source="tf", base_frame="base_footprint") as robot:
        robot.watch()
        moving, fixed = (
            tf2_ros.TransformBroadcaster(robot.node),
            tf2_ros.StaticTransformBroadcaster(robot.node),
        )
        fixed.sendTransform(transform("base_footprint", "laser", 1.0, qx=1.0, qw=0.0))
        robot.node.create_timer(0.1, localise)
        robot.drive_until(lambda: robot.speed > 0 and robot.states)
        robot.obstacle = 1.0
        seen = robot.drive_until(lambda: robot.states["r1"].obstacle)
        assert math.isclose(robot.states["r1"].position.x, 7) and seen[0].x == 9


def test_a_turned_lidar_s_mount_comes_from_the_static_transform():
    tf2_ros = pytest.importorskip("tf2_ros", reason="needs ROS 2's tf2_ros, which PyPI lacks")
    turned = TransformStamped(child_frame_id="laser")
    turned.header.frame_id = "base_link"
    turned.transform.rotation.z = turned.transform.rotation.w = math.sqrt(0.5)
    with BenchRobot(frame="laser") as robot:
        robot.watch()
        robot.drive_until(lambda: "publish its static transform" in robot.reason)
        tf2_ros.StaticTransformBroadcaster(robot.node).sendTransform(turned)
        robot.drive_until(lambda: robot.speed > 0)
        robot.spoil = lambda scan: scan.ranges.__setitem__(540, 1.0)  # to the lidar's right
        assert robot.drive_until(lambda: robot.states["r1"].obstacle)[0].x == 1


def test_a_foreign_frame_with_no_known_mount_is_named_and_the_robot_stands():
    with BenchRobot(frame="rplidar_link") as robot:
        robot.watch()
        robot.drive_until(lambda: "'rplidar_link' has no known mount" in robot.reason)
        assert (robot.states["r1"].fault, robot.speed) == (True, 0)


def test_a_mount_among_the_parameters_turns_the_scan():
    with BenchRobot(frame="laser", lidar_mounts=[0.0, 0.0, math.pi, 0.0]) as robot:
        robot.watch()
        robot.obstacle = 1.0  # behind the robot
        robot.drive_until(lambda: robot.speed > 0)
        robot.spoil = lambda scan: scan.ranges.__setitem__(360, 1.0)
        assert robot.drive_until(lambda: robot.states and robot.states["r1"].obstacle)[0].x == 1


def test_late_and_repeated_stamps_stop_it_with_the_cause():
    def late(scan):
        scan.header.stamp.sec -= 2

    def repeated(scan):
        scan.header.stamp = first

    with BenchRobot() as robot:
        robot.watch()
        for spoil, cause in ((late, "after its stamp"), (repeated, "its stamp repeats")):
            robot.spoil = lambda scan: None
            robot.drive_until(lambda: robot.speed > 0)
            robot.spoil, first = spoil, robot.node.get_clock().now().to_msg()
            robot.drive_until(lambda cause=cause: cause in robot.reason and robot.speed == 0)


def test_the_fleet_s_map_tells_a_covered_lidar_from_an_open_hall():
    def no_returns(scan):
        scan.ranges = [math.nan] * len(scan.ranges)

    def walls(rows):
        return convert.map_to(Grid(rows, origin=(-15.0, -len(rows) / 2)).walls(1))

    with BenchRobot() as robot:
        robot.watch()
        robot.spoil = no_returns
        fleet = robot.node.create_publisher(OccupancyGrid, "/fleet/walls", LATCHED)
        fleet.publish(walls(["." * 30] * 30))
        robot.drive_until(lambda: robot.speed > 0)
        fleet.publish(walls(["." * 30] * 2))
        robot.drive_until(lambda: "misses walls of the map" in robot.reason and robot.speed == 0)


def test_a_base_that_does_not_move_gets_its_likely_cause():
    with BenchRobot() as robot:
        robot.watch()
        robot.drive_until(lambda: "an emergency stop" in robot.reason)
        assert robot.states["r1"].fault


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"max_sped": 1}, "unknown parameter 'max_sped'; did you mean 'max_speed'?"),
        ({"radius": "wide"}, "parameter 'radius' must be a number, not 'wide'"),
        ({"scan_topics": ["no good"]}, "no good"),
    ],
)
def test_a_wrong_parameter_ends_it_with_the_cause(write, parameters, message):
    edited = yaml.safe_load(EXAMPLE.read_text())
    edited["/**"]["ros__parameters"] |= parameters
    command = command_of(NodeSpec("hs2pd_fleet_adapter", "adapter_node", namespace="r1"))
    command += ["--params-file", write("robot.yaml", yaml.safe_dump(edited))]
    done = subprocess.run(
        command, env=os.environ | isolated(), capture_output=True, text=True, timeout=100
    )
    assert (done.returncode, message in done.stderr, "Traceback" in done.stderr) == (2, True, False)
