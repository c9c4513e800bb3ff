import math
import re

import pytest

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.lanes.reader import read_lanes
from hs2pd_planner.floor.lanes.graph import Lane, Vertex

MODEL = """\
<?xml version="1.0" encoding="UTF-8"?>
<model version="7.0.0" name="shed">
  <point name="a" positionX="0" positionY="0" vehicleOrientationAngle="90" type="PARK_POSITION"/>
  <point name="b" positionX="4000" positionY="0" vehicleOrientationAngle="NaN"/>
  <point name="c" positionX="4000" positionY="3000"/>
  <path name="ab" sourcePoint="a" destinationPoint="b" maxVelocity="900" maxReverseVelocity="300"/>
  <path name="bc" sourcePoint="b" destinationPoint="c" maxVelocity="500" maxReverseVelocity="0">
    <pathLayout connectionType="POLYPATH">
      <controlPoint x="60" y="0"/><controlPoint x="60" y="-30"/>
    </pathLayout>
  </path>
  <path name="ca" sourcePoint="c" destinationPoint="a" maxVelocity="500" locked="true"/>
  <locationType name="socket"><allowedOperation name="Recharge"/></locationType>
  <locationType name="shelf"><allowedOperation name="Discharge cargo"/></locationType>
  <locationType name="door"><allowedPeripheralOperation name="Open"/></locationType>
  <location name="plug" type="socket"><link point="b"/></location>
  <location name="rack" type="shelf"><link point="c"/></location>
  <location name="gate" type="door"><link point="a"/></location>
  <block name="neck" type="SINGLE_VEHICLE_ONLY"><member name="bc"/><member name="c"/></block>
  <visualLayout scaleX="100" scaleY="100"/>
</model>
"""


@pytest.mark.parametrize(
    "text", [MODEL, re.sub("position(.)", lambda m: m[1].lower() + "Position", MODEL)]
)
def test_points_paths_locations_and_blocks(write, text):
    graph = read_lanes(write("shed.xml", text))
    assert graph.vertices == (
        Vertex((0, 0), "a", "parking", math.pi / 2),
        Vertex((4, 0), "plug", "charger"),
        Vertex((4, 3), "rack", "station", groups=("neck",)),
    )
    bent = Lane(1, 2, ((6, 0), (6, 3)), 0.5, ("neck",))
    assert graph.lanes == (Lane(0, 1, speed=0.9), Lane(1, 0, speed=0.3), bent)
    assert graph.notes[-1].endswith("locked paths are left out (1)")


def test_a_bezier_path_bulges_towards_its_control_points(write):
    via = read_lanes(write("shed.xml", MODEL.replace("POLYPATH", "BEZIER"))).lanes[2].via
    assert max(via) == pytest.approx((5.5, 1.5))


def test_a_declared_encoding_is_honoured(write):
    text = MODEL.replace("UTF-8", "ISO-8859-2").replace("rack", "półka")
    assert read_lanes(write("shed.xml", text.encode("iso-8859-2"))).vertices[2].name == "półka"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('nPoint="c"', 'nPoint="z"', r":7: model\[0\].path\[1\]: there is no vertex 'z'"),
        ('positionY="3000"', 'positionY="INF"', ":5: .*positionY: should be a number"),
        ('scaleX="100"', 'scaleX="0"', ":20: .*scaleX: should be a number from 0.001"),
        ('name="ca"', 'name="ab"', ":12: .*'ab' is given twice"),
        ('link point="c"', 'link point="z"', "there is no point 'z'"),
        ('member name="c"', 'member name="z"', "there is no point or path 'z'"),
    ],
)
def test_a_fault_is_named(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_lanes(write("shed.xml", MODEL.replace(old, new)))
