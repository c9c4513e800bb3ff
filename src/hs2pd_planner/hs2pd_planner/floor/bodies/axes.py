"""How a body that is not round lies at each place, and where it has to turn.

Along a lane it lies in line with the lane, and swings a little in a gentle bend. Only where lanes
meet at an angle, or a station wants a yaw, does it need its whole circle.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix, csgraph

from hs2pd_planner.floor.floor import NOWHERE, Floor, Place, by_row
from hs2pd_planner.runtime.jit import Array

GENTLE = math.radians(12.5)  # to each side of an axis; with more, the body counts as turning

Yaws = Sequence[tuple[Place, float]]  # of the stations that have one


class Axes(NamedTuple):
    """By place."""

    yaws: Array  # of the body, or of the body turned round
    swings: Array  # rad to each side of that


def axes_of(floor: Floor, links: Array, yaws: Yaws) -> Axes:
    """The middle of all directions that the body has at each place, and their spread."""
    ways = floor.spots[links[:, 1]] - floor.spots[links[:, 0]]
    places = np.concatenate([*links.T, [place for place, _ in yaws]]).astype(int)
    angles = np.concatenate([np.angle(ways), np.angle(ways), [yaw for _, yaw in yaws]])
    # Doubling the angles makes opposite directions one.
    doubled = np.exp(2j * angles)
    sums = np.zeros(floor.size, complex)
    np.add.at(sums, places, doubled)
    middles = np.angle(sums) / 2
    swings = np.zeros(floor.size)
    np.maximum.at(swings, places, off_axis(angles, middles[places]))
    return Axes(middles, swings)


def off_axis(yaws: Array | float, axes: Array | float) -> Array:
    """The angle between two lines, from 0 to a quarter turn."""
    return np.asarray(np.abs((np.subtract(yaws, axes) + math.pi / 2) % math.pi - math.pi / 2))


def straight_through(floor: Floor, links: Array, is_tight: Array) -> Array:
    """By link, whether it stays: where there is no room to turn, only one line leads through."""
    stays = np.ones(len(links), bool)
    angles = np.angle(floor.spots[links[:, 1]] - floor.spots[links[:, 0]])
    numbers = by_row(floor.size, links.T.ravel(), np.tile(np.arange(len(links)), 2), NOWHERE)
    for place in np.flatnonzero(is_tight & (axes_of(floor, links, ()).swings > GENTLE)).tolist():
        here = numbers[place][numbers[place] != NOWHERE]
        here = here[stays[here]]
        if len(here):
            in_line = off_axis(angles[here, None], angles[here]) <= GENTLE
            stays[here] = in_line[in_line.sum(axis=1).argmax()]
    return stays


def blind_alleys(links: Array, is_tight: Array) -> Array:
    """By place, whether it is in a tight stretch that has only one way in."""
    size, are_tight = len(is_tight), is_tight[links]
    inner, mouths = links[are_tight.all(axis=1)], links[are_tight.sum(axis=1) == 1]
    graph = coo_matrix((np.ones(len(inner)), inner.T), shape=(size, size))
    stretches = csgraph.connected_components(graph, directed=False)[1]
    ways_in = np.bincount(stretches[mouths[is_tight[mouths]]], minlength=size)
    return np.asarray(is_tight & (ways_in[stretches] == 1))


def fixed_yaws(exits: Array, axes: Axes, is_tight: Array, yaws: Yaws) -> dict[Place, float]:
    """A robot must face a station's way all through the tight stretch that leads to it.

    Where stations in one stretch disagree, the first decides.
    """
    fixed: dict[Place, float] = {}
    for station, wanted in yaws:
        queue = deque([(station, wanted)])
        while queue:
            place, beside = queue.popleft()
            if place not in fixed and is_tight[place]:
                axis = float(axes.yaws[place])
                fixed[place] = axis if math.cos(axis - beside) > 0 else axis + math.pi
                queue += ((each, fixed[place]) for each in exits[place].tolist() if each != NOWHERE)
    return fixed
