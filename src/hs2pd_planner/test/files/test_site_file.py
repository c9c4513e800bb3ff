import pytest

from harness.case import PAPER
from hs2pd_planner.errors import InputError
from hs2pd_planner.files.site_file import namespace, read_site

SITE = """\
grid: |
  .....
  .###.
stations:
  a: {at: [0, 0]}
  b: {at: [4, 1], entry: north}
depots: [a]
robots:
  r1: {at: [1, 0], capacity: 5}
  r2: {at: [2, 0], capacity: 5}
planner: {alpha: 0.3}
"""


def test_the_paper_s_site_is_read():
    site = read_site(PAPER / "site.yaml")
    assert (site.grid.width, site.grid.height, len(site.stations)) == (18, 14, 24)
    assert site.layout.lanes.neighbours(site.floor.named((3, 3))) == [site.floor.named((2, 3))]
    assert (site.floor.names[site.workers["h1"].start], site.planner.gamma) == ((4, 12), 0.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("alpha", "alhpa", ":11: planner.alhpa: unknown key; did you mean 'alpha'?"),
        ("robots:", "robot:", ":8: robot: unknown key; did you mean 'robots'?"),
        ("[1, 0], capacity", "[1, 0], capcity", ":9: robots.r1.capcity: unknown key; did you"),
        ("[2, 0]", "[1, 0]", ":10: robots.r2: robots r1 and r2 are on one cell, [1, 0]"),
        ("[2, 0]", "[2, 1]", ":10: robots.r2: cell [2, 1] is a wall"),
        ("[2, 0]", "[-1, 0]", "cell [-1, 0] is outside the grid of 5 columns and 2 rows"),
        ("r2:", "r1:", ":10: robots.r1: given twice"),
        ("r2:", "r1!:", "the same ROS namespace"),
        ("[a]", "[aa]", ":7: depots: unknown station 'aa'; did you mean 'a'?"),
        ("north", "west", ":6: stations.b.entry: unreachable: there is a wall to the west"),
        (".###.", ".###", ":3: grid: row 1 has 4 cells, but row 0 has 5"),
        (".###.", ".#x#.", ":3: grid: row 1 has 'x'"),
        ("0.3", "3", "planner.alpha: should be less than or equal to 1, not '3'"),
        ("0.3", "nan", "planner.alpha: should be"),
        ("{at: [0, 0]}", "{}", ":5: stations.a: give either 'at"),
        ("[a]", "[a", "not valid YAML"),
        ("5}\n  r2", "5, battery: {level: 1}}\n  r2", "a battery needs the site to list chargers"),
        (SITE, "", "a site file holds keys"),
        (SITE, "a: &a [*a]", "too deeply nested"),
    ],
)
def test_a_fault_is_named_with_its_line(write, old, new, message):
    with pytest.raises(InputError) as error:
        read_site(write("site.yaml", SITE.replace(old, new)))
    assert message in str(error.value)


@pytest.mark.parametrize("name", ["007", "no", "Süd", "1e3"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_names_stay_as_they_are_written(write, name, encoding):
    text = SITE.replace("  a:", f"  {name}:").replace("[a]", f"[{name}]").replace("\n", "\r\n")
    site = read_site(write("site.yaml", text.encode(encoding)))
    assert (site.floor.names[site.stations[name]], site.depots) == ((0, 0), (name,))


def test_a_pose_in_metres_and_a_movingai_map(write):
    write("hall.map", "type octile\nheight 2\nwidth 5\nmap\n.....\n.@T@.\n")
    text = "map: hall.map\ncell_size: 2\n" + SITE[SITE.index("stations") :]
    site = read_site(write("site.yaml", text.replace("at: [0, 0]", "pose: [0.5, 1.5]")))
    assert (site.floor.names[site.stations["a"]], site.grid.centre((0, 1))) == ((0, 1), (1.0, 1.0))


def test_anchors_save_repeating_a_robot(write):
    text = SITE.replace("r1: {", "r1: &amr {").replace("[2, 0], capacity: 5", "[2, 0], <<: *amr")
    robot = read_site(write("site.yaml", text)).robots["r2"]
    assert (robot.start, robot.capacity) == (2, 5)


def test_any_name_gets_a_namespace():
    assert [namespace(name) for name in ("r1", "007", "amr-2")] == ["r1", "robot_007", "amr_2"]
