import numpy as np
import pytest

from hs2pd_planner.floor.bottlenecks import Bottlenecks
from hs2pd_planner.floor.grid import Grid


def bottlenecks_of(rows):
    layout = Grid(rows).layout()
    return layout.floor, Bottlenecks(layout.moves["robot"])


@pytest.mark.parametrize("width", [1, 2, 3])
def test_a_gap_in_a_wall_is_one_bottleneck_as_wide_as_the_gap(width):
    floor, bottlenecks = bottlenecks_of(
        [f"{'.' * 9}{'...' if y < width else '###'}{'.' * 9}" for y in range(9)]
    )
    assert bottlenecks.widths.tolist() == [width]
    cells = (0, 8), (8, 8), (12, 8), (20, 0)
    west, also_west, east, also_east = bottlenecks.sides(np.array([floor.node(c) for c in cells]))[
        :, 0
    ]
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
    assert not len(bottlenecks_of(rows)[1].nodes)
