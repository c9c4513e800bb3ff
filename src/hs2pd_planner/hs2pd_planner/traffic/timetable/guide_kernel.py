"""Guides: for one goal, what each move loses against the best way there, tolls included."""

from typing import NamedTuple

from hs2pd_planner.floor.ways.search_kernel import NONE, STRIDE, UNREACHED, Frontier, Graph, spread
from hs2pd_planner.runtime.jit import Array, helper, kernel, wide

__all__ = ["NONE", "NO_WAY", "STEP", "Roads", "draw_guide", "first_places", "follow_guides"]

STEP = STRIDE  # the cost of one step's time, which is a stride of the fastest robot
NO_WAY = 255  # the loss of a move from which the goal cannot be reached


class Roads(NamedTuple):
    """Those of one profile. Arrays are by place and exit."""

    exits: Array
    strides: Array  # whole ones
    arrives: Array  # see Search
    most: Array  # that the move counts as losing
    least: Array  # likewise, if it leads away from the goal
    graph: Graph
    reluctance: float  # by which its losses are multiplied


@kernel
def draw_guide(roads: Roads, frontier: Frontier, goal: int, losses: Array) -> None:
    """Fill `losses`, by place and exit."""
    spread(roads.graph, frontier, goal)
    sides = losses.shape[1]
    for place in range(len(losses)):
        for side in range(sides):
            onward, loss = roads.exits[place, side], NO_WAY
            if onward != NONE and not roads.graph.blocked[onward]:
                left = frontier.cost[roads.arrives[place, side]]
                if left < UNREACHED:
                    loss = roads.graph.costs[place * sides + side] + left - frontier.cost[place]
                    loss = min(int(loss * roads.reluctance), roads.most[place, side])
                    if left > frontier.cost[place]:
                        loss = max(loss, roads.least[place, side])
            losses[place, side] = loss


@helper
def best_exit(roads: Roads, losses: Array, place: int, first: int) -> int:
    """One that loses nothing, or NONE. They are tried in turn from `first`."""
    sides = losses.shape[1]
    for count in range(first, first + sides):
        side = count if count < sides else count - sides
        if losses[place, side] == 0:
            return NONE if roads.graph.blocked[roads.exits[place, side]] else side
    return NONE


@kernel
def follow_guides(
    roads: Roads, guides: Array, trips: Array, fading: float, flow: Array, lengths: Array
) -> None:
    """Give each trip's length in strides, or NONE, and add its moves to `flow`: less, the later.

    A trip is a slot of `guides`, a start and a goal.
    """
    sides = guides.shape[2]
    for trip in range(len(trips)):
        losses, place, goal = guides[trips[trip, 0]], wide(trips[trip, 1]), trips[trip, 2]
        length, share = 0, 1 - fading
        side = trip % sides
        while place != goal:
            side = best_exit(roads, losses, place, side)
            if side == NONE:
                length = NONE
                break
            flow[place, side] += share
            length += roads.strides[place, side]
            share *= fading
            place = wide(roads.exits[place, side])
        lengths[trip] = length


@kernel
def first_places(roads: Roads, guides: Array, trips: Array, ways: Array) -> None:
    """Fill each row of `ways` from its first place on, until its goal or until it is full.

    A trip is a slot of `guides` and a goal.
    """
    for trip in range(len(trips)):
        for index in range(1, ways.shape[1]):
            place = ways[trip, index - 1]
            side = best_exit(roads, guides[trips[trip, 0]], wide(place), wide(0))
            if side == NONE or place == trips[trip, 1]:
                break
            ways[trip, index] = roads.exits[place, side]
