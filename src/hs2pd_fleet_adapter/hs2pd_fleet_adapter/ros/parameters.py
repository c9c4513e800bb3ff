"""Settings from a node's ROS parameters."""

from dataclasses import fields
from difflib import get_close_matches
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from hs2pd_fleet_adapter.settings import Settings

OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides")
KINDS = {float: "a number", bool: "true or false", str: "text", tuple: "a list"}


def read_settings(node: Node) -> Settings:
    known = [each.name for each in fields(Settings)]
    # ROS ignores a parameter that nobody declares, so a misspelt one would pass unseen.
    for name in node._parameter_overrides:
        if name not in known and not name.startswith(OF_ROS):
            hint = "".join(
                f"; did you mean '{close}'?" for close in get_close_matches(name, known, 1)
            )
            raise ValueError(f"unknown parameter '{name}'{hint}")
    values = {}
    for each in fields(Settings):
        descriptor = ParameterDescriptor(
            description=each.metadata["description"],
            additional_constraints=", ".join(each.metadata["choices"]),
            read_only=True,
            dynamic_typing=True,
        )
        default = list(each.default) if isinstance(each.default, tuple) else each.default
        given = node.declare_parameter(each.name, default, descriptor).value
        values[each.name] = _typed(
            each.name, each.default if given is None else given, each.default
        )
    values["name"] = values["name"] or node.get_namespace().strip("/")
    if not values["name"]:
        raise ValueError("give the robot's name as the parameter 'name', or as the namespace")
    return Settings(**values)


def _typed(name: str, value: Any, default: Any) -> Any:
    if isinstance(default, tuple) and not isinstance(value, str | float | int):
        return tuple(_typed(name, item, default[0] if default else 0.0) for item in value)
    if type(value) is type(default) or (type(value), type(default)) == (int, float):
        return type(default)(value)
    raise ValueError(f"parameter '{name}' must be {KINDS[type(default)]}, not {value!r}")
