"""A lane graph in the making: what the readers of all formats do alike."""

import math
from collections import Counter
from collections.abc import Collection
from itertools import islice, pairwise
from typing import NamedTuple

from hs2pd_planner.files.lanes.curves import Curve, as_nurbs, flatten
from hs2pd_planner.files.lanes.element import MAX_COORDINATE, Element
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.lanes.graph import Lane, LaneGraph, Vertex
from hs2pd_planner.floor.lanes.vendor import VendorEdge, VendorLayout, VendorNode

MAX_VERTICES = 200_000
MAX_LANES = 400_000
MAX_CURVES = 20_000
MAX_CORNERS = 200_000
MAX_SPEED = 1e9  # exporters write huge numbers for no limit
CURVE_SLACK = 0.5  # how far from its vertex a curve may end
SAME_SPOT = 1e-3

Id = str | int


class Edge(NamedTuple):
    """A lane, or two, as a file states it. A speed of 0 closes that direction."""

    source: Element
    start: Id
    end: Id
    speed: float = math.inf
    speed_back: float = 0
    groups: tuple[str, ...] = ()
    curve: Curve | None = None
    vendor: VendorEdge | None = None


def speed_limit(element: Element) -> float:
    """In m/s. The formats that use this write 0 or nothing where there is no limit."""
    return element.number(0, 0, MAX_SPEED) or math.inf


class Draft:
    def __init__(self, root: Element, level: str | None, graph: str | None):
        self.root = root
        self.level, self.graph = level, graph
        self.vertices: dict[Id, Vertex] = {}
        self.vendor_nodes: dict[Id, VendorNode] = {}
        self._edges: list[Edge] = []
        self._choices: list[str] = []
        self._unhonoured: Counter[str] = Counter()
        self._corners_left = MAX_CORNERS

    def choose(self, key: str, wanted: str | None, choices: Collection[str]) -> str:
        """What the site file's `key` asks for, or else the first of the choices."""
        if wanted is None:
            first, *others = choices
            if others:
                self._choices.append(
                    f"{key} '{first}' is read; set `{key}` to read another: {_listed(others)}"
                )
            return first
        if wanted not in choices:
            remedy = f"choose from {_listed(choices)}" if choices else f"leave `{key}` out"
            raise self.root.error(f"no {key} '{wanted}' with lanes; {remedy}")
        return wanted

    def refuse_choices(self) -> None:
        """For a format that holds one graph on one level."""
        for key, wanted in (("level", self.level), ("graph", self.graph)):
            if wanted is not None:
                self.choose(key, wanted, ())

    def note(self, what: str, count: int = 1) -> None:
        if count:
            self._unhonoured[what] += count

    def add_vertex(self, source: Element, id: Id, vertex: Vertex) -> None:
        if id in self.vertices:
            raise source.error(f"'{id}' is given twice")
        if len(self.vertices) >= MAX_VERTICES:
            raise source.error(f"more than the limit of {MAX_VERTICES:,} vertices")
        _check_reach(source, vertex.point)
        self.vertices[id] = vertex

    def add_edge(self, edge: Edge) -> None:
        for id in (edge.start, edge.end):
            if id not in self.vertices:
                raise edge.source.error(f"there is no vertex '{id}'")
        if len(self._edges) >= MAX_LANES:
            raise edge.source.error(f"more than the limit of {MAX_LANES:,} lanes")
        self._edges.append(edge)

    def finish(self) -> LaneGraph:
        """Curves are worked out last: they take time, and a broken file should fail at once."""
        if sum(edge.curve is not None for edge in self._edges) > MAX_CURVES:
            raise self.root.error(f"more than the limit of {MAX_CURVES:,} curves")
        shaped = [(edge, self._via(edge)) for edge in self._edges if edge.speed or edge.speed_back]
        shaped = [(edge, via) for edge, via in shaped if via or edge.start != edge.end]
        touched = {id for edge, _ in shaped for id in (edge.start, edge.end)}
        kept = [id for id in self.vertices if id in touched or not touched]
        if not kept:
            raise self.root.error("it holds no lanes")
        lost = sum(bool(v.role) for id, v in self.vertices.items() if touched and id not in touched)
        self.note("stations, chargers and parking spots that no lane reaches are left out", lost)
        index = {id: i for i, id in enumerate(kept)}
        lanes = []
        for edge, via in shaped:
            start, end = index[edge.start], index[edge.end]
            lanes.append(Lane(start, end, via, edge.speed, edge.groups))
            lanes.append(Lane(end, start, via[::-1], edge.speed_back, edge.groups))
        notes = self._choices + [f"{what} ({count})" for what, count in self._unhonoured.items()]
        return LaneGraph(
            tuple(self.vertices[id] for id in kept),
            tuple(dict.fromkeys(lane for lane in lanes if lane.speed)),
            tuple(f"{self.root.path}: {note}" for note in notes),
            self._vendor(index, shaped) if self.vendor_nodes else None,
        )

    def _vendor(
        self, index: dict[Id, int], shaped: list[tuple[Edge, tuple[Point, ...]]]
    ) -> VendorLayout:
        """Of several edges between the same two nodes, the first counts."""
        edges: dict[tuple[int, int], VendorEdge] = {}
        for edge, via in shaped:
            assert edge.vendor is not None
            fields = dict(edge.vendor.fields)
            if via and edge.curve:
                fields["trajectory"] = as_nurbs(edge.curve, self.vertices[edge.start].point)
            ends = index[edge.start], index[edge.end]
            edges.setdefault(ends, edge.vendor._replace(fields=fields))
        return VendorLayout({number: self.vendor_nodes[id] for id, number in index.items()}, edges)

    def _via(self, edge: Edge) -> tuple[Point, ...]:
        if edge.curve is None:
            return ()
        _check_reach(edge.source, *edge.curve.controls)
        try:
            corners = flatten(edge.curve, self._corners_left)
        except ValueError as error:
            raise edge.source.error(str(error)) from None
        self._corners_left -= len(corners)
        if self._corners_left < 0:
            raise edge.source.error(f"the curves need more than {MAX_CORNERS:,} corners")
        start, end = self.vertices[edge.start].point, self.vertices[edge.end].point

        def miss(line: list[Point]) -> float:
            return max(math.dist(line[0], start), math.dist(line[-1], end))

        # An edge may share the curve of the one that runs the other way.
        corners = min(corners, corners[::-1], key=miss)
        if miss(corners) > CURVE_SLACK:
            self.note("curves that do not end at their vertices are taken as straight")
            return ()
        line = [start, *corners[1:-1]]
        via = [point for last, point in pairwise(line) if math.dist(last, point) > SAME_SPOT]
        return tuple(via[:-1] if via and math.dist(via[-1], end) <= SAME_SPOT else via)


def _check_reach(source: Element, *points: Point) -> None:
    if not all(abs(value) <= MAX_COORDINATE for point in points for value in point):
        raise source.error(f"lies more than {MAX_COORDINATE:,.0f} m from the origin")


def _listed(names: Collection[str]) -> str:
    return ", ".join(f"'{name}'" for name in islice(names, 20)) + ", ..." * (len(names) > 20)
