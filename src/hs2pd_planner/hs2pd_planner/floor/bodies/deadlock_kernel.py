"""Whether two robots can get away from a pair of places, by a search over their moves."""

from typing import NamedTuple

from hs2pd_planner.floor.floor import NOWHERE
from hs2pd_planner.runtime.jit import Array, helper, inline, kernel, wide

ENOUGH = 24  # places; two robots that can get to so many are not trapped


class Notes(NamedTuple):
    """Of one search, which leaves them blank."""

    numbers: Array  # by place: where it is in `visited`, or NOWHERE
    visited: Array
    is_seen: Array  # by the numbers of the two robots' places
    stack: Array


@inline
def _visit(notes: Notes, place: int, count: int) -> int:
    """Gives how many places have been visited now."""
    if notes.numbers[place] != NOWHERE:
        return count
    notes.numbers[place], notes.visited[count] = count, place
    return count + 1


@inline
def _blank(notes: Notes, count: int) -> None:
    for number in range(count):
        notes.numbers[notes.visited[number]] = NOWHERE
        for other in range(count):
            notes.is_seen[number, other] = False


@inline
def _is_barred(first: Array, rivals: Array, place: int, other: int) -> bool:
    found = place == other
    for index in range(first[place], first[place + 1]):
        found |= rivals[index] == other
    return found


@kernel
def count_reach(exits: Array, notes: Notes, reaches: Array) -> None:
    """By place, how many places one robot can get to alone, up to twice ENOUGH."""
    for start in range(len(exits)):
        count, done = _visit(notes, wide(start), wide(0)), 0
        while done < count < 2 * ENOUGH:
            for onward in exits[notes.visited[done]]:
                if onward != NOWHERE:
                    count = _visit(notes, wide(onward), count)
            done += 1
        reaches[start] = min(count, 2 * ENOUGH)
        for number in range(count):
            notes.numbers[notes.visited[number]] = NOWHERE


@helper
def _can_part(
    exits: Array, others_exits: Array, first: Array, rivals: Array, wanted: float, notes: Notes
) -> bool:
    """Whether they get to so many places, from the pair on top of the stack."""
    count = _visit(notes, notes.stack[0, 1], _visit(notes, notes.stack[0, 0], wide(0)))
    notes.is_seen[0, 1], waiting = True, 1
    sides = exits.shape[1]
    while waiting and count < wanted:
        waiting -= 1
        here, there = notes.stack[waiting, 0], notes.stack[waiting, 1]
        for move in range(2 * sides):
            place = wide(exits[here, move]) if move < sides else here
            other = there if move < sides else wide(others_exits[there, move - sides])
            if place == NOWHERE or other == NOWHERE or _is_barred(first, rivals, place, other):
                continue
            count = _visit(notes, other, _visit(notes, place, count))
            if not notes.is_seen[notes.numbers[place], notes.numbers[other]]:
                notes.is_seen[notes.numbers[place], notes.numbers[other]] = True
                notes.stack[waiting, 0], notes.stack[waiting, 1] = place, other
                waiting += 1
    _blank(notes, count)
    return count >= wanted


@kernel
def find_trapped(
    exits: Array,
    others_exits: Array,
    first: Array,
    rivals: Array,
    reaches: Array,
    suspects: Array,
    notes: Notes,
    is_trapped: Array,
) -> None:
    """Together they must get to half as many places as one could alone: an end is no trap."""
    for index in range(len(suspects)):
        place, other = divmod(suspects[index], len(exits))
        if not _is_barred(first, rivals, place, other):
            notes.stack[0, 0], notes.stack[0, 1] = place, other
            wanted = min(reaches[0, place], reaches[1, other]) / 2
            is_trapped[index] = not _can_part(exits, others_exits, first, rivals, wanted, notes)
