from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays

from harness.case import drawn_case
from hs2pd_gazebo.harmonic_files import bridge_configuration, harmonic_world
from hs2pd_gazebo.scenery import rectangles

SITE = drawn_case("A1>>B .###. 2...h").simulation().site


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=8)))
def test_rectangles_cover_each_wall_cell_once(mask):
    cover = np.zeros(mask.shape, int)
    for column, row, width, height in rectangles(mask):
        cover[row : row + height, column : column + width] += 1
    assert (cover == mask).all()


def test_the_bridge_carries_just_the_topics_of_the_harmonic_world():
    world = ElementTree.fromstring(harmonic_world(SITE, people=1))
    topics = {each.text for name in ("topic", "odom_topic") for each in world.iter(name)}
    bridged = {
        row["gz_topic_name"]: row["direction"]
        for row in yaml.safe_load(bridge_configuration(SITE, 1))
    }
    assert bridged.keys() == topics | {"/clock"}
    assert (bridged["/r2/cmd_vel"], bridged["/r2/scan"]) == ("ROS_TO_GZ", "GZ_TO_ROS")


@pytest.mark.parametrize("skin", [None, "/meshes/walk.dae"])
def test_a_world_needs_nothing_from_the_network(skin):
    text = harmonic_world(SITE, people=1, skin=skin)
    assert "://" not in text and "<include" not in text
    assert ("<actor" in text) == bool(skin)
