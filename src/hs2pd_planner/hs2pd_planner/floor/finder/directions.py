"""The directions in which the walls run."""

import numpy as np
from scipy import ndimage

from hs2pd_planner.floor.finder.space import Space
from hs2pd_planner.runtime.jit import Array

ANGLES = np.radians(np.arange(0, 90, 0.125))
DISTINCT = 32  # steps of ANGLES between two directions
MAX_DIRECTIONS = 5
MIN_STRENGTH = 0.12  # as a share of the main direction's
MAX_POINTS = 8000


def wall_directions(space: Space) -> list[complex]:
    """Unit vectors, the main one first. Each stands also for the one at right angles to it."""
    edge = space.mesh[space.is_open & ~ndimage.binary_erosion(space.is_open)]
    edge = edge[:: 1 + len(edge) // MAX_POINTS]
    directions = np.exp(1j * ANGLES)
    turned = (edge / direction for direction in directions)
    strength = np.array(
        [_sharpness(at.real, space.step) + _sharpness(at.imag, space.step) for at in turned]
    )
    is_peak = strength == ndimage.maximum_filter1d(strength, 2 * DISTINCT + 1, mode="wrap")
    strength -= np.median(strength)
    peaks = np.flatnonzero(is_peak & (strength >= MIN_STRENGTH * strength.max()))
    return list(directions[peaks[np.argsort(-strength[peaks], kind="stable")][:MAX_DIRECTIONS]])


def _sharpness(offsets: Array, step: float) -> float:
    """Seen end on, a straight wall's points pile up. The blur hides the mesh's own rows."""
    counts = np.bincount(((offsets - offsets.min()) * 4 / step).astype(int)).astype(float)
    return float((ndimage.gaussian_filter1d(np.pad(counts, 16), 4, order=1) ** 2).sum())
