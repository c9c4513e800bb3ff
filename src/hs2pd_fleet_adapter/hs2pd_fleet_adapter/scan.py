"""A lidar scan as points, read as REP 117 says."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Points = NDArray[np.complex128]


class Scan(NamedTuple):
    points: Points  # in the sensor's frame
    void: float  # the share of beams that say nothing
    stamp: float  # on the robot's own clock


def read_scan(
    ranges: ArrayLike, first_angle: float, increment: float, near: float, far: float, stamp: float
) -> Scan:
    distances = np.array(ranges, float)
    angles = first_angle + increment * np.arange(len(distances))
    too_close, no_return = np.isneginf(distances), np.isposinf(distances)
    hits = too_close | ((distances > 0) & (distances >= near) & (distances <= far))
    distances[too_close] = max(near, 0.01)
    void = 1 - float(np.mean(hits | no_return)) if len(distances) else 1.0
    return Scan(distances[hits] * np.exp(1j * angles[hits]), void, stamp)
