"""Holds a scan against the map, to notice wrong ranges, a wrong mount or a wrong pose.

A real floor always differs from its map: things are added, moved and taken away. So a poor fit
alone is no fault. It takes a misfit that no such change explains.
"""

import cmath
import math

import numpy as np

from hs2pd_fleet_adapter.geometry import Lengths, Point, Points
from hs2pd_fleet_adapter.guard.scan import Beams
from hs2pd_fleet_adapter.sensing.walls import Walls

RING = "has one range all round, unlike the walls of the map"
TURNED = "fits the map only if it is turned or mirrored: a wrong mount, or a wrong pose"
TOO_LONG = "sees through the walls of the map: its ranges are too long"
TOO_SHORT = "falls short of the walls of the map: its ranges are too short"
SEEN_THROUGH = "sees through the walls of the map: wrong ranges, a wrong mount, or a wrong pose"
PERIOD = 0.45  # s between checks while all is well
LASTING = 0.25  # s for which a misfit must last
SAMPLES = 90  # beams of a full circle that are looked up
REACH = 10.0  # m; further off, a small error of yaw takes a return off its wall
LEAST_VIEW = math.radians(45)  # fewer returns than over this angle tell nothing
POOR, FAIR, GOOD = 0.25, 0.5, 0.85  # shares of the returns that lie on walls of the map
SAME_RANGE = 0.08  # m
BEHIND = 0.25  # m beyond a wall of the map at which a return was seen through it
ONE_SIDED = 0.5  # the mean of directions; it is 0.64 over a half circle, and 0 all round
SUDDEN = 0.25  # the share of the returns that must leave the walls between two checks
RESTORED = 0.75  # the least share that must then fit again
# Small errors of scale and yaw are left out, since a pose that is a little off looks like them.
_SCALES = np.append(np.geomspace(0.25, 0.85, 42), np.geomspace(1.2, 4.0, 42))
_ANY_TURN = np.exp(1j * np.radians([0, *range(15, 346, 3)]))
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
            misfit = RING
        elif share < self._share - SUDDEN:
            misfit = _sudden_misfit(returns, beams.origin, yaw, walls, self._share)
        if not misfit and share < FAIR:
            misfit = _lasting_misfit(returns, beams.origin, yaw, walls, share)
        if not misfit:
            self._share = share
        return misfit


def _is_ring(returns: Points) -> bool:
    ranges = np.sort(np.abs(returns))
    tenth = len(ranges) // 10
    return bool(ranges[-1 - tenth] - ranges[tenth] < SAME_RANGE)


def _sudden_misfit(returns: Points, origin: Point, yaw: float, walls: Walls, before: float) -> str:
    """A floor does not change all at once. So any scale or mount that restores the fit tells."""
    enough = max(RESTORED, before - SUDDEN / 3)
    scale, by_scale = _best_scale(returns, origin, walls)
    by_mount = _best_mount(returns, origin, yaw, walls, _ANY_TURN)
    if max(by_scale, by_mount) < enough:
        return ""
    if by_mount >= by_scale:
        return TURNED
    return TOO_LONG if scale > 1 else TOO_SHORT


def _lasting_misfit(returns: Points, origin: Point, yaw: float, walls: Walls, share: float) -> str:
    """Without a better fit before, the evidence must be such as no moved rack gives.

    Short ranges never are, since they look like new goods along the walls.
    """
    if _best_mount(returns, origin, yaw, walls, _QUARTERS) >= GOOD:
        return TURNED
    ranges = np.abs(returns)
    directions = returns / ranges
    # Through glass, or where a rack has gone, a lidar sees other walls, or only to one side.
    if abs(directions.mean()) > ONE_SIDED:
        return ""
    scale, by_scale = _best_scale(returns, origin, walls)
    is_too_long = scale > 1 and by_scale >= GOOD
    if share >= POOR and not is_too_long:
        return ""
    through = directions[walls.distances(origin, directions, REACH) < ranges - BEHIND]
    if 2 * len(through) < len(returns) or abs(through.mean()) > ONE_SIDED:
        return ""
    return TOO_LONG if is_too_long else SEEN_THROUGH


def _best_mount(returns: Points, origin: Point, yaw: float, walls: Walls, turns: Points) -> float:
    """The highest share that fits, if the scan is turned so, and perhaps mirrored."""
    mirrored = returns.conj() * cmath.exp(2j * yaw)
    trials = np.vstack([np.outer(turns[1:], returns), np.outer(turns, mirrored)])
    return float(_shares(origin + trials, walls).max())


def _best_scale(returns: Points, origin: Point, walls: Walls) -> tuple[float, float]:
    """The factor by which the ranges are most likely too long, and the share that then fits."""
    shares = _shares(origin + returns / _SCALES[:, None], walls)
    return float(_SCALES[shares.argmax()]), float(shares.max())


def _shares(trials: Points, walls: Walls) -> Lengths:
    """For each row of points, the share that lies on the face of a wall."""
    return np.asarray(walls.are_on_a_face(trials.ravel()).reshape(trials.shape).mean(axis=1))
