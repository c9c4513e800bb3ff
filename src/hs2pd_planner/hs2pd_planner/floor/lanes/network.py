"""A lane graph as straight pieces, to which stations can be joined."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from hs2pd_planner.errors import InputError
from hs2pd_planner.floor.finder.way import way_to
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.lanes.graph import LaneGraph
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.runtime.jit import Array

SAME = 0.015  # m within which two points are one
SAMPLING = 0.05  # m between the points of a line that are held against the map
ROUGHNESS = 0.02  # m by which a winding spur may come nearer to the map than it was asked to
CANDIDATES = 12  # nearest pieces that a straight spur is tried to
LONGEST_SPUR = 30.0  # m


class Way(NamedTuple):
    speed: float = math.inf
    groups: frozenset[str] = frozenset()


class Network:
    """`widths` are how far from the map the robots need a way to be, the largest first.

    Lanes with less than the last are left out. A spur keeps `spare` more where it can.
    """

    def __init__(
        self, graph: LaneGraph, pixels: Occupancy | None, widths: Sequence[float], spare: float
    ):
        self.points: list[Point] = [vertex.point for vertex in graph.vertices]
        self.groups = {n: set(vertex.groups) for n, vertex in enumerate(graph.vertices)}
        self.ways: dict[tuple[int, int], Way] = {}  # by the two corners, for each direction
        self.pixels, self._widths, self._spare = pixels, widths, spare
        self._joined: dict[tuple[int, int], list[int]] = defaultdict(list)  # corners, by square
        self._add_lanes(graph)
        self.dropped = self._drop_where_there_is_no_room()
        # The pieces that spurs may end on. A graph without lanes has its lone vertices.
        self._pieces = self.pieces or [(n, n) for n in range(len(self.points))]
        self._ends = np.array(self.points).reshape(-1, 2)[np.array(self._pieces, int)] @ [1, 1j]

    @property
    def pieces(self) -> list[tuple[int, int]]:
        """Each pair of corners with a way between them, once."""
        return list(dict.fromkeys((min(pair), max(pair)) for pair in self.ways))

    def join(self, point: Point) -> int:
        """The corner at this point. If it is off the lanes, it gets a two-way spur to them."""
        x, y = int(point[0] // SAME), int(point[1] // SAME)
        for square in product((x - 1, x, x + 1), (y - 1, y, y + 1)):
            for corner in self._joined.get(square, ()):
                if math.dist(point, self.points[corner]) < SAME:
                    return corner
        corner = self._join_anew(point)
        self._joined[x, y].append(corner)
        return corner

    def _join_anew(self, point: Point) -> int:
        feet, distances = self._feet(complex(*point))
        nearest = int(distances.argmin())
        if distances[nearest] < SAME:
            return self._corner_on(nearest, feet[nearest])
        if distances[nearest] > LONGEST_SPUR:
            raise InputError(f"{list(point)} is {distances[nearest]:.0f} m from the nearest lane")
        *spur, foot = self._spur(point, feet, distances)
        feet, distances = self._feet(complex(*foot))
        piece = int(distances.argmin())
        junction = self._corner_on(piece, feet[piece])
        corners = [*map(self._add_corner, spur), junction]
        for one, other in pairwise(corners):
            self.ways[one, other] = self.ways[other, one] = Way()
        return corners[0]

    def _add_lanes(self, graph: LaneGraph) -> None:
        merged = list(range(len(self.points)))

        def root(corner: int) -> int:
            while merged[corner] != corner:
                corner = merged[corner] = merged[merged[corner]]
            return corner

        for lane in graph.lanes:
            if not lane.via and math.dist(self.points[lane.start], self.points[lane.end]) < SAME:
                kept, gone = root(lane.start), root(lane.end)
                merged[gone] = kept
                self.groups[kept] |= self.groups[gone]
        bends: dict[tuple[int, ...], list[int]] = defaultdict(list)  # both directions share them
        for lane in graph.lanes:
            start, end = root(lane.start), root(lane.end)
            known, corners = bends[min(start, end), max(start, end)], [start]
            for at in lane.via:
                same = (n for n in (*known, start, end) if math.dist(at, self.points[n]) < SAME)
                if (corner := next(same, None)) is None:
                    known.append(corner := self._add_corner(at))
                corners.append(corner)
            for one, other in pairwise([*corners, end]):
                if one != other:
                    before = self.ways.get((one, other), Way())
                    self.ways[one, other] = Way(
                        min(lane.speed, before.speed), before.groups | {*lane.groups}
                    )

    def _drop_where_there_is_no_room(self) -> list[Point]:
        """Gives a point on each piece that no robot can drive."""
        dropped = []
        for one, other in self.pieces if self.pixels else ():
            samples, clearance = self._along(self.points[one], self.points[other])
            if clearance.min() < self._widths[-1]:
                dropped.append(tuple(samples[clearance.argmin()].tolist()))
                self.ways.pop((one, other), None)
                self.ways.pop((other, one), None)
        if dropped and not self.ways:
            raise InputError("no lane has room for any robot; is it the lanes' own map?")
        return dropped

    def _feet(self, point: complex) -> tuple[Array, Array]:
        """The nearest point of each piece, and its distance."""
        starts, ways = self._ends[:, 0], self._ends[:, 1] - self._ends[:, 0]
        shares = ((point - starts) * ways.conj()).real / np.maximum(np.abs(ways) ** 2, 1e-12)
        feet = starts + ways * shares.clip(0, 1)
        return feet, np.abs(feet - point)

    def _spur(self, point: Point, feet: Array, distances: Array) -> list[Point]:
        """The widest that the map allows, as its corners from the point to a lane."""
        few = np.argpartition(distances, min(CANDIDATES, len(distances)) - 1)[:CANDIDATES]
        few = few[np.argsort(distances[few])]
        few = few[distances[few] < 2 * distances[few[0]] + 1]
        nearest = [(foot.real, foot.imag) for foot in feet[few].tolist()]
        if self.pixels is None:
            return [point, nearest[0]]
        if (own := self.pixels.clearance(np.array([point]))[0]) < self._widths[-1]:
            raise InputError(
                f"the map leaves {own:.2f} m free round {list(point)}, "
                f"and the narrowest robot needs {self._widths[-1]:.2f} m"
            )
        for width in (width for width in self._widths if width <= own):
            for foot in nearest:
                if self._has_room(point, foot, width):
                    return [point, foot]
            if way := self._winding_spur(self.pixels, point, distances, width):
                return way
        raise InputError(f"the map leaves no robot a way from {list(point)} to a lane")

    def _winding_spur(
        self, pixels: Occupancy, point: Point, distances: Array, width: float
    ) -> list[Point] | None:
        near = self._ends[distances < max(LONGEST_SPUR / 2, distances.min() + SAME)]
        targets = np.concatenate([_samples(start, end, 4 * SAMPLING) for start, end in near])
        targets = targets[pixels.clearance(targets) >= width]
        with_spare = way_to(pixels, point, targets, width + self._spare)
        return with_spare or way_to(pixels, point, targets, width + ROUGHNESS)

    def _has_room(self, start: Point, end: Point, width: float) -> bool:
        """Whether the line keeps its distance from the map, or at least as much as its ends do."""
        if self.pixels is None:
            return True
        clearance = self._along(start, end)[1]
        wanted = min(width + self._spare, clearance[0], clearance[-1]) - 0.01
        return bool(clearance.min() >= max(wanted, width))

    def _along(self, start: Point, end: Point) -> tuple[Array, Array]:
        assert self.pixels is not None
        samples = _samples(complex(*start), complex(*end), SAMPLING)
        return samples, self.pixels.clearance(samples)

    def _add_corner(self, point: Point) -> int:
        self.points.append(point)
        return len(self.points) - 1

    def _corner_on(self, piece: int, at: complex) -> int:
        """The piece's nearer end if that is at this point; else it is split there."""
        (one, other), (start, end) = self._pieces[piece], self._ends[piece].tolist()
        if min(abs(at - start), abs(at - end)) < SAME:
            return one if abs(at - start) <= abs(at - end) else other
        middle = self._add_corner((float(at.real), float(at.imag)))
        self.groups[middle] = self.groups.get(one, set()) & self.groups.get(other, set())
        for a, b in ((one, other), (other, one)):
            if (way := self.ways.pop((a, b), None)) is not None:
                self.ways[a, middle] = self.ways[middle, b] = way
                self.groups[middle] |= way.groups
        self._pieces[piece], self._ends[piece] = (one, middle), (start, at)
        self._pieces.append((middle, other))
        self._ends = np.append(self._ends, [[at, end]], axis=0)
        return middle


def _samples(start: complex, end: complex, apart: float) -> Array:
    line = np.linspace(start, end, min(100_000, 2 + int(abs(end - start) / apart)))
    return np.column_stack([line.real, line.imag])
