"""Shortest ways over the floor."""

from hs2pd_planner.runtime.jit import Array, kernel

FAR = 65535  # no way; the largest value of a distance table


@kernel
def flood(
    entries: Array,
    steps: Array,
    blocked: Array,
    goal: int,
    table: Array,
    queue: Array,
    queued: Array,
) -> None:
    """Fill `table` with steps to `goal`. A blocked place can be left, but not entered.

    This is breadth-first search in which a node is queued again when a shorter way to it turns up.
    Nearly all moves take one step, so that is rare. `queued` is all false before and after.
    """
    size = len(table)
    for node in range(size):
        table[node] = FAR
    table[goal] = 0
    queue[0] = goal
    head, tail = 0, 1
    while head != tail:
        node = queue[head]
        head = head + 1 if head < size else 0
        queued[node] = False
        if blocked[node]:
            continue
        for side in range(entries.shape[1]):
            source, distance = entries[node, side], min(table[node] + steps[node, side], FAR - 1)
            if source >= 0 and distance < table[source]:
                table[source] = distance
                if not queued[source]:
                    queued[source], queue[tail] = True, source
                    tail = tail + 1 if tail < size else 0
