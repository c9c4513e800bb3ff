"""Holds a scan against the map, to notice wrong ranges, a wrong mount or a wrong pose.

A real floor always differs from its map: things are added, moved and taken away. So a poor fit
alone is no fault. It takes a misfit that no such change explains.
"""

import cmath
import math

import numpy as np

from hs2pd_fleet_adapter.geometry import Point, Points
from hs2pd_fleet_adapter.guard.scan import Beams
from hs2pd_fleet_adapter.sensing.walls import Walls

PERIOD = 0.45  # s between checks while all is well
LASTING = 0.25  # s for which a misfit must last
SAMPLES = 90  # beams of a full circle that are looked up
REACH = 10.0  # m; further off, a small error of yaw takes a return off its wall
LEAST_VIEW = math.radians(45)  # fewer returns than over this angle tell nothing
POOR, FAIR, GOOD = 0.25, 0.5, 0.85  # shares of the returns that lie on walls of the map
SAME_RANGE = 0.08  # m
BEHIND = 0.25  # m beyond a wall of the map at which a return was seen through it
ONE_SIDED = 0.5  # the mean of directions; it is 0.64 over a half circle, and 0 all round
SHIFT = 0.5  # m
_SCALES = np.geomspace(0.1, 10.0, 155)  # 3% apart
_SHIFTS = SHIFT * np.exp(1j * np.linspace(0, math.tau, 16, endpoint=False))
_QUARTERS = np.array([1, 1j, -1, -1j])


class MapCheck:
    def __init__(self) -> None:
        self.fault = ""  # reads on from "the scan"
        self._checked_at = -math.inf
        self._wrong_since: float | None = None
        self._share = 0.0  # of the returns that fitted, at the last check that found no fault

    def see(self, beams: Beams, yaw: float, walls: Walls, now: float) -> None:
        """`yaw` is the robot's, on the map."""
        if self._wrong_since is None and 0 <= now - self._checked_at < PERIOD:
            return
        self._checked_at = now
        if not (misfit := self._misfit(beams, yaw, walls)):
            self.fault, self._wrong_since = "", None
        elif self._wrong_since is None:
            self._wrong_since = now
        elif abs(now - self._wrong_since) >= LASTING:
            self.fault = misfit

    def _misfit(self, beams: Beams, yaw: float, walls: Walls) -> str:
        step = max(1, len(beams.free) // SAMPLES)
        ranges = beams.free[::step]
        returns = (beams.directions[::step] * ranges)[beams.hits[::step] & (ranges < REACH)]
        if len(returns) * math.tau < LEAST_VIEW * len(ranges):
            self._share = 0.0
            return ""
        on_walls = int(np.count_nonzero(walls.are_on_a_face(beams.origin + returns)))
        share = on_walls / len(returns)
        misfit = ""
        if share < GOOD and 2 * len(returns) >= np.count_nonzero(ranges) and _is_ring(returns):
            misfit = "has one range all round, unlike the walls of the map"
        elif share < FAIR:
            is_sudden = self._share >= GOOD and share < POOR
            misfit = (
                _wrong_mount(returns, beams.origin, yaw, walls)
                or _wrong_scale(returns, beams.origin, walls, is_sudden)
                or _seen_through(returns, beams.origin, walls, share)
            )
        if not misfit:
            self._share = share
        return misfit


def _is_ring(returns: Points) -> bool:
    ranges = np.sort(np.abs(returns))
    tenth = len(ranges) // 10
    return bool(ranges[-1 - tenth] - ranges[tenth] < SAME_RANGE)


def _shares(trials: Points, walls: Walls) -> list[float]:
    """For each row of points, the share that lies on the face of a wall."""
    return list(walls.are_on_a_face(trials.ravel()).reshape(trials.shape).mean(axis=1))


def _wrong_mount(returns: Points, origin: Point, yaw: float, walls: Walls) -> str:
    mirrored = returns.conj() * cmath.exp(2j * yaw)
    trials = np.vstack([np.outer(_QUARTERS[1:], returns), np.outer(_QUARTERS, mirrored)])
    if max(_shares(origin + trials, walls)) < GOOD:
        return ""
    return "fits the map only if it is turned or mirrored: a wrong mount, or a wrong pose"


def _wrong_scale(returns: Points, origin: Point, walls: Walls, is_sudden: bool) -> str:
    """A wall or an aisle that has been lined with goods also fits at another scale.

    But that comes into view bit by bit, and would fit as well further along.
    """
    if not is_sudden and abs(np.mean(returns / np.abs(returns))) > ONE_SIDED:
        return ""
    shares = _shares(origin + returns / _SCALES[:, None], walls)
    if (best := max(shares)) < GOOD:
        return ""
    scale = float(np.median(_SCALES[np.array(shares) == best]))
    shifted = origin + returns / scale + _SHIFTS[:, None]
    if not is_sudden and max(_shares(shifted, walls)) >= GOOD:
        return ""
    if scale > 1:
        return "sees through the walls of the map: its ranges are too long"
    return "falls short of the walls of the map: its ranges are too short"


def _seen_through(returns: Points, origin: Point, walls: Walls, share: float) -> str:
    """Through glass or where a rack has gone, a lidar sees other walls, or only to one side."""
    if share >= POOR:
        return ""
    ranges = np.abs(returns)
    directions = returns / ranges
    through = directions[walls.distances(origin, directions, REACH) < ranges - BEHIND]
    if 2 * len(through) < len(returns) or abs(through.mean()) > ONE_SIDED:
        return ""
    return "sees through the walls of the map: wrong ranges, a wrong mount, or a wrong pose"
