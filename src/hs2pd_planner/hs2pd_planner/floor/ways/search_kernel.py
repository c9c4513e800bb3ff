"""Dijkstra's search, backwards from a goal."""

from typing import NamedTuple

from hs2pd_planner.runtime.jit import Array, helper, kernel

NONE = -1
STRIDE = 16  # the cost of one stride
UNREACHED = 2**30
FAR = 65535  # no way; the largest value of a distance table


class Graph(NamedTuple):
    """The edges into state s are those from `first[s]` up to `first[s + 1]`. See `Search`."""

    first: Array
    source: Array  # by edge
    move: Array  # by edge: an index into `costs`
    turn: Array  # by edge: what it costs besides its move
    place: Array  # by state
    sibling: Array  # by state: the next state at the same place, or NONE
    costs: Array  # by move
    blocked: Array  # by place: can be left, but not entered


class Frontier(NamedTuple):
    """Dial's queue: a list of states for each cost, since costs are small whole numbers."""

    cost: Array  # by state
    first: Array  # by bucket: an item, or NONE. There are more buckets than any edge costs.
    state: Array  # by item
    following: Array  # by item


@helper
def spread(graph: Graph, frontier: Frontier, goal: int) -> None:
    """Fill `frontier.cost` with the least cost from each state to the goal."""
    for state in range(len(frontier.cost)):
        frontier.cost[state] = UNREACHED
    items, state = 0, goal
    while state != NONE:
        frontier.cost[state], frontier.state[items] = 0, state
        frontier.following[items], frontier.first[0] = frontier.first[0], items
        items, state = items + 1, graph.sibling[state]
    last_bucket = len(frontier.first) - 1
    cost, done = 0, 0
    while done < items:
        item = frontier.first[cost & last_bucket]
        frontier.first[cost & last_bucket] = NONE
        while item != NONE:
            state, item = frontier.state[item], frontier.following[item]
            done += 1
            if frontier.cost[state] < cost or graph.blocked[graph.place[state]]:
                continue
            for edge in range(graph.first[state], graph.first[state + 1]):
                source = graph.source[edge]
                total = cost + graph.costs[graph.move[edge]] + graph.turn[edge]
                if total < frontier.cost[source]:
                    frontier.cost[source], frontier.state[items] = total, source
                    frontier.following[items] = frontier.first[total & last_bucket]
                    frontier.first[total & last_bucket] = items
                    items += 1
        cost += 1


@kernel
def fill_table(graph: Graph, frontier: Frontier, goal: int, table: Array) -> None:
    """By place, the whole strides to the goal. Only the goal itself has 0."""
    spread(graph, frontier, goal)
    for place in range(len(table)):
        cost = frontier.cost[place]
        strides = min(max(1, (cost + STRIDE // 2) // STRIDE), FAR - 1)
        table[place] = FAR if cost == UNREACHED else strides
    table[goal] = 0
