"""Guides: for one goal, what each move loses against the best way there, tolls included."""

from typing import NamedTuple

from hs2pd_planner.runtime.jit import Array, helper, kernel, wide

NONE = -1
STEP = 16  # the cost of one step's time
NO_WAY = 255  # the loss of a move from which the goal cannot be reached
BUCKETS = 512  # more than any move costs
UNREACHED = 2**30


class Roads(NamedTuple):
    exits: Array  # this and the next: see Moves
    steps: Array
    entries: Array  # by node and entry: the node and the exit that lead there
    costs: Array  # by node and exit: time and toll
    most: Array  # by node and exit: the most that the move counts as losing
    blocked: Array  # by node: can be left, but not entered


class Frontier(NamedTuple):
    """Dial's queue: a list of nodes for each cost, since costs are small whole numbers."""

    cost: Array  # by node
    first: Array  # by bucket: an item, or NONE
    node: Array  # by item
    following: Array  # by item


@helper
def _spread(roads: Roads, frontier: Frontier, goal: int) -> None:
    for node in range(len(frontier.cost)):
        frontier.cost[node] = UNREACHED
    frontier.cost[goal], frontier.first[0] = 0, 0
    frontier.node[0], frontier.following[0] = goal, NONE
    cost, items, done = 0, 1, 0
    while done < items:
        item = frontier.first[cost & (BUCKETS - 1)]
        frontier.first[cost & (BUCKETS - 1)] = NONE
        while item != NONE:
            node, item, done = frontier.node[item], frontier.following[item], done + 1
            if frontier.cost[node] < cost or roads.blocked[node]:
                continue
            for entry in range(roads.entries.shape[1]):
                source = roads.entries[node, entry, 0]
                if source == NONE:
                    break
                total = cost + roads.costs[source, roads.entries[node, entry, 1]]
                if total < frontier.cost[source]:
                    frontier.cost[source], frontier.node[items] = total, source
                    frontier.following[items] = frontier.first[total & (BUCKETS - 1)]
                    frontier.first[total & (BUCKETS - 1)] = items
                    items += 1
        cost += 1


@kernel
def draw_guide(roads: Roads, frontier: Frontier, goal: int, losses: Array) -> None:
    """Fill `losses`, by node and exit."""
    _spread(roads, frontier, goal)
    for node in range(len(losses)):
        for side in range(losses.shape[1]):
            onward, loss = roads.exits[node, side], NO_WAY
            if onward != NONE and frontier.cost[onward] < UNREACHED and not roads.blocked[onward]:
                loss = roads.costs[node, side] + frontier.cost[onward] - frontier.cost[node]
                loss = min(loss, roads.most[node, side])
            losses[node, side] = loss


@helper
def best_exit(roads: Roads, losses: Array, node: int, turn: int) -> int:
    """One that loses nothing, or NONE. `turn` says which to try first."""
    sides = losses.shape[1]
    for side in range(turn, turn + sides):
        side -= sides * (side >= sides)
        if losses[node, side] == 0:
            return NONE if roads.blocked[roads.exits[node, side]] else side
    return NONE


@kernel
def follow_guides(
    roads: Roads, guides: Array, trips: Array, fading: float, flow: Array, lengths: Array
) -> None:
    """Give each trip's length in steps, or NONE, and add its moves to `flow`: less, the later.

    A trip is a slot of `guides`, a start and a goal.
    """
    sides = guides.shape[2]
    for trip in range(len(trips)):
        losses, node, goal = guides[trips[trip, 0]], wide(trips[trip, 1]), trips[trip, 2]
        length, share, turn = 0, 1 - fading, trip % sides
        while node != goal:
            turn = best_exit(roads, losses, node, turn)
            if turn == NONE:
                length = NONE
                break
            flow[node, turn] += share
            length, share = length + roads.steps[node, turn], share * fading
            node = wide(roads.exits[node, turn])
        lengths[trip] = length
