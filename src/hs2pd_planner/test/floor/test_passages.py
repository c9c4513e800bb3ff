from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.floor.ways.passages import Passages


def depths(picture, row):
    floor = Grid(picture.split()).floor()
    passages = Passages(Moves(floor, floor.exits))
    places = [place for place, (_, y) in enumerate(floor.names) if y == row]
    return passages.depths[places].tolist(), passages.is_dead_end


def test_a_passage_goes_on_past_a_bay():
    found, _ = depths("..###.###.. ........... ..#######..", row=1)
    assert found[:2] == found[-2:] == [-1, -1] and sorted(found[2:-2]) == list(range(7))


def test_a_dead_end_is_numbered_from_its_mouth():
    assert depths("######.. ........ ######..", row=1) == ([5, 4, 3, 2, 1, 0, -1, -1], [True])


def test_a_short_lane_is_no_passage():
    assert depths("..###.. ....... ..###..", row=1) == ([-1] * 7, [])
