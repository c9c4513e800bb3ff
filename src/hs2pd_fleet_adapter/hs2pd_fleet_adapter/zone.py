"""The protected area: a strip along the way ahead."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hs2pd_fleet_adapter.geometry import Point
from hs2pd_fleet_adapter.scan import Points


def first_intruder(
    points: Points, way: Sequence[Point], length: float, half_width: float
) -> Point | None:
    """The first point within `half_width` of the way's first `length` metres, and not behind."""
    for start, end in pairwise(way):
        span = min(abs(end - start), length)
        if span < 0.01:
            continue
        local = (points - start) * abs(end - start) / (end - start)
        inside = (local.real >= 0) & (np.abs(local - np.minimum(local.real, span)) <= half_width)
        if inside.any():
            return complex(points[inside][local.real[inside].argmin()])
        length -= span
    return None
