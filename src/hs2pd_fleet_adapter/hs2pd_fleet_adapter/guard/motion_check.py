"""Holds the change between two scans against odometry, to notice a scan that is wrong.

What stands still must move through the scan as odometry says. If nothing does, and something
moves just as it would in a frozen, turned or scaled scan, then either the scan is wrong or that
thing travels. Walls of the map do not travel. For anything else the robot slows down, and sees
whether the thing does too.
"""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hs2pd_fleet_adapter.geometry import Flags, Lengths, Points, Pose, wrap
from hs2pd_fleet_adapter.guard.scan import Beams
from hs2pd_fleet_adapter.guard.sight import LEGS
from hs2pd_fleet_adapter.guard.speed import HARMLESS
from hs2pd_fleet_adapter.sensing.walls import Walls

FROZEN = "does not change as the robot moves: a frozen driver, or slipping wheels"
TURNED = "moves against the odometry: a wrong mount, or wrong odometry"
SCALED = "moves more or less than the odometry: wrong ranges, or wrong odometry"
STEP, STEP_IN_DOUBT = 0.5, 0.25  # m or rad between the scans that are compared
REACH = 7.0  # m
SAME = 0.07  # m between two ranges of one thing
DISTINCT = 0.2  # m between the places at which two explanations have a return
FEWEST = 2  # beams that tell anything
OUTWEIGHS = 5  # times as many returns must fit only a flaw as fit only odometry
WIDE = math.radians(90)  # other robots that keep pace fill less of the view
LEG = 0.15  # m; the width of one, which even a small robot far off exceeds
APART = 0.5  # m between the ranges of neighbouring beams that meet different things
BULGE = 0.015  # m
ANOTHER_VIEW = 0.1  # the share of the beams that must change
SLOWEST = 0.1  # m/s
STANDING = 0.005  # m or rad between two scans
ROUGH = 0.001  # m of noise


class Look(NamedTuple):
    """One scan, and where it was taken."""

    beams: Beams
    yaw: float  # of the robot, on the map
    odometry: Pose  # of the lidar's centre, with the robot's yaw
    stamp: float


class Flaw(NamedTuple):
    """How a wrong scan shows the floor: perhaps mirrored, and then turned or scaled."""

    factor: complex  # 0 for a frozen scan
    is_mirrored: bool = False

    @property
    def reason(self) -> str:
        if not self.factor:
            return FROZEN
        return TURNED if abs(self.factor) == 1 else SCALED

    def seeming(self, move: Pose) -> tuple[complex, complex]:
        """The shift and the rotation that such a scan shows of a move."""
        if not self.factor:
            return 0j, 1 + 0j
        if self.is_mirrored:
            return self.factor * move.position.conjugate(), cmath.exp(-1j * move.yaw)
        return self.factor * move.position, cmath.exp(1j * move.yaw)

    def undone(self, points: Points) -> Points:
        return (points / self.factor).conj() if self.is_mirrored else points / self.factor


FLAWS = (
    Flaw(0),
    *(Flaw(turn) for turn in (1j, -1, -1j)),
    *(Flaw(turn, is_mirrored=True) for turn in (1, 1j, -1, -1j)),
    *(Flaw(scale) for scale in (0.25, 0.5, 1.5, 1.75, 2.0, 2.25, 2.5, 2.75, 3.0, 3.25)),
)


class Fit(NamedTuple):
    """A flaw, and the returns that only it explains."""

    flaw: Flaw
    beams: Lengths  # their indices
    is_ahead: Flags


class Finding(NamedTuple):
    reason: str
    beams: Lengths  # the indices of those that tell of it
    is_sure: bool


class MotionCheck:
    def __init__(self) -> None:
        self.fault = ""  # reads on from "the scan"
        self.speed_limit = math.inf  # while in doubt
        self._earlier: Look | None = None
        self._before_that: Look | None = None
        self._finding: Finding | None = None

    def see(self, look: Look, walls: Walls | None) -> None:
        earlier = self._earlier
        if earlier is None or len(earlier.beams.free) != len(look.beams.free):
            self.fault, self._earlier, self._before_that = "", look, None
            return
        metres = abs(look.odometry.position - earlier.odometry.position)
        moved = max(metres, abs(wrap(look.odometry.yaw - earlier.odometry.yaw)))
        is_in_doubt = self.speed_limit < math.inf
        if self.fault:
            self._wait_for_a_change(earlier, look, moved)
        elif moved >= self._step:
            finding = _find(self._before_that or earlier, earlier, look, walls, is_in_doubt)
            self._weigh(finding, metres / max(abs(look.stamp - earlier.stamp), 1e-3))
            self._before_that, self._earlier = earlier, look

    @property
    def _step(self) -> float:
        """Short in doubt, but a wrong scale does not show in so short a step."""
        return STEP_IN_DOUBT if self._finding and self._finding.reason != SCALED else STEP

    def _weigh(self, finding: Finding | None, speed: float) -> None:
        before, self._finding = self._finding, finding
        if finding is None:
            self.speed_limit = math.inf
            return
        is_repeated = before is not None and before.reason == finding.reason
        if finding.is_sure or (is_repeated and speed <= 1.2 * self.speed_limit):
            self.fault, self.speed_limit = finding.reason, HARMLESS
        elif not is_repeated:
            self.speed_limit = min(HARMLESS, max(SLOWEST, speed / 2))

    def _wait_for_a_change(self, earlier: Look, look: Look, moved: float) -> None:
        """A standing robot cannot compare. So once the scan changes, it tries again, slowly."""
        assert self._finding is not None
        if moved > STANDING and self.fault != FROZEN:
            self._earlier = look  # it is still braking
            return
        telling = self._finding.beams
        changes = np.abs(look.beams.free - earlier.beams.free)
        is_other = changes > SAME
        if len(telling):
            has_changed = is_other[telling].mean() >= 0.5 or is_other.mean() >= ANOTHER_VIEW
        else:  # it was a copy
            has_changed = changes.any()
        if has_changed:
            self.fault, self._earlier, self._before_that = "", look, None


def _find(
    oldest: Look, earlier: Look, look: Look, walls: Walls | None, is_in_doubt: bool
) -> Finding | None:
    beams = look.beams
    if _is_noisy_copy(beams, earlier.beams):
        return Finding(FROZEN, np.zeros(0, int), is_sure=True)
    doubt = None
    for flaw, telling, is_ahead in _fitting_flaws(earlier, look):
        reason = flaw.reason
        if walls and _are_walls(telling, flaw, (oldest, earlier, look), walls):
            return Finding(reason, telling, is_sure=True)
        is_wide = len(telling) * math.tau >= WIDE * len(beams.free) / (3 if is_in_doubt else 1)
        # Someone who waits to pass rightly keeps pace behind the robot.
        legs = telling[is_ahead] if reason == FROZEN else telling
        # At some scale, anyone who walks along the way would fit.
        if is_wide or (reason != SCALED and _are_legs(legs, beams)):
            doubt = doubt or Finding(reason, telling, is_sure=False)
    return doubt


def _fitting_flaws(earlier: Look, look: Look) -> Iterator[Fit]:
    """Those that best explain what odometry does not, and nearly all that odometry does."""
    beams = look.beams
    move = earlier.odometry.inverse().then(look.odometry)
    reach = min(REACH, beams.far - abs(move.position) - SAME)
    indices = (beams.hits & (beams.free < reach)).nonzero()[0]
    points = (beams.directions * beams.free)[indices] * cmath.exp(-1j * look.yaw)
    surface = Surface(earlier)
    moved = move.place(points)
    fits = surface.holds(moved)
    if len(strays := points[~fits]) < FEWEST:
        return
    seeming = np.array([flaw.seeming(move) for flaw in FLAWS])
    explained = surface.holds(seeming[:, :1] + seeming[:, 1:] * strays).sum(axis=1)
    for number in (explained >= max(FEWEST, len(strays) / 2, explained.max())).nonzero()[0]:
        flaw, (shift, rotation) = FLAWS[number], seeming[number]
        flawed = shift + rotation * points
        fits_flaw = surface.holds(flawed)
        # A mirror leaves a straight drive as it is, and a wrong mount a turn on the spot.
        gained = fits_flaw & ~fits & (np.abs(flawed - moved) > DISTINCT)
        lost = int(np.count_nonzero(fits & ~fits_flaw))
        if np.count_nonzero(gained) >= max(FEWEST, OUTWEIGHS * lost):
            is_ahead = (points[gained] * move.position.conjugate()).real > 0
            yield Fit(flaw, indices[gained], is_ahead)


class Surface:
    """What a scan met, from the lidar's centre and with the robot's axes."""

    def __init__(self, look: Look):
        beams = look.beams
        first, second = beams.directions[:2].tolist()
        self._back = cmath.exp(1j * look.yaw) / first
        self._increment = cmath.phase(second / first)
        free = beams.free
        # A slanting wall runs on between two beams. The edge of a thing does not.
        rises = np.concatenate((free, free[:1])) - np.concatenate((free[-1:], free))
        is_slanting = rises[1:] * rises[:-1] > 0
        steps = np.abs(rises)
        self._leeway = SAME + np.minimum(steps[1:], steps[:-1]) * is_slanting
        # Where the lidar was blind, anything may have been.
        self._leeway[free == 0] = math.inf
        self._ranges = free

    def holds(self, points: Points) -> Flags:
        """By point, whether one of the two beams beside it ended there."""
        turned = points * self._back
        steps = np.arctan2(turned.imag, turned.real) / self._increment
        beside = np.add.outer((0, 1), np.floor(steps).astype(int))
        apart = np.abs(self._ranges.take(beside, mode="wrap") - np.abs(points))
        ended = apart < self._leeway.take(beside, mode="wrap")
        return np.asarray(ended[0] | ended[1])


def _is_noisy_copy(beams: Beams, earlier: Beams) -> bool:
    """Noise never repeats. It shows as ranges that bulge, which those of a flat wall never do."""
    free = beams.free
    if np.count_nonzero(free != earlier.free):
        return False
    bulges = (np.diff(free, 2) < -ROUGH) & beams.hits[:-2] & beams.hits[1:-1] & beams.hits[2:]
    return bool(np.count_nonzero(bulges) > max(10, np.count_nonzero(beams.hits) / 5))


def _are_walls(telling: Lengths, flaw: Flaw, looks: tuple[Look, Look, Look], walls: Walls) -> bool:
    """Whether the map has these returns if the scan has that flaw, but not if it is right."""
    oldest, earlier, latest = (Pose(look.beams.origin, look.yaw) for look in looks)
    beams = looks[-1].beams
    points = beams.directions * beams.free * cmath.exp(-1j * latest.yaw)
    if flaw.factor:
        trials = [latest.place(flaw.undone(points))]
    else:  # it froze at some time before the earlier scan
        trials = [oldest.towards(earlier, share).place(points) for share in np.linspace(0, 1, 5)]
    is_mapped = walls.are_on_a_face(latest.place(points)) & beams.hits
    unmapped = telling[~is_mapped[telling]]
    for trial in trials:
        would_be = walls.are_on_a_face(trial) & beams.hits
        is_better = np.count_nonzero(would_be) > np.count_nonzero(is_mapped)
        if is_better and np.count_nonzero(would_be[unmapped]) > max(FEWEST, len(unmapped) / 2):
            return True
    return False


def _are_legs(telling: Lengths, beams: Beams) -> bool:
    return sum(_is_on_a_leg(beam, beams) for beam in telling.tolist()) >= FEWEST


def _is_on_a_leg(beam: int, beams: Beams) -> bool:
    """Or on two that look like one. A small robot far off is as narrow as those, but bulges."""
    count, own = len(beams.free), beams.free.item(beam)
    spacing = own * math.tau / count
    most = math.ceil(LEGS / spacing)  # beams to either side
    around = np.arange(beam - most, beam + most + 1) % count
    ranges = np.where(beams.hits[around], beams.free[around], math.inf)
    others = (np.abs(ranges - own) > APART).nonzero()[0]
    before, after = others[others < most], others[others > most]
    if not len(before) or not len(after) or min(ranges[before[-1]], ranges[after[0]]) < own:
        return False
    thing = ranges[before[-1] + 1 : after[0]]
    width = (len(thing) - 1) * spacing
    bulge = (thing[0] + thing[-1]) / 2 - thing[len(thing) // 2]
    return bool(width < LEG or (width < LEGS and bulge < BULGE))
