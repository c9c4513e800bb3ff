"""A log of true poses, one JSON line for each tick."""

from collections.abc import Mapping
from typing import Any

from hs2pd_fleet_adapter.geometry import Point
from hs2pd_sim.world import Motion


def true_poses(
    now: float, robots: Mapping[str, Motion], people: Mapping[str, Point]
) -> dict[str, Any]:
    return {
        "t": round(now, 3),
        "robots": {
            name: [round(v, 4) for v in (at.real, at.imag, yaw, abs(velocity.linear))]
            for name, ((at, yaw), velocity) in robots.items()
        },
        "people": {name: [round(at.real, 4), round(at.imag, 4)] for name, at in people.items()},
    }
