"""Get one robot to its goal as in a sliding puzzle: the others go wherever they must.

Since it does not matter which of the others ends where, a state is just the robot's node and the
set of occupied nodes. From each state we try to clear the robot's whole way. Failing that, the
robot takes a step, perhaps backwards, to a place from which the way can be cleared.
"""

import heapq
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import count, pairwise, permutations

from hs2pd_planner.floor.distances import FAR

Move = tuple[int, int]
Exits = Callable[[int], Sequence[int]]

MAX_STATES = 3000
VISITS_PER_NODE = 60


def solve_puzzle(
    start: int, others: Collection[int], exits: Exits, distance: Sequence[int]
) -> list[Move] | None:
    """Moves, one at a time, that end with the robot where `distance` is 0."""
    if distance[start] == FAR:
        return None
    order, visits = count(), Counter[int]()
    seen = {(start, frozenset(others))}
    queue = [(0, next(order), _Board(start, set(others), [], exits))]
    for _ in range(MAX_STATES):
        if not queue:
            break
        board = heapq.heappop(queue)[2]
        for successor in _successors(board, distance):
            robot = successor.robot
            if distance[robot] == 0:
                return successor.moves
            state = robot, frozenset(successor.others)
            if distance[robot] < FAR and state not in seen and visits[robot] < VISITS_PER_NODE:
                seen.add(state)
                visits[robot] += 1
                promise = 4 * visits[robot] + distance[robot]
                heapq.heappush(queue, (promise, next(order), successor))
    return None


def _successors(board: "_Board", distance: Sequence[int]) -> Iterator["_Board"]:
    cleared = board.copy()
    way = cleared.shortest_way(distance)
    for node in way:
        if node in cleared.others:
            cleared.push(node, cleared.exits(node), keep_free=set(way))
    for node in way:
        if node in cleared.others:
            break
        cleared.step(node)
    yield cleared
    for node in board.exits(board.robot):
        # Where an occupant is pushed to decides what can be cleared later, so try each side.
        for side in board.exits(node) if node in board.others else [None]:
            stepped = board.copy()
            if side is None or stepped.push(node, [side], keep_free=()):
                stepped.step(node)
                yield stepped
        # Once the robot stands on a junction, nobody can cross it. Sort the others out before.
        branches = [side for side in board.exits(node) if side != board.robot]
        for source, target in permutations(branches, 2):
            shifted = board.copy()
            is_filled = node in board.others or shifted.pull(node, source)
            if is_filled and shifted.push(node, [target], keep_free=()):
                yield shifted


class _Board:
    def __init__(self, robot: int, others: set[int], moves: list[Move], exits: Exits):
        self.robot, self.others, self.moves, self.exits = robot, others, moves, exits

    def copy(self) -> "_Board":
        return _Board(self.robot, set(self.others), list(self.moves), self.exits)

    def step(self, node: int) -> None:
        self.moves.append((self.robot, node))
        self.robot = node

    def shortest_way(self, distance: Sequence[int]) -> list[int]:
        way = [self.robot]
        while distance[way[-1]]:
            way.append(min(self.exits(way[-1]), key=lambda n: (distance[n], n in self.others)))
        return way[1:]

    def push(self, node: int, sides: Sequence[int], keep_free: Collection[int]) -> bool:
        """Empty `node` by filling the nearest free node, and leave all else as it is."""
        for chain in self._chains(node, sides):
            if chain[-1] not in self.others and chain[-1] not in keep_free:
                self._shift(chain)
                return True
        return False

    def pull(self, node: int, side: int) -> bool:
        """Fill `node` with the nearest robot on that side."""
        chain = next((c[::-1] for c in self._chains(node, [side]) if c[-1] in self.others), None)
        if chain is None or any(onward not in self.exits(here) for here, onward in pairwise(chain)):
            return False
        self._shift(chain)
        return True

    def _chains(self, node: int, sides: Sequence[int]) -> Iterator[list[int]]:
        """Ways from `node`, shortest first, that start on these sides and avoid the robot."""
        queue = deque([node, side] for side in sides if side != self.robot)
        seen = {self.robot, node, *sides}
        while queue:
            chain = queue.popleft()
            yield chain
            onward = [side for side in self.exits(chain[-1]) if side not in seen]
            seen.update(onward)
            queue.extend([*chain, side] for side in onward)

    def _shift(self, chain: list[int]) -> None:
        """Each robot on the chain moves up to the place of the next, the foremost first."""
        end = len(chain) - 1
        for index in reversed(range(end)):
            if chain[index] in self.others:
                self.moves += pairwise(chain[index : end + 1])
                end = index
        self.others.remove(chain[0])
        self.others.add(chain[-1])
