import pytest

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.site_file import read_site

SITE = "grid: ....\nstations: {{}}\nrobots:\n  r1: {{at: [0, 0], capacity: 1, {}}}\n{}"
CORNERS = (0.3, 0.2), (-0.3, 0.2), (0.0, -0.4)


def body(write, keys, more=""):
    return read_site(write("site.yaml", SITE.format(keys, more))).robots["r1"].body


def test_a_body_has_defaults_and_knows_what_was_stated(write):
    found = body(write, "braking: 1.5")
    assert (found.radius, found.acceleration, found.braking, found.turn_rate) == (0.2, 1, 1.5, 2)
    assert found.as_stated() == (0, 0, 1.5, 0)


@pytest.mark.parametrize(("keys", "radius"), [("", 0.3), ("radius: 0.25", 0.25)])
def test_robot_radius_is_the_default_radius(write, keys, radius):
    assert body(write, keys, "robot_radius: 0.3").radius == radius


@pytest.mark.parametrize(
    "footprint",
    [
        "[[0.3, 0.2], [-0.3, 0.2], [0, -0.4]]",
        "'[[0.3, 0.2], [-0.3, 0.2], [0, -0.4]]'",
        "[0.3, 0.2, -0.3, 0.2, 0, -0.4]",
    ],
)
def test_a_footprint_is_read_as_nav2_and_the_adapter_write_it(write, footprint):
    found = body(write, f"footprint: {footprint}")
    assert (found.footprint, found.radius) == (CORNERS, 0.4)


@pytest.mark.parametrize(
    ("keys", "more", "message"),
    [
        ("radius: 0.5", "", "site.yaml:4: robots.r1: .* needs a cell_size of 1.2 or more"),
        ("radius: 0.3, footprint: [[0, 1], [1, 0], [0, 0]]", "", "either 'radius' or 'footprint'"),
        ("footprint: [[0, 0.1], [0.1, 0]]", "", "three or more corners"),
        ("footprint: [0.1, 0.1, 0, 0.1, 0.2]", "", "site.yaml:4: robots.r1.footprint"),
        ("braking: 0", "", "robots.r1.braking: should be greater than"),
        ("turnrate: 1", "", "did you mean 'turn_rate'"),
        ("", "people: nobody", "site.yaml:5: people: should be 'anywhere', 'tracked' or 'none'"),
    ],
)
def test_a_wrong_body_is_refused_with_its_place(write, keys, more, message):
    with pytest.raises(InputError, match=message):
        body(write, keys, more)
