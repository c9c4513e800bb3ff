"""A robot's size and limits, from the site file and the adapter's own parameters."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hs2pd_fleet_adapter.geometry import Flags, Point, Points


class Chassis(NamedTuple):
    """A value of 0 is not stated."""

    radius: float = 0.0
    acceleration: float = 0.0
    braking: float = 0.0
    turn_rate: float = 0.0
    footprint: tuple[Point, ...] = ()

    @property
    def half_width(self) -> float:
        return max((abs(corner.imag) for corner in self.footprint), default=self.radius)

    def ahead(self, is_backwards: bool) -> float:
        """How far it reaches from its centre in the direction of travel."""
        reaches = (-corner.real if is_backwards else corner.real for corner in self.footprint)
        return max(reaches, default=self.radius)

    def contains(self, points: Points) -> Flags:
        """By point in the robot's frame, whether it lies within the outline."""
        inside = np.abs(points) < self.radius
        if self.footprint and inside.any():
            corners = np.array(self.footprint) - points[inside, None]
            winding = np.angle(np.roll(corners, -1, axis=1) * corners.conj()).sum(axis=1)
            inside[inside] = np.abs(winding) > math.pi
        return inside


DEFAULT = Chassis(radius=0.2, acceleration=1.0, braking=2.0, turn_rate=2.0)
PARAMETERS = "radius", "max_acceleration", "braking", "max_turn_rate"


def corners(numbers: Sequence[float]) -> tuple[Point, ...]:
    return tuple(map(complex, numbers[::2], numbers[1::2]))


def agree(site: Chassis, own: Chassis) -> tuple[Chassis, str]:
    """The body to drive by, and a warning if the adapter's parameters contradict the site.

    Where both state a value, the more cautious one counts.
    """
    values, contradictions = [], []
    for name, theirs, ours, default in zip(PARAMETERS, site[:4], own[:4], DEFAULT[:4], strict=True):
        stated = [value for value in (theirs, ours) if value] or [default]
        values.append(max(stated) if name == "radius" else min(stated))
        if ours and not math.isclose(ours, theirs or default, rel_tol=0.01):
            contradictions.append(
                f"{name} is {ours:.3g} here but {theirs or default:.3g} in the site file "
                f"(using {values[-1]:.3g})"
            )
    radius, acceleration, braking, turn_rate = values
    # A larger circle here says that the site's footprint is too small.
    footprint = own.footprint or (site.footprint if own.radius <= 1.01 * site.radius else ())
    body = Chassis(radius, acceleration, braking, turn_rate, footprint)
    if site.footprint and own.footprint and own.half_width > 1.01 * site.half_width:
        widths = f"{2 * own.half_width:.3g} m wide here but {2 * site.half_width:.3g}"
        contradictions.append(f"its footprint is {widths} in the site file")
    warning = f"its parameters contradict the site: {'; '.join(contradictions)}"
    return body, warning if contradictions else ""
