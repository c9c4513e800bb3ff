import random

import pytest

from harness.case import drawn_case
from harness.exhaustive import visitable
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.traffic.untangling.board import Board
from hs2pd_planner.traffic.untangling.script import Script
from hs2pd_planner.traffic.untangling.search import Search

CRAMPED = [
    "........ ###.####",
    "..... #.#.# #.#.#",
    ".>>. .##. .<<. .###",
    "...#... ....... .#.#.##",
]


def board_of(site):
    profiles = [site.profiles[name] for name in site.robots]
    starts = dict(enumerate(robot.start for robot in site.robots.values()))
    return Board(site.layout.conflicts, profiles, starts, [()])


def searched(board, goal):
    """For the first robot."""
    way = next(way for way in board.ways(0, board.places[0]) if way[-1] == goal)
    search = Search(board.copy(), 0, [board.places[0], *way])
    search.go_on(10**6)
    assert search.is_over
    return search


@pytest.mark.parametrize("picture", CRAMPED)
def test_it_finds_legal_moves_wherever_there_are_any(picture):
    cells, rng = Grid(picture.split()).floor().names, random.Random(0)
    for _ in range(30):
        starts = rng.sample(cells, rng.randint(2, 4))
        robots = {f"r{n}": {"at": list(at), "capacity": 1} for n, at in enumerate(starts)}
        goal = rng.choice([cell for cell in cells if cell != starts[0]])
        site = drawn_case(picture, robots=robots, stations={"A": {"at": list(goal)}}).read()[0]
        board, place = board_of(site), site.stations["A"]
        solution = searched(board, place).solution
        assert bool(solution) == bool(visitable(site, {(0, place)}))
        for robot, start, end in solution or ():
            assert board.places[robot] == start and end in board.exits(robot, start)
            assert end not in board.places.values()
            board.move(robot, end)
        assert not solution or board.places[0] == place


def test_robots_that_are_not_in_the_way_are_left_out_of_the_proof():
    site = drawn_case("1.2.A ##### 3.4.5").read()[0]
    search = searched(board_of(site), site.stations["A"])
    assert (search.solution, search.tangle) == (None, [0, 1])


def test_a_script_keeps_its_order_and_forgets_what_rests_on_a_move_that_is_dropped():
    site = drawn_case("1.2.A ##.##").read()[0]
    board = board_of(site)
    script = Script(site.layout.conflicts, board.profiles)
    script.add(0, searched(board, site.stations["A"]).solution, board.copy())
    assert (script.next_place(0), script.onward(1)) == (1, [site.floor.named((2, 1))])
    script.play(board.copy(), lambda cue: cue.move.robot == 0)
    assert (script.onward(0), script.onward(1)) == ([1], [])
