"""Parts robots that stand in places which exclude each other, as they may when switched on."""

from collections import deque
from collections.abc import Collection

from hs2pd_planner.floor.moves import Moves
from hs2pd_planner.traffic.holds.holds import Holds

MAX_PLACES = 24
SLACK = 0.003  # m


def way_apart(robot: int, moves: Moves, holds: Holds, barred: Collection[int]) -> list[int]:
    """The nodes to the nearest place that is free for the robot; empty if there is no safe way.

    Exclusion allows for robots that move. Past robots that stand, geometry itself can decide.
    """
    floor, start = moves.floor, holds.of[robot][0]
    others = {
        node: other
        for node in holds.contested
        for other in holds.holders(node)
        if other != robot and len(holds.of[other]) == 1
    }

    standing = [floor.centre(floor.cell(node)) for node in others]

    def keeps_away(node: int, onward: int) -> bool:
        for at in standing:
            least = min(floor.separation, floor.distance_to_move(at, start, start))
            if floor.distance_to_move(at, node, onward) < least - SLACK:
                return False
        return True

    queue, seen = deque([[start]] * (start not in others)), {start, *others}
    while queue and len(way := queue.popleft()) <= MAX_PLACES:
        for onward in moves.exits[way[-1]].tolist():
            if onward < 0 or onward in seen or onward in barred or not keeps_away(way[-1], onward):
                continue
            rivals = [n for n in floor.around([onward]) if set(holds.holders(n)) - {robot}]
            if not rivals:
                return [*way[1:], onward]
            if set(rivals) <= others.keys():
                seen.add(onward)
                queue.append([*way, onward])
    return []
