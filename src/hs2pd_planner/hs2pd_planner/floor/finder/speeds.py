"""Slow stretches, where a lane passes close to something."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from hs2pd_planner.floor.finder.geometry import Line, along
from hs2pd_planner.floor.finder.space import STEP, Space

SLOW = 0.4  # m/s


def stretches(space: Space, line: Line, gap: float) -> Iterator[tuple[Line, float]]:
    """The line in parts, each with its speed. None is cut shorter than `gap`."""
    points = along(*line, STEP)
    is_narrow = space.measure(points) < space.narrow
    # Pieces of at least a gap, so that a cut costs traffic no place.
    pieces = max(1, int(abs(line[1] - line[0]) / gap))
    cuts = np.linspace(0, len(points) - 1, pieces + 1)
    is_slow = [
        bool(is_narrow[math.floor(first) : math.ceil(last) + 1].any())
        for first, last in itertools.pairwise(cuts)
    ]
    ends = np.linspace(*line, pieces + 1)
    # Speeding up for a single piece gains nothing.
    padded = [True, *is_slow, True]
    is_slow = [
        slow or (pieces > 1 and before and after)
        for before, slow, after in zip(padded, is_slow, padded[2:], strict=False)
    ]
    for slow, group in itertools.groupby(range(pieces), is_slow.__getitem__):
        run = list(group)
        yield (complex(ends[run[0]]), complex(ends[run[-1] + 1])), SLOW if slow else math.inf
