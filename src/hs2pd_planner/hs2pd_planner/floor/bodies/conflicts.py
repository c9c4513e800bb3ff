"""Which places two robots may not hold at once, because their bodies could meet.

A robot holds both ends of the move that it drives. So whatever comes too near to a move can be
made to conflict with one of its ends, and traffic needs to know of places only.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement, product

import numpy as np
import shapely
from scipy import spatial

from hs2pd_planner.errors import InputError
from hs2pd_planner.floor.bodies.room import SLACK, Room, Shapes
from hs2pd_planner.floor.floor import Floor, Place, link_ends
from hs2pd_planner.runtime.jit import Array

MAX_PAIRS = 4_000_000
TOO_DENSE = "the lanes lie so close together, or their groups are so large, that nothing could move"


class Conflicts:
    """A `shape` is the number of a room. Two robots never share a place, which is not listed here.

    The rivals of place p are `rivals[first[p] : first[p + 1]]`. For each such entry and the shape
    at p, `clashes` has a bit for each shape that may not be at the rival meanwhile.
    """

    def __init__(self, floor: Floor, rooms: Sequence[Room]):
        found = {} if floor.is_grid else _between_all(floor, rooms)
        at_docks = _at_docks(floor, rooms)
        keys = np.concatenate([np.zeros(0, np.int64), *found.values(), *at_docks.values()])
        keys = np.unique(keys)
        places, rivals = np.divmod(keys, floor.size)
        self.rivals = rivals.astype(np.int32)
        self.first = np.searchsorted(places, np.arange(floor.size + 1))
        self.clashes = np.zeros((len(keys), len(rooms)), np.int16)
        for (shape, other), pairs in (*found.items(), *at_docks.items()):
            self.clashes[np.searchsorted(keys, pairs), shape] |= 1 << other
        self._listed: dict[tuple[Place, int], list[tuple[Place, int]]] = {}

    def of(self, place: Place, shape: int) -> Sequence[tuple[Place, int]]:
        """Its rivals, each with the bits of the shapes that may not be there."""
        if not len(self.rivals):
            return ()
        if (place, shape) not in self._listed:
            entries = slice(self.first[place], self.first[place + 1])
            rivals, bits = self.rivals[entries].tolist(), self.clashes[entries, shape].tolist()
            self._listed[place, shape] = list(zip(rivals, bits, strict=True))
        return self._listed[place, shape]

    def around(self, places: Iterable[Place], shape: int, other: int) -> list[Place]:
        """All that is closed to the other shape while a robot of this shape holds these places."""
        closed = []
        for place in places:
            closed.append(place)
            closed += [rival for rival, bits in self.of(place, shape) if bits >> other & 1]
        return closed


def _between_all(floor: Floor, rooms: Sequence[Room]) -> dict[tuple[int, int], Array]:
    """By two shapes, the sorted keys of their pairs. A key is `place * floor.size + rival`."""
    if sum(len(group) ** 2 for group in floor.groups) > MAX_PAIRS:
        raise InputError(TOO_DENSE)
    grouped = [a * floor.size + b for group in floor.groups for a in group for b in group if a != b]
    drawn = [
        (room.standing(np.arange(floor.size)), room.driving(link_ends(room.exits)))
        for room in rooms
    ]
    found = {}
    for one, other in combinations_with_replacement(range(len(rooms)), 2):
        keys = np.unique(np.array(grouped, np.int64))
        reach = rooms[one].outline.reach + rooms[other].outline.reach
        # Standing robots go first, since their conflicts settle most of those of driving ones.
        for ones, others in product(drawn[one], drawn[other]):
            more = _unsettled(floor, ones, others, reach, keys)
            keys = np.union1d(
                keys, np.append(more, _swapped(more, floor)) if one == other else more
            )
        found[one, other] = keys
        found[other, one] = np.sort(_swapped(found[one, other], floor))
    return found


def _at_docks(floor: Floor, rooms: Sequence[Room]) -> dict[tuple[int, int], Array]:
    """Likewise, between each dock's station and all that is too near to the manoeuvre there."""
    found = defaultdict[tuple[int, int], list[int]](list)
    for one, other in product(range(len(rooms)), repeat=2):
        for station, manoeuvre in rooms[one].docks:
            for rival in rooms[other].near(manoeuvre) - {station}:
                found[one, other].append(station * floor.size + rival)
                found[other, one].append(rival * floor.size + station)
    return {shapes: np.array(keys, np.int64) for shapes, keys in found.items()}


def _unsettled(floor: Floor, ones: Shapes, others: Shapes, reach: float, known: Array) -> Array:
    """A key for each two shapes that meet, unless two of their ends conflict already."""
    one, other = _neighbours(floor, ones, others, reach)
    places, rivals = ones.ends[one].repeat(2, axis=1), np.tile(others.ends[other], 2)
    options = places * floor.size + rivals
    is_open = ~((places == rivals) | _is_among(options, known)).any(axis=1)
    one, other = one[is_open], other[is_open]
    least = ones.pads[one] + others.pads[other] - SLACK
    meet = shapely.distance(ones.cores[one], others.cores[other]) < least
    places, rivals, options = (each[is_open][meet] for each in (places, rivals, options))
    # Junctions stay free if they can, since most ways lead there. Then the nearest ends are taken.
    junctions = floor.is_junction[places].astype(int) + floor.is_junction[rivals]
    apart = np.abs(floor.spots[places] - floor.spots[rivals]).round(6)
    in_order = np.minimum(options, _swapped(options, floor))
    best = np.lexsort((in_order, apart, junctions))[:, 0]
    return np.asarray(options[np.arange(len(best)), best])


def _neighbours(floor: Floor, ones: Shapes, others: Shapes, reach: float) -> tuple[Array, Array]:
    """The numbers of each two shapes whose bounding circles meet."""
    trees, halves = [], []
    for shapes in ones, others:
        trees.append(spatial.cKDTree(floor.points[shapes.ends].mean(axis=1)))
        halves.append(np.abs(floor.spots[shapes.ends] @ [1, -1]) / 2 + floor.bulge / 2)
    farthest = reach + halves[0].max(initial=0) + halves[1].max(initial=0)
    if trees[0].count_neighbors(trees[1], farthest) > 2 * MAX_PAIRS:
        raise InputError(TOO_DENSE)
    near = trees[0].sparse_distance_matrix(trees[1], farthest, output_type="ndarray")
    near = near[near["v"] < reach + halves[0][near["i"]] + halves[1][near["j"]]]
    return near["i"], near["j"]


def _is_among(keys: Array, known: Array) -> Array:
    """As `np.isin`, but quicker, since `known` is sorted."""
    return np.asarray(np.append(known, -1)[np.searchsorted(known, keys)] == keys)


def _swapped(keys: Array, floor: Floor) -> Array:
    places, rivals = np.divmod(keys, floor.size)
    return np.asarray(rivals * floor.size + places)
