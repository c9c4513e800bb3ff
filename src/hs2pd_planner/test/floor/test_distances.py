from hs2pd_planner.floor.distances import FAR, Distances
from hs2pd_planner.floor.grid import Grid


def distances(picture, bays=None, one_way=True, **options):
    return Distances(
        Grid(picture.split()).layout(bays or {}).moves["robot" if one_way else "human"], **options
    )


def test_arrows_bind_robots_only():
    assert distances(".>. .#. ...").between((2, 0), (0, 0)) == 6
    assert distances(".>. .#. ...", one_way=False).between((2, 0), (0, 0)) == 2


def test_a_bay_is_entered_from_its_side():
    assert distances("... ...", {(1, 0): "east"}).between((0, 0), (1, 0)) == 5


def test_a_blocked_cell_can_be_left_but_not_entered():
    lane = distances("....")
    lane.block(frozenset({(1, 0)}))
    assert [lane.between((column, 0), (3, 0)) for column in range(4)] == [FAR, 2, 1, 0]


def test_more_goals_than_fit_in_memory():
    lane, cells = distances("." * 10, memory=60), [(column, 0) for column in range(10)]
    assert len(lane.tables) == 3
    assert [[lane.between(start, goal) for start in cells] for goal in cells] == [
        [abs(a - b) for a in range(10)] for b in range(10)
    ]
