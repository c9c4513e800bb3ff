"""Breadth-first search over the floor."""

from hs2pd_planner.runtime.jit import Array, kernel

FAR = 65535  # no way; the largest value of a distance table


@kernel
def flood(entries: Array, blocked: Array, goal: int, table: Array, queue: Array) -> None:
    """Fill `table` with moves to `goal`. A blocked cell can be left, but not entered."""
    for node in range(len(table)):
        table[node] = FAR
    table[goal] = 0
    queue[0] = goal
    head, tail = 0, 1
    while head < tail:
        node = queue[head]
        head += 1
        if blocked[node]:
            continue
        for side in range(4):
            source = entries[node, side]
            if source >= 0 and table[source] == FAR:
                table[source] = min(table[node] + 1, FAR - 1)
                queue[tail] = source
                tail += 1


@kernel
def gather(tables: Array, slots: Array, sources: Array, matrix: Array) -> None:
    for goal in range(len(slots)):
        for source in range(len(sources)):
            matrix[goal, source] = tables[slots[goal], sources[source]]
