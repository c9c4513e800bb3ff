"""The line along one route that is short and bends gently."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import linalg

from hs2pd_planner.floor.fields import NO_FIELD, to_blind_edges, to_walls
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.floor.ways.gait import Gait
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.traffic.lines.band_kernel import Bounds, Smoothing, Surroundings, tighten

APART = 0.4  # m between its points, at the most
STIFFNESS = 0.8  # m over which it spreads a bend
GRIP = 30.0  # of the bounds on a point, against the band's tension
AT_A_SIGN = 0.05  # m that it may stray where the speed limit changes
FIRM = 1e-3  # m; a point with no more leeway is as good as fixed


class Route(NamedTuple):
    """Headings are of length 1, or 0 where any will do."""

    places: Sequence[Place]
    start: complex  # at which the robot passes the first
    heading: complex
    last_heading: complex
    leeways: Array  # by place; what holds for the time being, besides those of the moves


class Neighbours(NamedTuple):
    """What the line must leave room for."""

    points: Array
    reaches: Array  # m that the robot's centre must keep from each
    matter: Array  # by place of the route and neighbour


def first_span(route: Route, neighbours: Neighbours, moves: Moves, around: Surroundings) -> Array:
    """The points for the first move. The rest of the band only shapes them, and is drawn anew."""
    spots = moves.floor.spots[list(route.places)]
    counts = np.maximum(2, np.ceil(np.abs(np.diff(spots)) / APART)).astype(int)
    at_places = np.append(0, counts.cumsum())
    along = np.interp(np.arange(at_places[-1] + 1), at_places, np.arange(len(spots)))
    anchors = np.interp(along, np.arange(len(spots)), spots)
    leeways = _leeways(route, moves, counts, at_places)
    gaps = np.abs(np.diff(anchors))
    anchors[0] = route.start
    towards, spares = _spares(anchors, leeways, neighbours, np.rint(along).astype(int))

    # A fixed point beyond an end makes the band leave it in that direction.
    before, after = route.start - gaps[0] * route.heading, spots[-1] + gaps[-1] * route.last_heading
    anchors, gaps = np.r_[before, anchors, after], np.r_[gaps[0], gaps, gaps[-1]]
    leeways, towards, spares = map(_with_blank_ends, (leeways, towards, spares))
    bounds = Bounds(anchors, leeways, leeways**2 / GRIP, towards, spares)
    smoothing = _smoothing(gaps, leeways, bool(route.heading), bool(route.last_heading))
    band = anchors.copy()
    tighten(around, bounds, smoothing, band, np.zeros_like(band), np.zeros_like(band))
    return np.asarray(band[1 : counts[0] + 2])


def _leeways(route: Route, moves: Moves, counts: Array, at_places: Array) -> Array:
    assert moves.leeways is not None
    starts, ends = list(route.places[:-1]), np.array(route.places[1:])
    sides = (moves.exits[starts] == ends[:, None]).argmax(axis=1)
    by_move = np.minimum(moves.leeways[starts, sides], route.leeways[1:])
    by_place = np.minimum(np.append(0, by_move), np.append(by_move, 0))
    if moves.limits is not None:
        limits = moves.limits[starts, sides]
        is_sign = np.r_[False, limits[1:] != limits[:-1], False]
        by_place[is_sign] = np.minimum(by_place[is_sign], AT_A_SIGN)
    leeways = np.append(by_move.repeat(counts), 0)
    leeways[at_places] = by_place
    return leeways


def _spares(
    anchors: Array, leeways: Array, neighbours: Neighbours, places: Array
) -> tuple[Array, Array]:
    """As in `Bounds`. Of the gap to a neighbour it takes half, since that may stray too."""
    ways = neighbours.points - anchors[:, None]
    distances = np.maximum(np.abs(ways), FIRM)
    spares = np.maximum(distances - neighbours.reaches, 0) / 2
    spares[~neighbours.matter[places]] = np.inf
    binds = (spares < leeways[:, None]).any(axis=0)
    return (ways / distances)[:, binds], spares[:, binds]


def _smoothing(gaps: Array, leeways: Array, has_first: bool, has_last: bool) -> Smoothing:
    """The equations for the shortest and least bent band near some points.

    Its energy is the sum of squares of its slopes, its bends, and its distances from those points.
    Each point is tied only to the two before and after it, so five diagonals hold them all.
    """
    lengths = (gaps[1:] + gaps[:-1]) / 2
    grips = GRIP * np.r_[gaps[0], lengths, gaps[-1]] / np.maximum(leeways, FIRM) ** 2
    stiffness = STIFFNESS**2 / lengths
    stiffness[[0, -1]] *= has_first, has_last
    before, after = 1 / gaps[:-1], 1 / gaps[1:]
    diagonals = np.zeros((3, len(grips)))
    diagonals[0] = grips
    for weights, shares in (1 / gaps, (-1, 1)), (stiffness, (before, -before - after, after)):
        for one, other in combinations_with_replacement(range(len(shares)), 2):
            diagonals[other - one, one : one + len(weights)] += (
                weights * shares[one] * shares[other]
            )
    factor = linalg.cholesky_banded(diagonals, lower=True, check_finite=False)
    return Smoothing(grips, np.ascontiguousarray(factor))


def _with_blank_ends(values: Array) -> Array:
    padded = np.zeros((len(values) + 2, *values.shape[1:]), values.dtype)
    padded[1:-1] = values
    return padded


def surroundings(walls: Occupancy | None, gait: Gait) -> Surroundings:
    if walls is None:
        return Surroundings(NO_FIELD, 0.0, NO_FIELD, 0.0)
    if gait.blind_edges is None:
        return Surroundings(to_walls(walls), gait.comfort, NO_FIELD, 0.0)
    sight = gait.blind_edges.distance_for(gait.speed)
    return Surroundings(to_walls(walls), gait.comfort, to_blind_edges(walls), sight)
