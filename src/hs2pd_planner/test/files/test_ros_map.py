import numpy as np
import pytest
from PIL import Image

from harness.case import drawn_case
from hs2pd_bringup.commands.init import Options, init
from hs2pd_bringup.commands.picture import picture
from hs2pd_planner.errors import InputError
from hs2pd_planner.files.ros_map import read_ros_map
from hs2pd_planner.files.site_file import read_site
from hs2pd_planner.files.task_file import read_tasks
from hs2pd_planner.survey import warnings
from hs2pd_sim.steps.grid_sim import GridSimulation

MAP = "image: {}\nresolution: 0.05\norigin: [-1.0, 2.0, 0.0]\n"
MAP += "free_thresh: 0.19\noccupied_thresh: 0.65\nnegate: 0\n"
SITE = "map: map.yaml\nstations: {{a: {{pose: {}}}}}\nrobots: {{r1: {{at: [0, 0], capacity: 1}}}}\n"


@pytest.fixture
def save(tmp_path, write):
    def save_map(pixels, name="map", suffix=".pgm", mode=None, old="", new=""):
        image = Image.fromarray(np.array(pixels, np.uint8))
        (image.convert(mode) if mode else image).save(tmp_path / f"{name}{suffix}")
        return write(f"{name}.yaml", MAP.format(name + suffix).replace(old, new))

    return save_map


def hall():
    return np.full((80, 120), 254)


@pytest.mark.parametrize(
    ("suffix", "mode"), [(".pgm", None), (".png", "RGB"), (".png", "RGBA"), (".png", "P")]
)
def test_free_occupied_and_unknown(save, suffix, mode):
    pixels, notes, _ = read_ros_map(save([[254, 0, 205]], suffix=suffix, mode=mode))
    assert (pixels.free.tolist(), pixels.occupied.tolist(), notes) == ([[1, 0, 0]], [[0, 1, 0]], [])


@pytest.mark.parametrize(
    ("pixels", "old", "new", "free"),
    [
        ([[0, 255]], "negate: 0", "negate: true", [1, 0]),
        ([[0, 100, 255]], "negate: 0", "negate: 0\nmode: raw", [1, 0, 0]),
        ([[[255, 255, 255, 255], [255, 255, 255, 254]]], "", "", [1, 0]),
    ],
)
def test_negated_raw_and_translucent(save, pixels, old, new, free):
    assert read_ros_map(save(pixels, suffix=".png", old=old, new=new))[0].free.tolist() == [free]


def test_colours_turn_grey_by_their_brightness_rounded_down(save):
    # By the mean of the channels, yellow and green would not be as bright. The last is 206.9.
    colours = [[255, 255, 0], [0, 255, 0], [255, 0, 0], [207, 207, 207], [207, 207, 206]]
    pixels = read_ros_map(save([colours], suffix=".png"))[0]
    assert pixels.free.tolist() == [[1, 0, 0, 1, 0]]
    assert pixels.occupied.tolist() == [[0, 0, 1, 0, 0]]


def test_the_origin_s_yaw_is_ignored_with_a_warning(save):
    pixels, notes, _ = read_ros_map(save([[254, 0]], old="2.0, 0.0]", new="2.0, 0.5]"))
    assert (pixels.origin, pixels.free.tolist()) == ((-1, 2), [[1, 0]])
    assert "yaw of 0.5 is ignored" in notes[0]


def test_unknown_grey_that_loads_as_free_is_warned_of(save):
    assert "grey 205" in read_ros_map(save([[205]], old="0.19", new="0.25"))[1][0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("map.pgm", "absent.pgm", "absent.pgm: No such file"),
        ("map.pgm", "map.yaml", "not an image"),
        ("resolution: 0.05", "", "resolution: missing"),
    ],
)
def test_a_fault_is_named(save, old, new, message):
    with pytest.raises(InputError, match=message):
        read_ros_map(save([[0]], old=old, new=new))


def test_a_huge_image_is_refused_before_it_is_decoded(save, write):
    path = save([[0]])
    write("map.pgm", b"P5 9000 9000 255\n")
    with pytest.raises(InputError, match="limit of 64,000,000 pixels"):
        read_ros_map(path)


def test_the_grid_keeps_clear_of_obstacles_thin_walls_and_the_mask(save, write):
    pixels, mask = hall(), hall()
    pixels[:20, 40] = pixels[68:72, 108:112] = mask[40:60, 60:80] = 0
    save(pixels)
    save(mask, "mask")
    site = read_site(write("site.yaml", SITE.format([4.3, 2.6]) + "keepout: mask.yaml\n"))
    assert site.grid.rows == ("......", "......", "...#..", ".....#")
    west, east, lanes = site.floor.named((1, 0)), site.floor.named((2, 0)), site.layout.lanes
    assert east not in lanes.neighbours(west) and west not in lanes.neighbours(east)
    assert (site.grid.centre((0, 3)), site.floor.names[site.stations["a"]]) == ((-0.5, 2.5), (4, 3))
    drawn = picture(site)
    assert (drawn.getpixel((352, 224)), drawn.getpixel((212, 148))) == ((0, 0, 0), (190, 190, 190))


def test_init_finds_the_offset_that_keeps_an_aisle_open_and_overwrites_nothing(
    save, tmp_path, monkeypatch
):
    pixels = np.full((100, 200), 254)
    pixels[:28, 80:120] = pixels[50:, 80:120] = 0  # leaves an aisle of 1.1 m, off the usual centres
    monkeypatch.chdir(tmp_path)
    init(save(pixels), Options(cell_size=1.0))
    site = read_site(tmp_path / "site.yaml")
    assert np.ptp(
        [site.floor.names[place][0] for place in site.stations.values()]
    ) > 6 and not list(warnings(site))
    simulation = GridSimulation(site, read_tasks(tmp_path / "tasks.csv", site))
    assert list(simulation.run()) and not simulation.left_over()
    with pytest.raises(InputError, match="already there"):
        init(tmp_path / "map.yaml", Options())


@pytest.mark.parametrize(
    ("floor", "warning"),
    [
        ("A1.C.B", "charger 'C' blocks a lane: a robot that stands there cuts the floor in two"),
        ("CA1>>B", "one-way lanes leave a robot no way back from station 'B'"),
        ("C1.2AB", "the floor is a single lane, in which robots cannot pass each other"),
    ],
)
def test_what_will_hurt_is_warned_of(floor, warning):
    assert warning in warnings(drawn_case(floor, chargers=["C"]).simulation().site)
