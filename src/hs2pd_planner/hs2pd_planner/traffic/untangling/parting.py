"""Parts robots that stand in places which conflict, as they may when switched on."""

from collections import deque
from collections.abc import Collection, Sequence

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.traffic.holds.holds import Holds

MAX_PLACES = 24
SLACK = 0.003  # m


def way_apart(
    robot: int, moves: Moves, holds: Holds, reaches: Sequence[float], barred: Collection[Place]
) -> list[Place]:
    """To the nearest place that is free for the robot; empty if there is no safe way.

    Conflicts allow for robots that move. Past robots that stand, geometry itself can decide.
    `reaches` is by robot, how far from its centre it needs room.
    """
    floor, start = moves.floor, holds.of[robot][0]
    standing = {
        place: other
        for place in holds.contested
        for other in holds.holders(place)
        if other != robot and len(holds.of[other]) == 1
    }

    def keeps_away(place: Place, onward: Place) -> bool:
        for there, other in standing.items():
            at = floor.centre(there)
            least = min(reaches[robot] + reaches[other], floor.distance_to_move(at, start, start))
            if floor.distance_to_move(at, place, onward) < least - SLACK:
                return False
        return True

    if start in standing:
        return []
    queue, seen = deque([[start]]), {start, *standing}
    while queue and len(way := queue.popleft()) <= MAX_PLACES:
        for onward in moves.neighbours(way[-1]):
            if onward in seen or onward in barred or not keeps_away(way[-1], onward):
                continue
            rivals = {rival for _, rival in holds.clashes(robot, onward)}
            if not rivals:
                return [*way[1:], onward]
            if rivals <= standing.keys():
                seen.add(onward)
                queue.append([*way, onward])
    return []
