"""rclpy's own serialisation is the oracle."""

import re
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hs2pd_planner.floor.grid import Grid

pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces: use `make test`")

from geometry_msgs.msg import Point
from hs2pd_interfaces import msg
from rclpy.serialization import deserialize_message, serialize_message

from hs2pd_planner.errors import RefusedError
from hs2pd_planner.messages import Assignment, Orders, Stop
from hs2pd_planner.nodes import convert
from hs2pd_planner.nodes.wire import decode, encode, plain
from hs2pd_planner.traffic import told

KINDS = msg.AgentState, msg.Assignments, msg.TrafficStatus, msg.Trajectory
VALUES = {
    "boolean": st.booleans(),
    "int32": st.integers(-(2**31), 2**31 - 1),
    "uint32": st.integers(0, 2**32 - 1),
    "double": st.floats(allow_nan=False),
    "string": st.text("aé搬 ", max_size=9),
}


def values_of(field):
    if listed := re.fullmatch(r"sequence<([\w/]+)(?:, (\d+))?>", field):
        return st.lists(values_of(listed[1]), max_size=int(listed[2] or 3))
    if field in VALUES:
        return VALUES[field]
    return messages_of(getattr(msg, field.split("/")[1], Point))


def messages_of(kind):
    fields = kind.get_fields_and_field_types()
    return st.builds(kind, **{name: values_of(field) for name, field in fields.items()})


def as_tuples(value):
    if hasattr(value, "get_fields_and_field_types"):
        value = [getattr(value, name) for name in value.get_fields_and_field_types()]
    return value if isinstance(value, str | int | float) else tuple(map(as_tuples, value))


@pytest.mark.parametrize("kind", KINDS)
@given(st.data())
def test_rclpy_and_the_wire_understand_each_other(kind, data):
    message = data.draw(messages_of(kind))
    decoded = decode(kind, serialize_message(message))
    assert decoded == as_tuples(message)
    assert deserialize_message(encode(kind, decoded), kind) == message


@pytest.mark.parametrize("kind", KINDS)
def test_fields_that_are_left_out_get_the_message_s_defaults(kind):
    assert plain(kind)() == as_tuples(kind())


@pytest.mark.parametrize(
    ("ours", "kind"),
    [
        (told.Told, msg.Trajectory),
        (told.StatedBody, msg.Body),
        (told.Neighbour, msg.Neighbour),
        (told.Dock, msg.Dock),
        (told.Facing, msg.Facing),
    ],
)
def test_what_a_robot_is_told_has_the_fields_of_the_message_in_their_order(ours, kind):
    assert ours._fields == tuple(kind.get_fields_and_field_types())


def test_a_big_endian_message_is_understood():
    assert decode(msg.Cell, bytes(4) + struct.pack(">ii", 3, -4)) == (3, -4)


@pytest.mark.parametrize("kind", KINDS)
@given(st.data())
def test_a_message_that_is_cut_short_is_refused(kind, data):
    whole = encode(kind, decode(kind, serialize_message(data.draw(messages_of(kind)))))
    with pytest.raises(RefusedError, match=f"no {kind.__name__}"):
        decode(kind, whole[: data.draw(st.integers(0, len(whole) - 1))])


def test_orders_arrive_as_they_were_sent():
    stops = Stop("t", "load", "A", 1.0, 2.0, ends=3.0), Stop("t", "unload", "B", eta=4.0)
    assignments = [Assignment("r1", "delivery", stops, "C", ("u",), place=3), Assignment("h")]
    orders = Orders({each.agent: each for each in assignments}, frozenset({4}), paused=True)
    floor = Grid(["#..", "..."]).floor()
    sent = decode(msg.Assignments, convert.orders_to(orders, floor))
    assert sent.closed == ((2, 1),) and convert.orders_from(sent, floor) == orders
