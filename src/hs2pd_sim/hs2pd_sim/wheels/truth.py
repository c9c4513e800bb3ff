"""A log of true poses, one JSON line for each tick."""

from collections.abc import Mapping
from typing import Any

from hs2pd_fleet_adapter.geometry import Point
from hs2pd_sim.wheels.world import Motion


def _short(value: float) -> float:
    return round(value * 10_000) / 10_000  # several times faster than rounding to digits


def true_poses(
    now: float, robots: Mapping[str, Motion], people: Mapping[str, Point]
) -> dict[str, Any]:
    return {
        "t": round(now, 3),
        "robots": {
            name: [_short(at.real), _short(at.imag), _short(yaw), _short(abs(velocity.linear))]
            for name, ((at, yaw), velocity) in robots.items()
        },
        "people": {name: [_short(at.real), _short(at.imag)] for name, at in people.items()},
    }
