"""Odometry and scans that go wrong, through a real adapter process."""

import math

import pytest

pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces: use `make test`")

from geometry_msgs.msg import PoseWithCovarianceStamped

from harness.bench_robot import BenchRobot
from hs2pd_fleet_adapter.ros.sensors import LATCHED

PERIOD = 0.02  # s between the bench's messages of odometry


def roll(robot):
    """From now on odometry follows the commands, and then goes through `robot.garble`."""
    publish, robot.x, robot.garble = robot._odometry.publish, 0.0, lambda odometry: None

    def follow(odometry):
        robot.x += robot.speed * PERIOD
        odometry.pose.pose.position.x, odometry.twist.twist.linear.x = robot.x, robot.speed
        robot.garble(odometry)
        publish(odometry)

    robot._odometry.publish = follow


def void(scan):
    scan.ranges = [math.inf] * len(scan.ranges)


@pytest.mark.parametrize("source", ["odom", "amcl"])
def test_odometry_that_is_no_number_is_named(source):
    garbles = [
        lambda odometry: setattr(odometry.pose.pose.position, "x", math.nan),
        lambda odometry: setattr(odometry.pose.pose.orientation, "z", math.inf),
        lambda odometry: setattr(odometry.twist.twist.linear, "x", math.inf),
        lambda odometry: setattr(odometry.twist.twist.angular, "z", math.nan),
    ]
    with BenchRobot(pose_source=source) as robot:
        robot.watch()
        roll(robot)
        robot.spoil = void
        fixes = robot.node.create_publisher(PoseWithCovarianceStamped, "/r1/amcl_pose", LATCHED)
        fixes.publish(PoseWithCovarianceStamped())
        for garble in garbles:
            robot.garble = lambda odometry: None
            robot.drive_until(lambda: robot.speed > 0 and robot.states and not robot.reason)
            robot.garble = garble
            robot.drive_until(lambda: "not a number" in robot.reason and robot.speed == 0)
            assert robot.states["r1"].fault


def test_frozen_odometry_is_named_until_it_moves_again():
    with BenchRobot() as robot:
        robot.watch()
        roll(robot)
        robot.spoil = void
        robot.drive_until(lambda: robot.speed > 0.7)
        x = robot.x
        robot.garble = lambda odometry: setattr(odometry.pose.pose.position, "x", x)
        robot.drive_until(lambda: "odometry is frozen" in robot.reason and robot.speed == 0)
        assert robot.x - x < 0.7
        robot.garble = lambda odometry: None
        robot.drive_until(lambda: robot.speed > 0.2)


def test_a_room_that_moves_along_with_the_robot_is_a_frozen_scan():
    with BenchRobot() as robot:
        robot.watch()
        roll(robot)
        robot.drive_until(lambda: "does not change" in robot.reason and robot.speed == 0)
        robot.spoil = void
        robot.drive_until(lambda: robot.speed > 0)
