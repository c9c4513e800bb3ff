"""A lidar scan as points, read as REP 117 says."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hs2pd_fleet_adapter.geometry import Pose

Points = NDArray[np.complex128]


class Mount(NamedTuple):
    pose: Pose = Pose(0j, 0.0)  # on the robot
    upside_down: bool = False


class Scan(NamedTuple):
    points: Points  # in the sensor's frame, seen from above
    too_close: NDArray[np.bool_]  # by point: it is nearer than the sensor can measure
    void: float  # the share of beams that say nothing
    stamp: float  # on the robot's own clock
    mount: Pose


def read_scan(
    ranges: ArrayLike,
    first_angle: float,
    increment: float,
    near: float,
    far: float,
    stamp: float,
    mount: Mount = Mount(),  # noqa: B008
) -> Scan:
    distances = np.array(ranges, float)
    angles = (first_angle + increment * np.arange(len(distances))) * (
        -1 if mount.upside_down else 1
    )
    too_close, no_return = np.isneginf(distances), np.isposinf(distances)
    hits = too_close | ((distances > 0) & (distances >= near) & (distances <= far) & ~no_return)
    distances[too_close] = max(near, 0.01)
    void = 1 - float(np.mean((hits | no_return) & np.isfinite(angles))) if len(distances) else 1.0
    return Scan(
        distances[hits] * np.exp(1j * angles[hits]), too_close[hits], void, stamp, mount.pose
    )
