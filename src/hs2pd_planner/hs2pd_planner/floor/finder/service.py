"""Which floor the lanes serve: that from which a robot can drive straight onto one close by."""

import numpy as np
from scipy import spatial

from hs2pd_planner.floor.finder.geometry import Line, as_rows, foot
from hs2pd_planner.floor.finder.space import Space
from hs2pd_planner.runtime.jit import Array

# A dead end is worth its lane if it alone serves this much floor, or this share of a small one.
WORTHY_AREA, WORTHY_SHARE = 0.4, 0.003  # m², and of 1
STRIDE = 3  # samples between probes
SIGHT = np.linspace(0, 1, 12)[1:-1, None]  # the points that are checked on the drive


class Service:
    """Judged at probes, which are a few of the open samples."""

    def __init__(self, space: Space, reach: float) -> None:
        self._space, self._reach = space, reach
        samples = space.samples_at(space.mesh[::STRIDE, ::STRIDE].ravel())
        self.samples = samples[samples >= 0]
        self.probes = space.points[self.samples]
        self.worth_a_lane = min(  # probes
            WORTHY_AREA / (STRIDE * space.step) ** 2, max(2, WORTHY_SHARE * len(self.probes))
        )
        self._tree = spatial.cKDTree(as_rows(self.probes))
        self._served: dict[frozenset[complex], Array] = {}

    def served_by(self, start: complex, end: complex) -> Array:
        """Indices of probes."""
        key = frozenset((start, end))
        if key not in self._served:
            middle, radius = (start + end) / 2, abs(end - start) / 2 + self._reach
            near = np.array(self._tree.query_ball_point((middle.real, middle.imag), radius), int)
            drives = foot(self.probes[near], start, end) - self.probes[near]
            is_close = abs(drives) <= self._reach
            near, drives = near[is_close], drives[is_close]
            is_clear = self._space.look_up(self._space.is_open, self.probes[near] + SIGHT * drives)
            self._served[key] = near[is_clear.all(axis=0)]
        return self._served[key]

    def counts(self, lines: list[Line]) -> Array:
        """How many of the lines serve each probe."""
        counts = np.zeros(len(self.probes), int)
        for line in lines:
            counts[self.served_by(*line)] += 1
        return counts
