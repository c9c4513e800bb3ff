"""The last stage before the wheels: slow and stop for anything in the way, and stop when blind."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hs2pd_fleet_adapter.geometry import Point
from hs2pd_fleet_adapter.localiser import Localiser
from hs2pd_fleet_adapter.movers import Movers, small_things
from hs2pd_fleet_adapter.scan import Points, Scan
from hs2pd_fleet_adapter.settings import Settings
from hs2pd_fleet_adapter.zone import first_intruder

SIGHT = 2  # cells
MOST_VOID = 0.5
CLEAR_FOR = 0.3  # s before driving on, since legs are easily missed in one scan
WALKING = 1.6  # m/s, as in ISO 13855
REACTION = 0.3  # s from a person appearing to the brakes acting
SLOWING = 1.5  # m beyond the protected area
CREEP = 0.4  # m/s at its edge


class Verdict(NamedTuple):
    reason: str = ""  # empty: drive on
    fault: bool = False
    obstacle: Point | None = None
    speed_limit: float = math.inf


@dataclass
class _Lidar:
    scan: Scan | None = None
    heard_at: float = 0.0
    points: Points | None = None  # in the odometry frame, once worked out
    movers: Movers = field(default_factory=Movers)


class Guard:
    def __init__(self, settings: Settings, localiser: Localiser):
        self._settings, self._localiser = settings, localiser
        self._lidars = {topic: _Lidar() for topic in settings.scan_topics}
        self._seen, self._seen_at = Verdict(), 0.0
        self.length = self.half_width = 0.0  # of the protected area

    def see_scan(self, scan: Scan, now: float, topic: str = "scan") -> None:
        lidar = self._lidars[topic]
        lidar.scan, lidar.heard_at, lidar.points = scan, now, None

    def judge(
        self, way: Sequence[Point], cell_size: float, speed: float, turning: bool, now: float
    ) -> Verdict:
        """`way` starts at the robot."""
        if fault := self._localiser.fault(now) or self._blindness(now):
            return Verdict(fault, fault=True)
        limits, to_map = self._settings, self._localiser.correction
        assert to_map is not None
        stopping_time = REACTION + speed / limits.braking
        stopping = speed * (REACTION + stopping_time) / 2 + limits.radius
        self.length = max(SIGHT * cell_size, stopping + WALKING * stopping_time)
        # Walls, and robots in the next lane, are at least half a cell from the centre line.
        self.half_width = max(limits.radius, min(limits.radius + limits.margin, 0.4 * cell_size))
        points = to_map.place(
            np.concatenate([self._points(each) for each in self._lidars.values()])
        )
        seen = self._reason_to_stop(points, way, turning, stopping_time + REACTION / 2)
        if seen.reason:
            self._seen, self._seen_at = seen, now
        if self._seen.reason and 0 <= now - self._seen_at < CLEAR_FOR:
            return self._seen
        ahead = first_intruder(points, way, self.length + SLOWING, self.half_width)
        if ahead is None:
            return Verdict()
        room = max(0.0, abs(ahead - way[0]) - self.length - self.half_width)
        return Verdict(speed_limit=math.sqrt(CREEP**2 + limits.max_acceleration * room))

    def _reason_to_stop(
        self, points: Points, way: Sequence[Point], turning: bool, foresight: float
    ) -> Verdict:
        if (intruder := first_intruder(points, way, self.length, self.half_width)) is not None:
            return Verdict("something is in the way", obstacle=intruder)
        swept = (self._settings.radius + self.half_width) / 2
        if turning and len(near := points[np.abs(points - way[0]) < swept]):
            return Verdict("something is too near for it to turn", obstacle=complex(near[0]))
        to_map = self._localiser.correction
        assert to_map is not None
        for lidar in self._lidars.values():
            coming = lidar.movers.foreseen(to_map, way, foresight)
            if (
                len(coming)
                and first_intruder(coming, way, self.length, self.half_width) is not None
            ):
                return Verdict("someone is about to cross its way")
        return Verdict()

    def _points(self, lidar: _Lidar) -> Points:
        assert lidar.scan is not None
        if lidar.points is None:
            scan, robot = lidar.scan, self._localiser.odometry_at(lidar.scan.stamp)
            on_robot = scan.mount.place(scan.points)
            foreign = np.ones(len(on_robot), bool)
            for index in np.flatnonzero(
                ~scan.too_close & (np.abs(on_robot) < self._settings.radius)
            ):
                foreign[index] = not self._settings.is_own_body(on_robot[index])
            lidar.points = robot.place(on_robot[foreign])
            lidar.movers.see(
                robot.then(scan.mount).place(small_things(scan.points[foreign])), scan.stamp
            )
        return lidar.points

    def _blindness(self, now: float) -> str:
        for topic, lidar in self._lidars.items():
            which = "the scan" if len(self._lidars) == 1 else f"the scan on {topic}"
            if lidar.scan is None:
                return f"{which} has not come yet"
            if abs(now - lidar.heard_at) > self._settings.sensor_timeout:
                return f"{which} is stale"
            if lidar.scan.void > MOST_VOID:
                return f"{which} is empty or mostly void"
        return ""
