"""A real adapter process on a test stand: this class is its sensors, its base and its path node."""

import array
import math
import os
import time
from copy import copy

from geometry_msgs.msg import Point, Twist, TwistStamped
from hs2pd_interfaces import msg
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from harness.live import Client
from hs2pd_bringup.environment.isolation import isolated
from hs2pd_bringup.environment.transport import udp_only
from hs2pd_bringup.processes.nodes import NodeSpec
from hs2pd_bringup.processes.supervisor import command_of
from hs2pd_sim.ros import processes

BEAMS = 720


class BenchRobot(Client):
    """The wheels are off the floor: odometry stays at 0, on a lane along x in a round room.

    After two seconds the adapter notices, and goes on trying at low speed.
    """

    def __init__(self, start=(0.0, 0.0), frame="base_link", **parameters):
        environment = os.environ | isolated()
        super().__init__(environment["ROS_DOMAIN_ID"])
        command = command_of(NodeSpec("hs2pd_fleet_adapter", "adapter_node", parameters, "r1"))
        self.adapter = processes.start(command, environment | udp_only(environment))
        self.callback(processes.end, [self.adapter])
        self.command, self.obstacle, self.obstacle_sent_at, self._ticks = Twist(), None, None, 0
        self.frame, self.spoil = frame, lambda scan: None  # that may change it in place
        kind = TwistStamped if parameters.get("stamped_cmd_vel") else Twist
        self.node.create_subscription(
            kind, f"/r1/{parameters.get('cmd_vel_topic', 'cmd_vel')}", self._on_command, 1
        )
        self._odometry = self.node.create_publisher(Odometry, "/r1/odom", 1)
        self._scans = self.node.create_publisher(LaserScan, "/r1/scan", 1)
        self._trajectories = self.node.create_publisher(msg.Trajectory, "/r1/trajectory", 1)
        lane = [Point(x=start[0] + x, y=start[1]) for x in range(4)]
        self._trajectory = msg.Trajectory(waypoints=lane, released=4, cell_size=1.0, speed=1.0)
        self.node.create_timer(0.02, self._tick)

    @property
    def speed(self):
        return self.command.linear.x

    @property
    def reason(self):
        return self.states["r1"].reason if self.states else ""

    def drive_until(self, condition):
        return self.wait_until(lambda: self.adapter.poll() is None and condition())

    def _on_command(self, command):
        self.command = getattr(command, "twist", command)

    def _tick(self):
        self._ticks += 1
        odometry = Odometry()
        odometry.header.stamp, odometry.header.frame_id = (
            self.node.get_clock().now().to_msg(),
            "odom",
        )
        self._odometry.publish(odometry)
        if self._ticks % 5 == 0:
            ranges = array.array("f", [6.0] * BEAMS)
            ranges[0] = self.obstacle or 6.0
            scan = LaserScan(
                angle_increment=math.tau / BEAMS, range_min=0.1, range_max=10.0, ranges=ranges
            )
            scan.header.stamp, scan.header.frame_id = copy(odometry.header.stamp), self.frame
            self.obstacle_sent_at = self.obstacle and (self.obstacle_sent_at or time.monotonic())
            self.spoil(scan)
            self._scans.publish(scan)
        if self._ticks % 25 == 0:
            self._trajectories.publish(self._trajectory)
