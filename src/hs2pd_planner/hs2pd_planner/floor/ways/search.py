"""Moves as a graph in which turns cost time.

A state is a place, at which an agent stands and may set off any way. Where turns take time there is
also a state for each move that arrives, since the time to go on depends on where it came from.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hs2pd_planner.floor.floor import NOWHERE
from hs2pd_planner.floor.ways.gait import SHARP, Gait
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.floor.ways.search_kernel import NONE, STRIDE, Frontier, Graph
from hs2pd_planner.runtime.jit import Array

MAX_COST = 2**13  # of a move or a turn; a slower one is avoided just as much


class Search:
    """For one thread. Its owner may change `graph.blocked`, and add up to `spare` to each cost."""

    def __init__(self, moves: Moves, spare: int = 0):
        shared, self.arrives = _states(moves)
        self.graph = shared._replace(costs=shared.costs.copy(), blocked=shared.blocked.copy())
        dearest = int(shared.costs.max(initial=0)) + int(shared.turn.max(initial=0)) + spare
        items = len(shared.source) + len(shared.place)
        self.frontier = Frontier(
            cost=np.empty(len(shared.place), np.int32),
            first=np.full(2 ** dearest.bit_length(), NONE, np.int32),
            state=np.empty(items, np.int32),
            following=np.empty(items, np.int32),
        )


class _Turns(NamedTuple):
    """Each two moves in a row, as flat indices by place and exit, and what the bend costs."""

    before: Array
    after: Array
    costs: Array
    bends: Array


@lru_cache(maxsize=32)
def _states(moves: Moves) -> tuple[Graph, Array]:
    """The graph, and by place and exit the state that the move ends in."""
    size, sides = moves.exits.shape
    ends = moves.exits.ravel()
    used = np.flatnonzero(ends != NOWHERE)
    arrives, places = ends.copy(), np.arange(size)
    sources, driven, extras = used // sides, used, np.zeros(len(used))
    if moves.gait and moves.turns_take_time:
        arrives[used], places = size + np.arange(len(used)), np.append(places, ends[used])
        turns = _turns(moves, moves.gait)
        sources = np.append(sources, arrives[turns.before])
        driven, extras = np.append(driven, turns.after), np.append(extras, turns.costs)

    order = np.argsort(arrives[driven], kind="stable")
    first = np.searchsorted(arrives[driven][order], np.arange(len(places) + 1))

    by_place = np.argsort(places, kind="stable")
    siblings = np.full(len(places), NONE)
    siblings[by_place[:-1]] = np.where(np.diff(places[by_place]) == 0, by_place[1:], NONE)
    columns = first, sources[order], driven[order], extras[order], places, siblings, _costs(moves)
    numbers = [column.astype(np.int32) for column in columns]
    return Graph._make([*numbers, np.zeros(size, bool)]), arrives.reshape(size, sides)


@lru_cache(maxsize=2)
def _turns(moves: Moves, gait: Gait) -> _Turns:
    sides, ends = moves.exits.shape[1], moves.exits.ravel()
    used = np.flatnonzero(ends != NOWHERE)
    onward = moves.exits[ends[used]]
    # No quickest way goes straight back.
    rows, exits = np.nonzero((onward != NOWHERE) & (onward != (used // sides)[:, None]))
    before, after = used[rows], ends[used[rows]] * sides + exits
    ways = moves.ways.ravel()
    speeds = np.full(len(before), gait.speed)
    if moves.limits is not None:
        speeds = np.minimum.reduce([speeds, *moves.limits.ravel()[[before, after]]])
    bends = np.abs(np.angle(ways[after] / ways[before]))
    lengths = np.abs(ways[[before, after]]).min(axis=0)
    seconds = gait.lost_in(bends, speeds, lengths, _cuts(moves, gait, before, after, lengths))
    strides = seconds * gait.speed / moves.floor.spacing
    # With its move, a turn must still cost something.
    least = 1 - _costs(moves)[after]
    return _Turns(before, after, np.rint(STRIDE * strides).clip(least, MAX_COST), bends)


def _cuts(moves: Moves, gait: Gait, before: Array, after: Array, lengths: Array) -> Array:
    """How far inside each bend a line can pass."""
    if moves.leeways is None:
        return np.zeros(len(before))
    floor, ways = moves.floor, moves.ways.ravel()
    cuts = np.asarray(moves.leeways.ravel()[[before, after]].min(axis=0))
    if floor.walls:
        inwards = (ways[after] / abs(ways[after]) - ways[before] / abs(ways[before])) * lengths / 4
        inside = floor.spots[after // moves.exits.shape[1]] + inwards
        clearance = floor.walls.clearance(np.column_stack([inside.real, inside.imag]))
        cuts = np.minimum(cuts, np.abs(inwards) + clearance - gait.comfort)
    return cuts.clip(0)


def _costs(moves: Moves) -> Array:
    return np.asarray(np.rint(STRIDE * moves.strides.ravel()).clip(1, MAX_COST))


@lru_cache(maxsize=32)
def corner_costs(moves: Moves) -> Array:
    """By place, the least that a corner there costs; MAX_COST where that is not known."""
    costs = np.full(moves.floor.size, MAX_COST, np.int32)
    if moves.gait and moves.plans_for_lines:
        turns = _turns(moves, moves.gait)
        is_corner = turns.bends > SHARP
        places = turns.after[is_corner] // moves.exits.shape[1]
        np.minimum.at(costs, places, turns.costs[is_corner].astype(np.int32))
    return costs
