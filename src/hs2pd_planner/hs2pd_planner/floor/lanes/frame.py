"""From the frame of a lane file's drawing to the frame that the robots use."""

import cmath
from collections.abc import Sequence

import numpy as np

from hs2pd_planner.errors import InputError
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.lanes.graph import LaneGraph

NOTABLE_MISS, MOST_MISS = 0.1, 1.0  # m


def in_frame(graph: LaneGraph, drawn: Sequence[Point], real: Sequence[Point]) -> LaneGraph:
    """Shifted, turned and scaled so that the drawn points come as near as they can to the real."""
    if len(drawn) != len(real) or len(drawn) < 2:
        raise InputError(f"give two or more pairs of points, not {len(drawn)} and {len(real)}")
    sources, targets = np.array(drawn) @ [1, 1j], np.array(real) @ [1, 1j]
    if min(sources.std(), targets.std()) < 0.01:
        raise InputError("the points lie on one spot; take some that are far apart")
    factor, shift = np.linalg.lstsq(np.vander(sources, 2), targets, rcond=None)[0].tolist()
    misses = np.abs(sources * factor + shift - targets)
    miss = f"{list(drawn[misses.argmax()])} lands {misses.max():.2f} m from its partner"
    if misses.max() > MOST_MISS:
        raise InputError(
            f"the pairs do not match: {miss}; are they in one order, and not mirrored?"
        )

    def moved(point: Point) -> Point:
        at = complex(*point) * factor + shift
        return at.real, at.imag

    def turned(yaw: float | None) -> float | None:
        return None if yaw is None else cmath.phase(cmath.rect(1, yaw) * factor)

    notes = [f"reference_coordinates: {miss}"] if misses.max() > NOTABLE_MISS else []
    return LaneGraph(
        tuple(v._replace(point=moved(v.point), yaw=turned(v.yaw)) for v in graph.vertices),
        tuple(lane._replace(via=tuple(map(moved, lane.via))) for lane in graph.lanes),
        (*graph.notes, *notes),
        graph.vendor,
    )
