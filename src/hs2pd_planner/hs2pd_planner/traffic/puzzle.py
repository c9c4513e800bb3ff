"""Get one robot to its goal as in a sliding puzzle: the others go wherever they must.

Since it does not matter which of the others ends where, a state is just the robot's node and the
set of occupied nodes. From each state we try to clear the robot's whole way. Failing that, the
robot takes a step, perhaps backwards, to a place from which the way can be cleared. Where nodes
exclude each other, whoever stands beside a way is pushed off like those on it.
"""

import heapq
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import count, islice, pairwise, permutations

from hs2pd_planner.floor.distances import FAR

Move = tuple[int, int]
Neighbours = Callable[[int], Sequence[int]]

MAX_STATES = 3000
VISITS_PER_NODE = 60
MAX_DEPTH = 2  # of pushes that make room for pushes
MAX_TRIES = 8  # chains that a push may fail at


def solve_puzzle(
    start: int,
    others: Collection[int],
    exits: Neighbours,
    rivals: Neighbours,
    distance: Sequence[int],
) -> list[Move] | None:
    """Moves, one at a time, that end with the robot where `distance` is 0."""
    if distance[start] == FAR:
        return None
    order, visits = count(), Counter[int]()
    seen = {(start, frozenset(others))}
    queue = [(0, next(order), _Board(start, set(others), [], exits, rivals))]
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
    keep_free = cleared.around(way)
    for node in way:
        for other in cleared.in_the_way(node):
            cleared.push(other, cleared.exits(other), keep_free)
    for node in way:
        if cleared.in_the_way(node):
            break
        cleared.step(node)
    yield cleared
    for node in board.exits(board.robot):
        # Where an occupant is pushed to decides what can be cleared later, so try each side.
        first = next(iter(board.in_the_way(node)), None)
        for side in [None] if first is None else board.exits(first):
            stepped, keep_free = board.copy(), board.around([node])
            if first is not None and side is not None:
                stepped.push(first, [side], keep_free)
            for other in [other for other in stepped.in_the_way(node) if other != first]:
                stepped.push(other, stepped.exits(other), keep_free)
            if not stepped.in_the_way(node):
                stepped.step(node)
                yield stepped
        # Once the robot stands on a junction, nobody can cross it. Sort the others out before.
        branches = [side for side in board.exits(node) if side != board.robot]
        for source, target in permutations(branches, 2):
            shifted = board.copy()
            is_filled = node in board.others or shifted.pull(node, source)
            if is_filled and shifted.push(node, [target], keep_free=()):
                yield shifted
    if board.rivals(board.robot) or any(map(board.rivals, board.others)):
        yield from _single_steps(board)


def _single_steps(board: "_Board") -> Iterator["_Board"]:
    """Among nodes that exclude each other, pushes do not reach every state. Small steps do."""
    for other in sorted(board.others):
        for onward in board.exits(other):
            if (moved := board.copy()).walk([other, onward]):
                yield moved


class _Board:
    def __init__(
        self, robot: int, others: set[int], moves: list[Move], exits: Neighbours, rivals: Neighbours
    ):
        self.robot, self.others, self.moves = robot, others, moves
        self.exits, self.rivals = exits, rivals

    def copy(self) -> "_Board":
        return _Board(self.robot, set(self.others), list(self.moves), self.exits, self.rivals)

    def around(self, nodes: Sequence[int]) -> set[int]:
        return {each for node in nodes for each in (node, *self.rivals(node))}

    def in_the_way(self, node: int) -> list[int]:
        return [each for each in (node, *self.rivals(node)) if each in self.others]

    def walk(self, way: Sequence[int]) -> bool:
        """Move one of the others along these nodes, if all are free."""
        passed = self.around(way[1:])
        if self.robot in passed or not passed.isdisjoint(self.others - {way[0]}):
            return False
        self.moves += pairwise(way)
        self.others ^= {way[0], way[-1]}
        return True

    def step(self, node: int) -> None:
        self.moves.append((self.robot, node))
        self.robot = node

    def shortest_way(self, distance: Sequence[int]) -> list[int]:
        way = [self.robot]
        while distance[way[-1]]:
            way.append(min(self.exits(way[-1]), key=lambda n: (distance[n], n in self.others)))
        return way[1:]

    def push(
        self, node: int, sides: Sequence[int], keep_free: Collection[int], depth: int = 0
    ) -> bool:
        """Empty `node` by filling the nearest free node, and leave all else as it is."""
        if node not in self.others:
            return True
        chains = self._chains(node, sides)
        ends_free = (c for c in chains if c[-1] not in self.others and c[-1] not in keep_free)
        for chain in islice(ends_free, MAX_TRIES):
            attempt, passed = self.copy(), self.around(chain[1:])
            if depth < MAX_DEPTH:
                for beside in sorted((passed - set(chain)) & self.others):
                    attempt.push(beside, self.exits(beside), {*keep_free, *passed, node}, depth + 1)
            if attempt._shift(chain):
                self.others, self.moves = attempt.others, attempt.moves
                return True
        return False

    def pull(self, node: int, side: int) -> bool:
        """Fill `node` with the nearest robot on that side."""
        chain = next((c[::-1] for c in self._chains(node, [side]) if c[-1] in self.others), None)
        if chain is None or any(onward not in self.exits(here) for here, onward in pairwise(chain)):
            return False
        return self._shift(chain)

    def _chains(self, node: int, sides: Sequence[int]) -> Iterator[list[int]]:
        """Ways from `node`, shortest first, that start on these sides and avoid the robot."""
        barred = self.around([self.robot])
        queue = deque([node, side] for side in sides if side not in barred)
        seen = {*barred, node, *sides}
        while queue:
            chain = queue.popleft()
            yield chain
            onward = [side for side in self.exits(chain[-1]) if side not in seen]
            seen.update(onward)
            queue.extend([*chain, side] for side in onward)

    def _shift(self, chain: list[int]) -> bool:
        """Each robot on the chain moves up to the place of the next, the foremost first."""
        end = len(chain) - 1
        for index in reversed(range(end)):
            if chain[index] in self.others:
                if not self.walk(chain[index : end + 1]):
                    return False
                end = index
        return True
