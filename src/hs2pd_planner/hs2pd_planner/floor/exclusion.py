"""Which places of a graph two robots may not hold at once, because their bodies could meet.

A robot holds both ends of the move that it drives. So whatever comes too near to a move can be
made to exclude one of its ends, and traffic needs to know of places only.
"""

import numpy as np
from scipy import spatial

from hs2pd_planner.errors import InputError
from hs2pd_planner.runtime.jit import Array

MAX_PAIRS = 4_000_000
TOO_DENSE = "the lanes lie so close together, or their groups are so large, that nothing could move"
SLACK = 0.002  # m, for coordinates that were rounded

Pairs = set[tuple[int, int]]


def exclusions(points: Array, moves: Array, separation: float) -> Pairs:
    """`moves` are pairs of nodes, each once. In each pair of the result the lower node is first."""
    least, places = separation - SLACK, spatial.cKDTree(points)
    at = points @ [1, 1j]
    starts, ways = at[moves[:, 0]], at[moves[:, 1]] - at[moves[:, 0]]
    half = float(np.abs(ways).max(initial=0)) / 2
    if places.count_neighbors(places, separation + half) > MAX_PAIRS:
        raise InputError(TOO_DENSE)
    pairs: Pairs = set(places.query_pairs(least))
    if not len(moves):
        return pairs
    middles, lanes_at = spatial.cKDTree(points[moves].mean(axis=1)), np.bincount(moves.ravel())

    def exclude_one_pair(ones: list[int], others: list[int]) -> None:
        """Unless they already do. Junctions stay free if they can, since most ways lead there."""
        options = [(min(a, b), max(a, b)) for a in ones for b in others]
        if pairs.isdisjoint(options) and set(ones).isdisjoint(others):
            junctions = [
                sum(n < len(lanes_at) and lanes_at[n] > 2 for n in pair) for pair in options
            ]
            distances = [abs(at[a] - at[b]) for a, b in options]
            pairs.add(min(zip(junctions, distances, options, strict=True))[2])

    near = middles.sparse_distance_matrix(places, separation + half, output_type="ndarray")
    move, place = near["i"], near["j"]
    offsets = at[place] - starts[move]
    beside = np.abs(offsets - ways[move] * (offsets / ways[move]).real.clip(0, 1)) < least
    beside &= (moves[move] != place[:, None]).all(axis=1)
    for ends, node in sorted(
        zip(moves[move[beside]].tolist(), place[beside].tolist(), strict=True)
    ):
        exclude_one_pair(ends, [node])

    # Moves that do not cross are nearest at an end of one, which was the case above.
    one, other = middles.query_pairs(2 * half, output_type="ndarray").T
    crossing = _straddles(starts, ways, one, other) & _straddles(starts, ways, other, one)
    for a, b in sorted(zip(one[crossing].tolist(), other[crossing].tolist(), strict=True)):
        exclude_one_pair(moves[a].tolist(), moves[b].tolist())
    return pairs


def _straddles(starts: Array, ways: Array, one: Array, other: Array) -> Array:
    """Whether the other move's ends lie on both sides of the one's line."""
    first = (starts[other] - starts[one]) / ways[one]
    return np.asarray(first.imag * (first + ways[other] / ways[one]).imag < 0)
