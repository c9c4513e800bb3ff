import cmath
import math

from harness.case import lane_case
from harness.exhaustive import positions
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.untangling.board import Board, Move
from hs2pd_planner.traffic.untangling.traps import Traps


def small_ring():
    """One-way, with six places of which neighbours conflict, and three short ways in and out."""
    corners = [cmath.rect(0.6, n * math.tau / 6) for n in range(6)]
    corners += [2.2 * each for each in corners[::2]]
    points = {
        n: (round(p.real, 2), round(p.imag, 2)) for n, p in zip("ABCDEFKLM", corners, strict=True)
    }
    case = lane_case(points, "A>B B>C C>D D>E E>F F>A AK CL EM", robots="KLM", robot_radius=0.3)
    for robot in case.site["robots"].values():
        robot["radius"] = 0.3
    return case.read()[0]


def test_a_move_is_refused_just_if_it_could_never_be_taken_back():
    site = small_ring()
    profiles = [site.profiles[name] for name in site.robots]
    traps = Traps(site, Holds(site.layout, [each.shape for each in profiles]))
    start = tuple(robot.start for robot in site.robots.values())
    free = {each for each in positions(site, start) if start in positions(site, each)}
    refused = 0
    for places in free:
        board = Board(site.layout.conflicts, profiles, dict(enumerate(places)), [()])
        for robot, place in enumerate(places):
            for onward in board.exits(robot, place):
                if not board.blockers(robot, [onward]):
                    is_safe = traps.is_safe(board.places, (), [Move(robot, place, onward)])
                    assert is_safe == ((*places[:robot], onward, *places[robot + 1 :]) in free)
                    refused += not is_safe
    assert refused
