"""Points and straight lines."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from hs2pd_planner.runtime.jit import Array

Line = tuple[complex, complex]


def as_rows(points: Array) -> Array:
    return np.column_stack([points.real, points.imag])


def along(start: complex, end: complex, step: float) -> Array:
    """Points at most `step` apart, with both ends."""
    return np.linspace(start, end, 1 + max(1, math.ceil(abs(end - start) / step)))


def length(corners: Sequence[complex]) -> float:
    return sum(abs(end - start) for start, end in itertools.pairwise(corners))


def foot(point: Array | complex, start: Array | complex, end: Array | complex) -> Array:
    """The nearest point of the line. Takes many points, or many lines."""
    share = np.asarray((point - start) / (end - start)).real.clip(0, 1)
    return np.asarray(start + share * (end - start))


def crossings(start: complex, end: complex, starts: Array, ends: Array) -> Array:
    """Where the other lines meet this one between its ends, in order."""
    # In this frame the line runs from 0 to 1.
    first, last = (starts - start) / (end - start), (ends - start) / (end - start)
    across = (first.imag * last.imag <= 1e-12) & (abs(first.imag - last.imag) > 1e-9)
    first, last = first[across], last[across]
    shares = np.sort((first + (last - first) * first.imag / (first.imag - last.imag)).real)
    return np.asarray(start + shares[(shares > 1e-6) & (shares < 1 - 1e-6)] * (end - start))
