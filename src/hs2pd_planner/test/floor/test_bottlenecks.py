import numpy as np
import pytest

from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.ways.bottlenecks import Bottlenecks
from hs2pd_planner.floor.ways.moves import Moves


def bottlenecks_of(rows):
    floor = Grid(rows).floor()
    return floor, Bottlenecks(Moves(floor, floor.exits))


@pytest.mark.parametrize("width", [1, 2, 3])
def test_a_gap_in_a_wall_is_one_bottleneck_as_wide_as_the_gap(width):
    floor, bottlenecks = bottlenecks_of(
        [f"{'.' * 9}{'...' if y < width else '###'}{'.' * 9}" for y in range(9)]
    )
    assert bottlenecks.widths.tolist() == [width]
    cells = (0, 8), (8, 8), (12, 8), (20, 0)
    places = np.array([floor.named(cell) for cell in cells])
    west, also_west, east, also_east = bottlenecks.sides(places)[:, 0]
    assert west == also_west != east == also_east


@pytest.mark.parametrize(
    "rows",
    [
        ["." * 20] * 9,
        ["." * 20] * 9 + ["###.################"] * 4,
        [f"{'.' * 9}{'.' if y < 5 else '#'}{'.' * 9}" for y in range(9)],
        ["."],
    ],
    ids=["a hall", "a dead end", "a wide gap", "one place"],
)
def test_these_have_no_bottleneck(rows):
    assert not len(bottlenecks_of(rows)[1].places)
