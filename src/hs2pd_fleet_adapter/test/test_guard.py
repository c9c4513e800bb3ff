"""Speed by what the robot can see."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.track import LANE, Track
from hs2pd_fleet_adapter.chassis import DEFAULT, Chassis
from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_fleet_adapter.guard.people import Circles
from hs2pd_fleet_adapter.guard.scan import Mount
from hs2pd_fleet_adapter.guard.speed import HARMLESS, Delays, among_people
from hs2pd_fleet_adapter.guard.zone import first_intruder
from hs2pd_fleet_adapter.sensing.walls import WALL, Walls
from hs2pd_fleet_adapter.settings import Settings

RUN = [complex(x + 0.5, 2.5) for x in range(13)]
CLOSED = " ".join(["#" * 13] * 2 + ["1" + "." * 12] + ["#" * 13] * 2)
GAP = CLOSED.replace("#" * 13, "######.######")
OPEN = CLOSED.replace("#", ".")


def slowest(track, until=10):
    """Between speeding up and the planned stop."""
    speeds = []
    while track.position.real < until and track.now < 60:
        track.run(0.05)
        speeds += [track.speed] * (track.position.real > 3)
    return min(speeds)


@pytest.mark.parametrize("floor", [CLOSED, OPEN])
def test_it_keeps_full_speed_in_a_closed_lane_and_in_the_open(floor):
    assert slowest(Track(RUN, floor=floor, speed=1.5)) == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("rule", "person", "slows"),
    [
        ("anywhere", None, True),
        ("none", None, False),
        ("tracked", None, True),  # nothing has been heard of them
        ("tracked", (6.5 + 4.5j, 1.0), True),
        ("tracked", (60 + 4.5j, 1.0), False),
        ("tracked", (60 + 4.5j, math.inf), True),
    ],
)
def test_it_slows_at_a_gap_in_which_someone_may_be(rule, person, slows):
    track = Track(RUN, floor=GAP, people=rule)
    if person:
        track.robot.guard.people.circles = Circles(*(np.array([v]) for v in person), 1.6, 0.0)
    assert slowest(track) == pytest.approx(0.3 if slows else 1.0, abs=0.05)


def test_it_says_what_slows_it():
    track = Track(RUN, floor=GAP)
    while track.position.real < 5.5:
        assert track.run(0.05).reason == ""
    assert "someone unseen may step out" in track.robot.drive.slowed_by


@pytest.mark.parametrize("rule", ["anywhere", "tracked", "none"])
def test_it_slows_for_a_person_beside_its_way_and_stops_for_one_in_it(rule):
    track = Track(RUN, floor=OPEN, people=rule)
    track.robot.guard.people.circles = Circles(np.zeros(0, complex), np.zeros(0), 1.6, 0.0)
    track.people = {"beside": 6 + 3.5j, "in it": 12 + 2.92j}
    assert 0.25 < slowest(track, until=8) < 0.7
    assert track.run(10).obstacle == RUN[11] and track.position.real < 10.2


def test_it_stands_while_someone_walks_slowly_through_it():
    track = Track(RUN[6:], floor=OPEN, body=Chassis(radius=0.45))
    for x in np.arange(8, 6.5, -0.015):
        track.people = {"p": complex(x, 2.5)}
        track.run(0.05)
        assert track.speed < 0.06


@given(
    st.complex_numbers(max_magnitude=5), st.floats(0.5, 2.5), st.floats(0.5, 4), st.floats(0, 0.4)
)
def test_nobody_can_reach_its_front_before_it_is_harmless(place, top, braking, age):
    """Against a simulation of the braking, in small steps."""
    body, reaction = DEFAULT._replace(braking=braking), 0.2
    speed = min(top, among_people(np.array([place]), body, top, Delays(age, reaction)))
    front = 0.45 * np.append(
        np.exp(1j * np.linspace(-1, 1, 31) * math.pi / 2), 1j * np.linspace(-1, 1, 31)
    )
    x = t = 0.0
    while speed > 0.3:
        assert np.abs(x + front - place).min() > 1.6 * (age + t)
        x, t, speed = x + 0.005 * speed, t + 0.005, speed - 0.005 * braking * (t >= reaction)


def halves(scan, turned):
    """Two lidars at the centre, each with half the circle."""
    front, rear = scan.ranges[90:270], np.roll(scan.ranges, 90)[:180]
    mount = Mount(Pose(0j, math.pi), turned)
    return {
        "front": scan._replace(ranges=front, first_angle=-math.pi / 2),
        "rear": scan._replace(
            ranges=rear[:: -1 if turned else 1], first_angle=-math.pi / 2, mount=mount
        ),
    }


@pytest.mark.parametrize("upside_down", [False, True])
def test_two_lidars_see_together_each_from_its_own_mount(upside_down):
    settings = Settings(scan_topics=("front", "rear"), drive="omnidirectional")
    track = Track(
        RUN, yaw=2.5, floor=CLOSED, settings=settings, spoil=lambda s: halves(s, upside_down)
    )
    track.people = {"p": RUN[10]}
    assert track.run(15).obstacle == RUN[10] and max(abs(c.linear) for c in track.commands) > 0.99
    track.spoil = lambda scan: {"front": halves(scan, upside_down)["front"]}
    assert track.run(1).reason == "the scan on rear is stale"


@pytest.mark.parametrize(("degrees", "speed"), [(180, 1.0), (270, 1.0), (100, HARMLESS)])
def test_a_narrow_field_of_view_is_a_blind_corner(degrees, speed):
    def cut(scan):
        first = 180 - degrees // 2
        return scan._replace(
            ranges=scan.ranges[first : 361 - first], first_angle=math.radians(first - 180)
        )

    assert slowest(Track(RUN, floor=OPEN, spoil=cut)) == pytest.approx(speed, abs=0.02)


def test_its_own_posts_in_the_scan_are_no_obstacle():
    def posts(scan):
        return scan._replace(ranges=np.where(abs(np.arange(360) - 180) < 3, 0.15, scan.ranges))

    settings = Settings(footprint=(0.2, 0.1, -0.2, 0.1, -0.2, -0.1, 0.2, -0.1))
    assert Track(settings=settings, spoil=posts).run(16).held == (LANE[-1],)


def test_a_return_from_the_very_corner_of_a_wall_is_not_in_the_open():
    pixels = np.zeros((20, 20), np.int8)
    pixels[:10, :10] = WALL
    points = np.array([0.5 + 0.52j, 0.65 + 0.65j])
    assert Walls(pixels, 0.05, 0j).are_in_the_open(points).tolist() == [False, True]


@pytest.mark.parametrize("nose", [None, 0.6])
@pytest.mark.parametrize("seed", range(20))
def test_the_first_intruder_on_a_winding_way_is_that_of_its_first_stretch_with_one(seed, nose):
    random = np.random.default_rng(seed)
    yaws = np.cumsum(random.uniform(-0.2, 0.6, 20))
    way = np.cumsum(0.4 * np.exp(1j * yaws)).tolist()
    points = random.uniform(-5, 5, 40) + 1j * random.uniform(-5, 5, 40)
    expected = None
    for number, (start, end) in enumerate(pairwise(way)):
        local = (points - start) * 0.4 / (end - start)
        if nose:
            is_met = (abs(local.imag) <= 0.3) & (local.real <= 0.4 + nose)
        else:
            is_met = abs(local - np.minimum(local.real, 0.4)) <= 0.3
        along = np.where(is_met & (local.real >= 0), local.real, np.inf)
        if along.min() < np.inf:
            distance = 0.4 * number + along.min() - (nose or 0.3)
            expected = pytest.approx((distance, points[along.argmin()]))
            break
    assert first_intruder(points, way, 10.0, 0.3, nose) == expected
