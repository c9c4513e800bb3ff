"""A floor: its places, and the moves between them. It knows nothing of who drives there."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy import spatial

from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.runtime.jit import Array

# A place is its number on the floor. That holds for one run, and is never stored or sent.
Place = int
# What files, messages and routes call a place: [column, row] on a grid, [x, y] in cm on lanes.
PlaceName = tuple[int, int]

NOWHERE = -1  # where an exit leads that is not used
ON_A_LANE = 0.25  # m from one, within which a name that no place has still means a place


class Links(NamedTuple):
    """Each two neighbouring places once, whichever way they may be driven."""

    ends: Array  # by link, its two places
    lines: shapely.STRtree


@dataclass(frozen=True, eq=False)
class Floor:
    """Arrays are by place, and those of moves then by exit."""

    names: list[PlaceName]
    points: Array
    exits: Array  # the moves of robots
    footways: Array  # the moves of people, who may walk against one-way lanes
    bounds: tuple[Point, Point]  # the lower left and upper right corners of the site
    spacing: float  # the usual length of a move
    is_grid: bool = False  # then each robot has a whole cell to itself
    limits: Array | None = None  # m/s on each move; infinite where a lane sets none
    groups: tuple[tuple[Place, ...], ...] = ()  # one robot at a time may be in each
    walls: Occupancy | None = None
    clearances: Array | None = None  # m that a robot may take up on each move, if there are walls
    # Where lanes are not cut, each is one move. Then these are the corners of the curved ones.
    bends: Mapping[tuple[Place, Place], tuple[Point, ...]] | None = None

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def span(self) -> float:
        """Its width plus its depth, in spacings."""
        (left, bottom), (right, top) = self.bounds
        return round((right - left + top - bottom) / self.spacing, 6)

    @property
    def rounding(self) -> float:
        """Metres before and after a corner within which an arc meets nothing."""
        return self.spacing / 2 if self.is_grid else 0.0

    @property
    def is_uncut(self) -> bool:
        return self.bends is not None

    @cached_property
    def bulge(self) -> float:
        """The most by which a move is longer than the straight line between its ends."""
        courses = (self.course(*ends) for ends in self.bends or ())
        extras = (abs(np.diff(each)).sum() - abs(each[-1] - each[0]) for each in courses)
        return float(max(extras, default=0.0))

    @cached_property
    def spots(self) -> Array:
        """The points as complex numbers."""
        return np.asarray(self.points @ [1, 1j])

    @cached_property
    def is_junction(self) -> Array:
        return np.asarray((self.footways != NOWHERE).sum(axis=1) > 2)

    @cached_property
    def longest_move(self) -> float:
        ends = self.spots[link_ends(self.footways)]
        return float(np.abs(ends[:, 1] - ends[:, 0]).max(initial=0)) + self.bulge

    @cached_property
    def links(self) -> Links:
        ends = link_ends(self.footways)
        return Links(ends, shapely.STRtree(self.lines(ends)))

    def lines(self, links: Array) -> Array:
        """By link, where robots drive on it, in either direction."""
        lines = np.asarray(shapely.linestrings(self.points[links]))
        for number, (one, other) in enumerate(links.tolist() if self.bends else ()):
            there_and_back = np.array(self.course(one, other) + self.course(other, one))
            lines[number] = shapely.linestrings(there_and_back.real, there_and_back.imag)
        return lines

    def course(self, place: Place, onward: Place) -> list[complex]:
        """The corners of a move, with its ends. Against a one-way lane it is that lane's."""
        bends = self.bends or {}
        via = bends.get((place, onward), bends.get((onward, place), ())[::-1])
        return [complex(*at) for at in (self._centres[place], *via, self._centres[onward])]

    @cached_property
    def tree(self) -> spatial.cKDTree:
        return spatial.cKDTree(self.points)

    def centre(self, place: Place) -> Point:
        return self._centres[place]

    def label(self, place: Place) -> str:
        """Its name, for a sentence."""
        return str(list(self.names[place]))

    def has_name(self, name: PlaceName) -> bool:
        return name in self._places_by_name

    def named(self, name: PlaceName) -> Place | None:
        """On lanes, a name from before the site was edited means the place at that point now."""
        if (place := self._places_by_name.get(name)) is not None or self.is_grid:
            return place
        point = name[0] / 100, name[1] / 100
        near = self.links.lines.query_nearest(shapely.Point(point), max_distance=ON_A_LANE)
        ends: list[Place] = self.links.ends[near].ravel().tolist()
        return min(ends, key=lambda end: math.dist(self.centre(end), point), default=None)

    def contains(self, point: Point) -> bool:
        (left, bottom), (right, top) = self.bounds
        return left <= point[0] < right and bottom <= point[1] < top

    def nearest(self, point: Point) -> Place:
        # The tree is slow to ask, and most points are a place's own, or close to one.
        if (place := self._places_by_centre.get((point[0], point[1]))) is not None:
            return place
        if near := list(self._within(point, self.spacing / 2)):
            return min(near)[1]
        return int(self.tree.query(point)[1])

    def within(self, point: Point, reach: float) -> list[Place]:
        return [place for _, place in self._within(point, reach)]

    def distance_to_move(self, point: Point, place: Place, onward: Place) -> float:
        distances = []
        for start, end in itertools.pairwise(self.course(place, onward)):
            offset, way = complex(*point) - start, end - start
            share = min(1.0, max(0.0, (offset / way).real)) if way else 0.0
            distances.append(abs(offset - share * way))
        return min(distances)

    def _within(self, point: Point, reach: float) -> Iterator[tuple[float, Place]]:
        columns, rows = (
            range(int((v - reach) // self.spacing), int((v + reach) // self.spacing) + 1)
            for v in point
        )
        for bucket in itertools.product(columns, rows):
            for place in self._buckets.get(bucket, ()):
                if (distance := math.dist(self._centres[place], point)) <= reach:
                    yield distance, place

    @cached_property
    def _centres(self) -> list[Point]:
        return [(x, y) for x, y in self.points.tolist()]

    @cached_property
    def _places_by_name(self) -> dict[PlaceName, Place]:
        return {name: place for place, name in enumerate(self.names)}

    @cached_property
    def _places_by_centre(self) -> dict[Point, Place]:
        return {centre: place for place, centre in enumerate(self._centres)}

    @cached_property
    def _buckets(self) -> dict[tuple[int, int], list[Place]]:
        buckets: dict[tuple[int, int], list[Place]] = {}
        for place, (x, y) in enumerate(self._centres):
            buckets.setdefault((int(x // self.spacing), int(y // self.spacing)), []).append(place)
        return buckets


def link_ends(exits: Array) -> Array:
    """Each two places that these moves join, once, with the lower first."""
    starts, sides = np.nonzero(exits != NOWHERE)
    ends = exits[starts, sides]
    keys = np.unique(np.minimum(starts, ends) * len(exits) + np.maximum(starts, ends))
    return np.column_stack(np.divmod(keys, len(exits)))


def by_row(size: int, rows: Array, values: Array, blank: float) -> Array:
    """A table with each row's values side by side, in their order."""
    order = np.argsort(rows, kind="stable")
    columns = np.arange(len(rows)) - np.searchsorted(rows[order], rows[order])
    kind = np.int32 if values.dtype == np.int64 else values.dtype
    filled = np.full((size, columns.max(initial=0) + 1), blank, kind)
    filled[rows[order], columns] = values[order]
    return filled
