"""What the adapter must know about its robot. Each field is a ROS parameter."""

from dataclasses import dataclass, field, fields
from typing import Any


def _setting(default: float, description: str) -> Any:
    return field(default=default, metadata={"description": description})


@dataclass(frozen=True)
class Settings:
    radius: float = _setting(0.2, "m; of the circle that holds the robot")
    max_speed: float = _setting(2.0, "m/s; the site file's speed applies if it is lower")
    max_acceleration: float = _setting(1.0, "m/s^2; for speeding up and for planned stops")
    max_turn_rate: float = _setting(2.0, "rad/s")
    max_turn_acceleration: float = _setting(4.0, "rad/s^2")
    braking: float = _setting(2.0, "m/s^2; how hard the base brakes on a zero command")
    command_timeout: float = _setting(0.5, "s after which the base stops without commands")
    margin: float = _setting(0.15, "m; kept clear on both sides of the robot")
    sensor_timeout: float = _setting(0.5, "s after which a scan or a pose is stale")

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            if not 0 < value < 1000:
                raise ValueError(f"parameter '{setting.name}' must be above 0, not {value}")
