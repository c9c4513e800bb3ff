"""Pairs of places that two robots could get into, but never out of.

Where a one-way lane doubles back, a robot that waits behind another can bar that one's only way on,
and it cannot reverse. Such places are made to exclude each other, so the second robot waits sooner.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator

from hs2pd_planner.floor.exclusion import Pairs

MAX_STATES = 200  # two robots that can reach so many have room enough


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

    def can_part(start: tuple[int, int]) -> bool:
        """Whether they can get to where neither is in the other's way. A lane's end is no fault."""
        queue, seen = deque([start]), {start}
        while queue and len(seen) < MAX_STATES:
            a, b = queue.popleft()
            onward = [(n, b) for n in exits[a]] + [(a, n) for n in exits[b]]
            free = [state for state in onward if not is_barred(*state)]
            if len(free) == len(onward) or not exits[a] or not exits[b]:
                return True
            queue.extend(state for state in free if state not in seen)
            seen.update(free)
        return bool(queue)

    suspects = deque(state for pair in sorted(pairs) for state in just_before(*pair))
    while suspects:
        a, b = suspects.popleft()
        if not is_barred(a, b) and not can_part((a, b)):
            excluded.add((min(a, b), max(a, b)))
            suspects.extend(just_before(a, b))
    return excluded
