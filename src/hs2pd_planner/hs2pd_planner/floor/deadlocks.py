"""Pairs of places that two robots could get into, but never out of.

Where a one-way lane doubles back, a robot that waits behind another can bar that one's only way on,
and it cannot reverse. Such places are made to exclude each other, so the second robot waits sooner.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from functools import cache

from hs2pd_planner.floor.exclusion import Pairs

ENOUGH = 24  # places; two robots that can get to so many are not trapped


def with_deadlocks(pairs: Pairs, moves: Iterable[tuple[int, int]]) -> Pairs:
    """`pairs`, and those that must exclude each other besides."""
    directed = set(moves)
    if all((onward, node) in directed for node, onward in directed):
        return pairs  # whatever is done can be undone
    exits: dict[int, list[int]] = defaultdict(list)
    entries: dict[int, list[int]] = defaultdict(list)
    for node, onward in sorted(directed):
        exits[node].append(onward)
        entries[onward].append(node)
    excluded = set(pairs)

    def is_barred(a: int, b: int) -> bool:
        return a == b or (min(a, b), max(a, b)) in excluded

    def just_before(a: int, b: int) -> Iterator[tuple[int, int]]:
        yield from ((source, b) for source in entries[a])
        yield from ((a, source) for source in entries[b])

    @cache
    def reach_alone(start: int) -> int:
        queue, seen = [start], {start}
        while queue and len(seen) < 2 * ENOUGH:
            queue += (onward := [node for node in exits[queue.pop()] if node not in seen])
            seen.update(onward)
        return len(seen)

    def can_part(start: tuple[int, int]) -> bool:
        """Whether they get to half as many places as one could alone. A lane's end is no fault."""
        wanted = min(2 * ENOUGH, *map(reach_alone, start)) / 2
        stack, seen, visited = [start], {start}, set(start)
        while stack and len(visited) < wanted:
            a, b = stack.pop()
            for state in [(n, b) for n in exits[a]] + [(a, n) for n in exits[b]]:
                if state not in seen and not is_barred(*state):
                    stack.append(state)
                    seen.add(state)
                    visited.update(state)
        return len(visited) >= wanted

    suspects = deque(state for pair in sorted(pairs) for state in just_before(*pair))
    while suspects:
        a, b = suspects.popleft()
        if not is_barred(a, b) and not can_part((a, b)):
            excluded.add((min(a, b), max(a, b)))
            suspects.extend(just_before(a, b))
    return excluded
