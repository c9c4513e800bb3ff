import numpy as np

from harness.track import LANE, Track
from hs2pd_fleet_adapter.chassis import DEFAULT, Chassis, agree


def test_the_site_s_body_counts_where_the_adapter_states_none():
    assert agree(Chassis(radius=0.4, braking=1.0), Chassis()) == (
        DEFAULT._replace(radius=0.4, braking=1),
        "",
    )


def test_a_contradiction_is_named_and_the_more_cautious_value_counts():
    body, warning = agree(Chassis(0.4, 0.5, 1.0), Chassis(0.3, 0.5, 3.0))
    assert body == Chassis(0.4, 0.5, 1.0, 2.0)
    assert "radius is 0.3 here but 0.4 in the site file" in warning and "braking is 3" in warning
    assert "max_acceleration" not in warning


def test_a_parameter_replaces_a_default_of_the_site_with_a_warning():
    body, warning = agree(Chassis(), Chassis(radius=0.15, acceleration=1.5))
    assert (body[:2], "radius is 0.15 here but 0.2" in warning) == ((0.15, 1.5), True)


def test_a_footprint_tells_the_robot_from_what_is_beside_it():
    body = Chassis(radius=0.5, footprint=(0.4 + 0.3j, -0.4 + 0.3j, -0.4 - 0.3j, 0.4 - 0.3j))
    assert body.contains(np.array([0.35 + 0.25j, 0.4j, 0.6])).tolist() == [True, False, False]


def test_it_drives_within_the_body_that_the_site_gives():
    track = Track(body=Chassis(acceleration=0.4, braking=0.3, turn_rate=0.5), people="none")
    assert track.run(30).held == (LANE[-1],)
    change = np.diff(track.commands, axis=0)[:, 0] / 0.05
    assert change.min() > -0.31 and 0.39 < change.max() < 0.41
    assert max(command.turn for command in track.commands) == 0.5
