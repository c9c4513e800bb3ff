"""What a real robot suffers from: drifting odometry, rare and noisy fixes, noisy ranges."""

import random

import numpy as np

from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_planner.runtime.jit import Array

LATENCY = 0.2  # s, of scans, odometry and fixes alike
POSITION_NOISE, YAW_NOISE = 0.03, 0.01  # m and rad; standard deviations of a fix
FIX_AFTER_DISTANCE, FIX_AFTER_TURN = 0.25, 0.2  # m and rad, as with AMCL
SCALE_ERROR = 1.02  # of distances and turns
VEERING = 0.01  # rad for each metre
RANGE_NOISE = 0.01  # m


class SensorErrors:
    def __init__(self, seed: str):
        self._random = random.Random(seed)
        self._noise = np.random.default_rng(self._random.getrandbits(64))
        self.odometry = Pose(0j, 0.0)
        self._true: Pose | None = None
        self._fixed: Pose | None = None

    def blur(self, ranges: Array) -> Array:
        return np.asarray(ranges + self._noise.normal(0, RANGE_NOISE, len(ranges)))

    def move(self, true: Pose) -> Pose | None:
        """Gives a fix, if one is due."""
        step, self._true = (self._true or true).inverse().then(true), true
        measured = Pose(
            SCALE_ERROR * step.position, SCALE_ERROR * step.yaw + VEERING * abs(step.position)
        )
        self.odometry = self.odometry.then(measured)
        if self._fixed:
            since = self._fixed.inverse().then(true)
            if abs(since.position) < FIX_AFTER_DISTANCE and abs(since.yaw) < FIX_AFTER_TURN:
                return None
        self._fixed, gauss = true, self._random.gauss
        noise = complex(gauss(0, POSITION_NOISE), gauss(0, POSITION_NOISE))
        return Pose(true.position + noise, true.yaw + gauss(0, YAW_NOISE))
