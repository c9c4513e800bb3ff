"""Bottlenecks: narrow places that are the only way between two parts of a floor."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csgraph

from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.runtime.jit import Array

MAX_WIDTH = 3  # places
LEAST_PART = 16  # places on each side, and between two bottlenecks in a row


class Bottleneck(NamedTuple):
    place: int
    width: int
    beyond: Array  # places


class Bottlenecks:
    """`places` and `widths` are by bottleneck."""

    def __init__(self, moves: Moves):
        bottlenecks = _find(moves)
        self.places = np.array([bottleneck.place for bottleneck in bottlenecks], np.int64)
        self.widths = np.array([bottleneck.width for bottleneck in bottlenecks], np.int64)
        self._is_beyond = np.zeros((moves.floor.size, len(bottlenecks)), bool)
        for number, bottleneck in enumerate(bottlenecks):
            self._is_beyond[bottleneck.beyond, number] = True

    def sides(self, places: Array) -> Array:
        """By place and bottleneck, whether it is beyond."""
        return np.asarray(self._is_beyond[places])


def _find(moves: Moves) -> list[Bottleneck]:
    """Of bottlenecks that are close together, the narrowest stands for all."""
    parts, bottlenecks, outermost = DisjointSet(), dict[int, Bottleneck](), list[Bottleneck]()
    for front in _fronts(moves, parts):
        place, size = front[0], parts.subset_size(front[0])
        if len(front) > MAX_WIDTH or not LEAST_PART <= size <= moves.floor.size - LEAST_PART:
            continue
        inner = [bottleneck for bottleneck in outermost if parts.connected(bottleneck.place, place)]
        close = [bottleneck for bottleneck in inner if size < len(bottleneck.beyond) + LEAST_PART]
        if all(len(front) < bottleneck.width for bottleneck in close):
            for bottleneck in close:
                del bottlenecks[bottleneck.place]
            bottlenecks[place] = Bottleneck(
                place, len(front), np.fromiter(parts.subset(place), np.int32)
            )
            outermost = [
                bottleneck
                for bottleneck in outermost
                if not parts.connected(bottleneck.place, place)
            ]
            outermost.append(bottlenecks[place])
    return list(bottlenecks.values())


def _fronts(moves: Moves, parts: DisjointSet) -> Iterator[list[int]]:
    """Those of a wave over the floor, from the farthest inwards. Each cuts off its part."""
    graph = moves.graph + moves.graph.T
    start = int(np.bincount(moves.regions)[moves.regions].argmax())
    depths, neighbours = csgraph.dijkstra(graph, indices=start, unweighted=True), graph.tolil().rows
    order = np.argsort(-depths, kind="stable")[np.isinf(depths).sum() :].tolist()
    for _, equally_far in groupby(order, depths.tolist().__getitem__):
        layer = list(equally_far)
        for place in layer:
            parts.add(place)
            for other in filter(parts.__contains__, neighbours[place]):
                parts.merge(place, other)
        for _, front in groupby(sorted(layer, key=parts.__getitem__), parts.__getitem__):
            yield list(front)
