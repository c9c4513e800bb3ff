"""The adapter's logic in a closed loop with the flat world. A test may spoil what it senses."""

import math
from collections import deque

from harness.case import drawn_case
from harness.nav2.wired import Nav2Robot
from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.driving.wheels import WheelDrive
from hs2pd_fleet_adapter.fleet.messages import Trajectory
from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_fleet_adapter.guard.scan import Scan
from hs2pd_fleet_adapter.robot import Robot
from hs2pd_fleet_adapter.settings import Settings
from hs2pd_sim.wheels import world
from hs2pd_sim.wheels.flat_world import FlatWorld
from hs2pd_sim.wheels.onboard import walls_of
from hs2pd_sim.wheels.scene import TICK

CORNER = "######. ######. 1......"
LANE = [complex(x + 0.5, 0.5) for x in range(7)] + [6.5 + 1.5j, 6.5 + 2.5j]
OPTICS = -math.pi, math.tau / world.BEAMS, world.NEAREST, world.FARTHEST


class Track:
    def __init__(
        self,
        released=LANE,
        start=None,
        yaw=0.0,
        settings=None,
        hardware=None,
        floor=CORNER,
        spoil=lambda scan: scan,
        nav2=None,
        **told,
    ):
        stated = {
            key: value for key, value in told.get("body", Chassis())._asdict().items() if value
        }
        site = drawn_case(floor, robots={"r1": stated}).read()[0]
        self.world = FlatWorld(site, {"r1": Pose(released[0] if start is None else start, yaw)})
        self.confirmed, self.commands, self.people, self.now = [], [], {}, 0.0
        self._walls = walls_of(site)
        self.start_adapter(settings, hardware, nav2)
        self.spoil = spoil  # gives a scan, None, or a scan for each topic
        self.base = lambda command: command
        self.odometry = lambda motion: motion  # gives what is told of the true motion
        self.fixes = lambda pose: None  # gives a fix of the true pose, or None
        self.scan_delay = self.odometry_delay = self.clock_offset = 0.0
        self._scans, self._motions = deque(maxlen=500), deque(maxlen=500)
        self.run(TICK)
        self.robot.receive(Trajectory(released, **told))

    def start_adapter(self, settings=None, hardware=None, nav2=None):
        """With `nav2`, that stand-in drives."""

        def confirm(*call):
            self.confirmed.append((self.now, *call))
            return True

        if nav2:
            self.robot = Nav2Robot(Settings(name="r1", driver="nav2"), confirm, self.world, nav2)
        else:
            self.robot = Robot(WheelDrive(settings or Settings()), confirm, hardware)
        self.robot.guard.walls = self._walls

    @property
    def position(self):
        return self.world.robots["r1"].pose.position

    @property
    def speed(self):
        return abs(self.world.robots["r1"].velocity.linear)

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            stamp = self.now + self.clock_offset
            self._scans.append(Scan(self.world.scan("r1"), *OPTICS, stamp))
            self._motions.append((self.world.robots["r1"], stamp))
            motion, stamp = _from_before(self._motions, self.odometry_delay)
            told = self.odometry(motion)
            self.robot.localiser.see_odometry(told.pose, stamp, self.now)
            self.robot.localiser.speed = abs(told.velocity.linear)
            if fix := self.fixes(motion.pose):
                self.robot.localiser.see_fix(fix, stamp)
            scans = self.spoil(_from_before(self._scans, self.scan_delay)) or {}
            for topic, scan in (scans if isinstance(scans, dict) else {"scan": scans}).items():
                self.robot.guard.see_scan(scan, self.now, topic)
            self.commands.append(self.robot.command(self.now, TICK))
            self.world.step(TICK, {"r1": self.base(self.commands[-1])}, self.people)
        return self.robot.report()


def _from_before(history, seconds):
    return history[max(0, len(history) - 1 - round(seconds / TICK))]
