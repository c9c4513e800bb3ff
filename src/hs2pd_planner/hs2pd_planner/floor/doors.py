"""Doors: narrow places that are the only way between two parts of a floor."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csgraph

from hs2pd_planner.floor.moves import Moves
from hs2pd_planner.runtime.jit import Array

MAX_WIDTH = 3  # places
LEAST_PART = 16  # places on each side, and between two doors in a row


class Door(NamedTuple):
    node: int
    width: int
    beyond: Array  # nodes


class Doors:
    """`nodes` and `widths` are by door."""

    def __init__(self, moves: Moves):
        doors = _find(moves)
        self.nodes = np.array([door.node for door in doors], np.int64)
        self.widths = np.array([door.width for door in doors], np.int64)
        self._is_beyond = np.zeros((moves.floor.size, len(doors)), bool)
        for number, door in enumerate(doors):
            self._is_beyond[door.beyond, number] = True

    def sides(self, nodes: Array) -> Array:
        """By node and door, whether it is beyond."""
        return np.asarray(self._is_beyond[nodes])


def _find(moves: Moves) -> list[Door]:
    """Of doors that are close together, the narrowest stands for all."""
    parts, doors, outermost = DisjointSet(), dict[int, Door](), list[Door]()
    for front in _fronts(moves, parts):
        node, size = front[0], parts.subset_size(front[0])
        if len(front) > MAX_WIDTH or not LEAST_PART <= size <= moves.floor.size - LEAST_PART:
            continue
        inner = [door for door in outermost if parts.connected(door.node, node)]
        close = [door for door in inner if size < len(door.beyond) + LEAST_PART]
        if all(len(front) < door.width for door in close):
            for door in close:
                del doors[door.node]
            doors[node] = Door(node, len(front), np.fromiter(parts.subset(node), np.int32))
            outermost = [door for door in outermost if not parts.connected(door.node, node)]
            outermost.append(doors[node])
    return list(doors.values())


def _fronts(moves: Moves, parts: DisjointSet) -> Iterator[list[int]]:
    """Those of a wave over the floor, from the farthest inwards. Each cuts off its part."""
    graph = moves.graph + moves.graph.T
    start = int(np.bincount(moves.regions)[moves.regions].argmax())
    depths, neighbours = csgraph.dijkstra(graph, indices=start, unweighted=True), graph.tolil().rows
    order = np.argsort(-depths, kind="stable")[np.isinf(depths).sum() :].tolist()
    for _, equally_far in groupby(order, depths.tolist().__getitem__):
        layer = list(equally_far)
        for node in layer:
            parts.add(node)
            for other in filter(parts.__contains__, neighbours[node]):
                parts.merge(node, other)
        for _, front in groupby(sorted(layer, key=parts.__getitem__), parts.__getitem__):
            yield list(front)
