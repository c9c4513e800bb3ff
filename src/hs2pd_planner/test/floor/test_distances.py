import heapq
import math
import random

import numpy as np
import pytest

from benchmarks.floors.random_graphs import random_graph
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.lanes.cutting import cut
from hs2pd_planner.floor.lanes.network import Network
from hs2pd_planner.floor.ways.distances import FAR, Distances, Tables
from hs2pd_planner.floor.ways.gait import Gait
from hs2pd_planner.floor.ways.moves import Moves


def distances(picture, bays=None, one_way=True, goals=9):
    floor = Grid(picture.split()).floor(bays or {})
    return Distances.for_goals(Moves(floor, floor.exits if one_way else floor.footways), goals)


def test_arrows_bind_robots_only():
    assert distances(".>. .#. ...").between(2, 0) == 6
    assert distances(".>. .#. ...", one_way=False).between(2, 0) == 2


def test_a_bay_is_entered_from_its_side():
    assert distances("... ...", {(1, 0): "east"}).between(0, 1) == 5


def test_a_blocked_place_can_be_left_but_not_entered():
    lane = distances("....")
    lane.block(frozenset({1}))
    assert [lane.between(place, 3) for place in range(4)] == [FAR, 2, 1, 0]


def test_more_goals_than_fit_in_memory():
    lane = distances("." * 10, goals=3)
    assert [[lane.between(start, goal) for start in range(10)] for goal in range(10)] == [
        [abs(a - b) for a in range(10)] for b in range(10)
    ]
    assert len(lane.tables.rows) == 3


def test_profiles_that_share_tables_keep_their_own_distances():
    floor = Grid([".>.", ".#.", "..."]).floor()
    tables = Tables(floor.size, 2)
    robots, people = (
        Distances(Moves(floor, each), tables) for each in (floor.exits, floor.footways)
    )
    for blocked, expected in ((), 6), ((3,), FAR), ((), 6):
        robots.block(frozenset(blocked))
        assert (robots.between(2, 0), people.between(2, 0), people.between(0, 2)) == (
            expected,
            2,
            2,
        )


def quickest(moves, start):
    """Seconds to each place, by a plain search over places and the moves that led there."""
    gait, floor, found, seen = moves.gait, moves.floor, {}, set()
    queue = [(0.0, start, -1, -1)]
    while queue:
        seconds, place, last, last_side = heapq.heappop(queue)
        if (place, last) in seen:
            continue
        seen.add((place, last))
        found.setdefault(place, seconds)
        for side, onward in enumerate(moves.exits[place].tolist()):
            if onward not in (-1, last):
                way, speed = moves.ways[place, side], min(gait.speed, moves.limits[place, side])
                more = abs(way) / speed
                if last >= 0:
                    before = moves.ways[last, last_side]
                    slowest = min(speed, moves.limits[last, last_side])
                    turn = abs(np.angle(way / before)), slowest, min(abs(way), abs(before)), 0
                    more += float(gait.lost_in(*(np.array([each]) for each in turn))[0])
                heapq.heappush(queue, (seconds + more, onward, place, side))
    return [found.get(place, math.inf) for place in range(floor.size)]


@pytest.mark.parametrize("seed", range(5))
def test_distances_are_the_quickest_times_with_limits_and_turns(seed):
    floor = cut(Network(random_graph(random.Random(seed), 10, 12), None, [0.3], 0), [], 0.8)[0]
    moves = Moves(floor, floor.exits, Gait(1.5, 0.7, 1.0), floor.limits)
    found = Distances.for_goals(moves, 1)
    seconds = [found.between(0, goal) * 0.8 / 1.5 for goal in range(floor.size)]
    assert seconds == pytest.approx(quickest(moves, 0), rel=0.03, abs=0.5)
