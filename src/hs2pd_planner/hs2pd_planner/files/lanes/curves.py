"""Curves as corners. NURBS stand for them all: Bezier curves and polylines are special cases."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # loads `interpolate`, which is slow to import, only when it is used

from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.runtime.jit import Array

CHORD_ERROR = 0.018  # below 2 cm, since it is only measured at the probes
BEND = math.radians(14)
SHORTEST = 0.02  # a chord is not halved for its bend below this, or a cusp would never end
_PROBES = np.linspace(0, 1, 25)
_HALVINGS = 40


class Curve(NamedTuple):
    controls: Sequence[Point]
    weights: Sequence[float]
    knots: Sequence[float]
    degree: int


def bezier_chain(controls: Sequence[Point], degree: int) -> Curve:
    """Bezier curves that share their ends. Those of degree 1 make a polyline."""
    pieces = (len(controls) - 1) // degree
    knots = [0, *(knot for knot in range(pieces + 1) for _ in range(degree)), pieces]
    return Curve(controls, [1] * len(controls), knots, degree)


def as_nurbs(curve: Curve, start: Point) -> dict[str, object]:
    """In the words of VDA 5050: from its end nearer to `start`, with knots from 0 to 1."""
    low, high = curve.knots[0], curve.knots[-1]
    knots = [(knot - low) / (high - low) for knot in curve.knots]
    points = [
        {"x": x, "y": y, "weight": weight}
        for (x, y), weight in zip(curve.controls, curve.weights, strict=True)
    ]
    if math.dist(curve.controls[-1], start) < math.dist(curve.controls[0], start):
        knots, points = [1 - knot for knot in reversed(knots)], points[::-1]
    return {"degree": curve.degree, "knotVector": knots, "controlPoints": points}


def flatten(curve: Curve, most: int) -> list[Point]:
    """Corners from end to end. It gives up as soon as it has more than `most`.

    Raises ValueError for weights that leave a part of the curve undefined.
    """
    controls = np.array(curve.controls) @ (1, 1j)
    weights = np.array(curve.weights, float)
    # A rational curve is a plain spline with the weight as one more coordinate.
    lifted = np.c_[controls * weights, weights]
    spline = scipy.interpolate.BSpline.construct_fast(
        np.array(curve.knots, float), lifted, curve.degree
    )

    def at(parameters: Array) -> Array:
        values = spline(parameters)
        with np.errstate(all="ignore"):
            points: Array = values[..., 0] / values[..., 1].real
        if not np.isfinite(points).all():
            raise ValueError("its knots or weights leave a part of the curve undefined")
        return points

    cuts = np.unique(spline.t[curve.degree : -curve.degree])
    starts, ends = cuts[:-1], cuts[1:]
    for _ in range(_HALVINGS):
        if not len(starts) or len(cuts) > most:
            break
        rough = _is_rough(at(starts[:, None] + (ends - starts)[:, None] * _PROBES))
        middles = (starts + ends)[rough] / 2
        cuts = np.concatenate((cuts, middles))
        starts = np.concatenate((starts[rough], middles))
        ends = np.concatenate((middles, ends[rough]))
    return [(point.real, point.imag) for point in at(np.sort(cuts)).tolist()]


def _is_rough(probes: Array) -> Array:
    """For each row of points along a piece of curve, whether its chord fails to stand for it."""
    chord = probes[:, -1:] - probes[:, :1]
    length = np.abs(chord)
    local = (probes - probes[:, :1]) * np.exp(-1j * np.angle(chord))  # the chord runs along x
    error = np.abs(local - local.real.clip(0, length)).max(axis=1)
    steps = np.diff(local)
    # Two chords that each keep within half of BEND of the curve meet at no more than BEND.
    veers = ((np.abs(np.angle(steps)) > BEND / 2) & (np.abs(steps) > 1e-6)).any(axis=1)
    rough: Array = (error > CHORD_ERROR) | (veers & (length[:, 0] > SHORTEST))
    return rough
