import numpy as np

from harness.case import lane_case
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.traffic.timetable.guide_kernel import NONE, STEP
from hs2pd_planner.traffic.timetable.guides import Guides


def guided(picture):
    floor = Grid(picture.split()).floor()
    return floor, Guides(floor, [Moves(floor, floor.exits)], at_least=4)


def way(floor, guides, start, goal):
    trip = (np.array([each]) for each in (0, floor.named(start), floor.named(goal)))
    return [floor.names[place] for place in guides.ways(*trip, 99)[0] if place != NONE]


def send(floor, guides, start, goal, robots=1):
    starts, goals = (np.full(robots, floor.named(cell)) for cell in (start, goal))
    return guides.trips(np.zeros(robots, int), starts, goals)


def test_a_single_lane_is_left_to_those_who_come_the_other_way():
    floor, guides = guided("....... .#####. .......")
    assert (3, 0) in way(floor, guides, (6, 0), (0, 0))
    for _ in range(20):
        guides.next_round(1, {})
        send(floor, guides, (1, 0), (5, 0), robots=8)
        way(floor, guides, (6, 0), (0, 0))
    assert (3, 2) in way(floor, guides, (6, 0), (0, 0))
    assert (3, 0) in way(floor, guides, (1, 0), (5, 0))
    for _ in range(40):
        guides.next_round(1, {})
        last = way(floor, guides, (6, 0), (0, 0))
    assert (3, 0) in last


def test_a_blocked_place_is_driven_round_at_once_or_leaves_no_way():
    floor, guides = guided("..... .###. .....")
    lengths = []
    for cells in [], [(2, 0)], [(2, 0), (2, 2)], []:
        guides.block(np.isin(np.arange(floor.size), [floor.named(cell) for cell in cells])[None])
        guides.next_round(1, {})
        lengths += send(floor, guides, (0, 0), (4, 0))[1].tolist()
    assert lengths == [4, 8, NONE, 4]


def test_a_turn_into_a_one_way_lane_loses_the_whole_way_round():
    floor, guides = guided("..... .#v#. .<<#.")
    (slot,), _ = send(floor, guides, (2, 0), (4, 0))
    place, exits = floor.named((2, 0)), floor.exits
    losses = {
        floor.names[n]: guides.losses[slot, place, i] for i, n in enumerate(exits[place]) if n >= 0
    }
    assert losses == {(3, 0): 0, (1, 0): 2 * STEP, (2, 1): 8 * STEP}


def test_a_short_move_there_and_back_loses_more_than_waiting_for_its_two_steps():
    points = {"A": (0, 0), "B": (4, 0), "C": (8, 0), "D": (4, 0.3)}
    site = lane_case(points, "AB BC BD", robots="A").read()[0]
    moves, at = site.profiles["r1"].moves, site.stations
    guides = Guides(site.floor, [moves], at_least=4)
    (slot,), _ = guides.trips(*(np.array([each]) for each in (0, at["B"], at["C"])))
    assert guides.losses[slot, at["B"], moves.side(at["B"], at["D"])] > 2 * STEP
