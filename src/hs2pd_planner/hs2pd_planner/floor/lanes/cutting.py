"""Cuts a network of lanes into places about a robot apart."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hs2pd_planner.errors import InputError
from hs2pd_planner.floor.bodies.outline import Outline
from hs2pd_planner.floor.floor import NOWHERE, Floor, Place, PlaceName, by_row
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.lanes.graph import Lane, LaneGraph, Vertex
from hs2pd_planner.floor.lanes.network import SAMPLING, Network
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.runtime.jit import Array

LEAST_SPACING = 0.8  # m; with shorter moves, lanes that meet at a slant conflict more
MOST_SPACING = 1.6  # with longer ones, a short lane would have no place of its own to close
SPARE = 0.05  # m beyond a robot's tolerance that found lanes and spurs keep from the map
MAX_PLACES = 200_000
MAX_EXITS = 64
HAIR = 0.0005  # m
BORDER = 5.0  # m round the lanes that count as the site, where there is no map


def spacing_for(outlines: Collection[Outline]) -> float:
    """The shortest robots can then queue one at each place, or at every second one."""
    length = min(outline.length for outline in outlines)
    return max(LEAST_SPACING, length / math.ceil(length / MOST_SPACING - 1e-9))


def widths_for(outlines: Collection[Outline]) -> list[float]:
    """For `Network`. The last leaves a way for people where robots lack part of their tolerance."""
    widths = {width for outline in outlines for width in (outline.reach, outline.side_reach)}
    least = min(outline.side_reach - outline.tolerance / 2 for outline in outlines)
    return [*sorted(widths, reverse=True), least]


def cut(network: Network, kept: Iterable[int], spacing: float) -> tuple[Floor, dict[int, Place]]:
    """The floor, and the place of each corner. `kept` are corners that must have one."""
    pieces = network.pieces
    lengths = [math.dist(network.points[a], network.points[b]) for a, b in pieces]
    if sum(lengths) / spacing + len(pieces) > MAX_PLACES:
        raise InputError(
            f"{sum(lengths):,.0f} m of lanes are more than the limit of {MAX_PLACES:,} places; "
            "are their coordinates in metres?"
        )
    corners = sorted({*kept, *(corner for piece in pieces for corner in piece)})
    places = {corner: place for place, corner in enumerate(corners)}
    points = [network.points[corner] for corner in corners]
    members: dict[str, list[Place]] = defaultdict(list)
    for corner, place in places.items():
        for group in sorted(network.groups.get(corner, ())):
            members[group].append(place)
    limits: dict[tuple[Place, Place], float] = {}
    for (a, b), length in zip(pieces, lengths, strict=True):
        forth, back = network.ways.get((a, b)), network.ways.get((b, a))
        groups = sorted({group for way in (forth, back) if way for group in way.groups})
        # A group's lane needs a place of its own, since its ends may be free for others.
        count = max(2 if groups else 1, math.floor(length / spacing + 1e-6))
        inner = range(len(points), len(points) + count - 1)
        line = np.linspace(network.points[a], network.points[b], count + 1)
        points += [(x, y) for x, y in line[1:-1].tolist()]
        for group in groups:
            members[group] += inner
        for one, other in pairwise([places[a], *inner, places[b]]):
            if forth:
                limits[one, other] = forth.speed
            if back:
                limits[other, one] = back.speed
    return _floor(points, limits, members.values(), spacing, network.pixels), places


def uncut(graph: LaneGraph, walls: Occupancy | None, least_spacing: float) -> Floor:
    """For robots that stop only at the vertices. Those are the places, and each lane is a move."""
    points = [vertex.point for vertex in graph.vertices]
    # Of several lanes between the same two vertices, the first counts.
    lanes = {(each.start, each.end): each for each in graph.lanes[::-1] if each.start != each.end}
    lengths = [math.dist(points[start], points[end]) for start, end in lanes]
    spacing = max(least_spacing, float(np.median(lengths or [0.0])))
    limits = {ends: lane.speed for ends, lane in lanes.items()}
    bends = {ends: lane.via for ends, lane in lanes.items()}
    floor = replace(_floor(points, limits, (), spacing, walls), bends=bends)
    for (start, end), via in bends.items():
        if via and walls and floor.clearances is not None:
            pieces = np.array(list(pairwise([points[start], *via, points[end]])))
            floor.clearances[start, floor.exits[start] == end] = _clearances(pieces, walls).min()
    return floor


def extended(floor: Floor, points: Sequence[Point], widths: Sequence[float]) -> Floor:
    """With a place at each of these points too. All other places keep their numbers."""
    groups: dict[Place, tuple[str, ...]] = defaultdict(tuple)
    for number, group in enumerate(floor.groups):
        for place in group:
            groups[place] += (str(number),)
    vertices = (Vertex(floor.centre(place), groups=groups[place]) for place in range(floor.size))
    assert floor.limits is not None
    lanes = (
        Lane(start, floor.exits.item(start, side), speed=floor.limits.item(start, side))
        for start, side in np.argwhere(floor.exits != NOWHERE).tolist()
    )
    network = Network(LaneGraph(tuple(vertices), tuple(lanes)), floor.walls, widths, SPARE)
    joined = [network.join(point) for point in points]
    return cut(network, [*range(floor.size), *joined], floor.spacing)[0]


def _floor(
    points: list[Point],
    limits: dict[tuple[Place, Place], float],
    groups: Iterable[list[Place]],
    spacing: float,
    walls: Occupancy | None,
) -> Floor:
    names, array = _named(points)
    moves = np.array(list(limits), int).reshape(-1, 2)
    both_ways = np.unique(np.concatenate([moves, moves[:, ::-1]]), axis=0)
    _check_junctions(both_ways[:, 0], points)
    size, starts = len(names), moves[:, 0]
    return Floor(
        names,
        array,
        exits=by_row(size, starts, moves[:, 1], NOWHERE),
        footways=by_row(size, both_ways[:, 0], both_ways[:, 1], NOWHERE),
        bounds=walls.bounds if walls else _bounds(array),
        spacing=spacing,
        limits=by_row(size, starts, np.array(list(limits.values()), float), math.inf),
        groups=tuple(map(tuple, groups)),
        walls=walls,
        clearances=by_row(size, starts, _clearances(array[moves], walls), 0.0) if walls else None,
    )


def _clearances(moves: Array, walls: Occupancy) -> Array:
    """The least on each line between two points."""
    starts, ways = moves[:, 0], moves[:, 1] - moves[:, 0]
    counts = 2 + (np.hypot(*ways.T) / SAMPLING).astype(int)
    firsts = counts.cumsum() - counts
    owners = np.repeat(np.arange(len(moves)), counts)
    shares = (np.arange(len(owners)) - firsts[owners]) / (counts[owners] - 1)
    clearance = walls.clearance(starts[owners] + shares[:, None] * ways[owners])
    return np.asarray(np.minimum.reduceat(clearance, firsts))


def _check_junctions(ends: Array, points: list[Point]) -> None:
    counts = np.bincount(ends, minlength=1)
    if counts.max() > MAX_EXITS:
        x, y = points[counts.argmax()]
        raise InputError(f"more than the limit of {MAX_EXITS} lanes meet at [{x:g}, {y:g}]")


def _named(points: list[Point]) -> tuple[list[PlaceName], Array]:
    """Centimetres, so that a place keeps its name when lanes elsewhere are edited.

    Robots report places by position, so those that coincide are also moved a hair apart.
    """
    named: dict[PlaceName, Point] = {}
    for x, y in points:
        name = round(100 * x), round(100 * y)
        while name in named:
            name, x = (name[0] + 1, name[1]), max(x, named[name][0] + HAIR)
        named[name] = x, y
    return list(named), np.array(list(named.values()), float)


def _bounds(points: Array) -> tuple[Point, Point]:
    (left, bottom), (right, top) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    return (left - BORDER, bottom - BORDER), (right + BORDER, top + BORDER)
