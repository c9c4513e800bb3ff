"""A robot that stands in places which have been closed drives out by the nearest way."""

from collections import deque
from collections.abc import Set

import numpy as np

from hs2pd_planner.floor.moves import Moves
from hs2pd_planner.floor.reach import Reach

POCKET = 0.25  # of the largest open area; in a smaller one, a robot would be trapped again


def way_out(moves: Moves, start: int, closed: Set[int], barred: Set[int], goal: int) -> list[int]:
    """The nodes after the start, up to an open one; none if `barred` nodes leave no way.

    A pocket will do only if it holds the goal.
    """
    is_closed = np.zeros(moves.floor.size, bool)
    is_closed[list(closed)] = True
    regions = Reach(moves, is_closed).regions
    sizes = np.bincount(regions, ~is_closed)
    before, queue = {start: start}, deque([start])
    while queue:
        node = queue.popleft()
        is_roomy = sizes[regions[node]] >= POCKET * sizes.max()
        if node not in closed and (is_roomy or (goal >= 0 and regions[node] == regions[goal])):
            way = [node]
            while way[-1] != start:
                way.append(before[way[-1]])
            return way[-2::-1]
        for onward in moves.exits[node].tolist():
            if onward >= 0 and onward not in before and onward not in barred:
                before[onward] = node
                queue.append(onward)
    return []
