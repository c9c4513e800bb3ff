import pytest

from harness.case import drawn_case
from hs2pd_planner.floor.bodies.room import Shape
from hs2pd_planner.reports import Telemetry, state_of

SITE = drawn_case("..... .1.2. .....", robots={"r2": {"radius": 0.4}}).read()[0]


@pytest.mark.parametrize(
    ("position", "covered"),
    [((1.5, 1.5), []), ((1.26, 1.5), []), ((1.5, 1.95), [(1, 0)]), ((1.95, 1.5), [(2, 1)])],
)
def test_a_robot_is_in_the_way_only_beyond_the_room_round_its_places(position, covered):
    state = state_of(Telemetry("r1", position, held=[(1.5, 1.5)], radius=0.2), SITE)
    near = SITE.room(SITE.robots["r2"]).near(Shape.round(state.covers)) if state.covers else set()
    assert [SITE.floor.names[place] for place in near - {state.place}] == covered
