"""Cuts a network of lanes into places about a robot apart."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, pairwise

import numpy as np

from hs2pd_planner.errors import InputError
from hs2pd_planner.floor.deadlocks import with_deadlocks
from hs2pd_planner.floor.exclusion import MAX_PAIRS, TOO_DENSE, exclusions
from hs2pd_planner.floor.floor import Cell, Floor, Point
from hs2pd_planner.floor.layout import Layout
from hs2pd_planner.floor.moves import Moves, table
from hs2pd_planner.floor.network import Network
from hs2pd_planner.runtime.jit import Array

LEAST_SPACING = 0.8  # m; with shorter moves, lanes that meet at a slant exclude each other more
MAX_PLACES = 200_000
MAX_EXITS = 64
HAIR = 0.0005  # m
BORDER = 5.0  # m round the lanes that count as the site, where there is no map


def cut(
    network: Network,
    kept: Iterable[int],
    separation: float,
    top_speed: float,
    bounds: tuple[Point, Point] | None,
) -> tuple[Layout, dict[int, Cell]]:
    """The layout, and the place of each corner. `kept` are corners that must have one."""
    spacing, pieces = max(separation, LEAST_SPACING), network.pieces
    lengths = [math.dist(network.points[a], network.points[b]) for a, b in pieces]
    if sum(lengths) / spacing + len(pieces) > MAX_PLACES:
        raise InputError(
            f"{sum(lengths):,.0f} m of lanes are more than the limit of {MAX_PLACES:,} places; "
            "are their coordinates in metres?"
        )
    corners = sorted({*kept, *(corner for piece in pieces for corner in piece)})
    nodes = {corner: node for node, corner in enumerate(corners)}
    points = [network.points[corner] for corner in corners]
    members: dict[str, list[int]] = defaultdict(list)
    for corner, node in nodes.items():
        for group in sorted(network.groups.get(corner, ())):
            members[group].append(node)
    limits: dict[tuple[int, int], float] = {}
    for (a, b), length in zip(pieces, lengths, strict=True):
        forth, back = network.ways.get((a, b)), network.ways.get((b, a))
        groups = sorted({group for way in (forth, back) if way for group in way.groups})
        # A group's lane needs a place of its own, since its ends may be free for others.
        count = max(1 + bool(groups), math.floor(length / spacing + 1e-6))
        inner = range(len(points), len(points) + count - 1)
        line = np.linspace(network.points[a], network.points[b], count + 1)
        points += [(x, y) for x, y in line[1:-1].tolist()]
        for group in groups:
            members[group] += inner
        for one, other in pairwise([nodes[a], *inner, nodes[b]]):
            limits |= {(one, other): forth.speed} if forth else {}
            limits |= {(other, one): back.speed} if back else {}
    if sum(len(group) ** 2 for group in members.values()) > MAX_PAIRS:
        raise InputError(TOO_DENSE)
    names, array = _named(points)
    moves = np.array(list(limits), int).reshape(-1, 2)
    both_ways = np.unique(np.concatenate([moves, moves[:, ::-1]]), axis=0)
    _check_junctions(both_ways[:, 0], points)
    pairs = exclusions(array, both_ways[both_ways[:, 0] < both_ways[:, 1]], separation)
    pairs.update(pair for group in members.values() for pair in combinations(group, 2))
    pairs = with_deadlocks(pairs, limits)
    floor = Floor(names, array, _bounds(array, bounds), spacing, separation, pairs)
    slowness = table(floor.size, moves[:, 0], top_speed / np.array(list(limits.values())), 1)
    robots = Moves(floor, table(floor.size, moves[:, 0], moves[:, 1], -1), slowness)
    people = Moves(floor, table(floor.size, both_ways[:, 0], both_ways[:, 1], -1))
    speeds = {(floor.cell(a), floor.cell(b)): v for (a, b), v in limits.items() if v < math.inf}
    layout = Layout(floor, {"robot": robots, "human": people}, speeds)
    return layout, {corner: floor.cell(node) for corner, node in nodes.items()}


def _check_junctions(ends: Array, points: list[Point]) -> None:
    counts = np.bincount(ends, minlength=1)
    if counts.max() > MAX_EXITS:
        x, y = points[counts.argmax()]
        raise InputError(f"more than the limit of {MAX_EXITS} lanes meet at [{x:g}, {y:g}]")


def _named(points: list[Point]) -> tuple[list[Cell], Array]:
    """Centimetres, so that a place keeps its name when lanes elsewhere are edited.

    Robots report places by position, so those that coincide are also moved a hair apart.
    """
    named: dict[Cell, Point] = {}
    for x, y in points:
        name = round(100 * x), round(100 * y)
        while name in named:
            name, x = (name[0] + 1, name[1]), max(x, named[name][0] + HAIR)
        named[name] = x, y
    return list(named), np.array(list(named.values()), float)


def _bounds(points: Array, of_map: tuple[Point, Point] | None) -> tuple[Point, Point]:
    (left, bottom), (right, top) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    return of_map or ((left - BORDER, bottom - BORDER), (right + BORDER, top + BORDER))
