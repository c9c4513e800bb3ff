"""Long straight lanes along the walls' directions, laid in the largest free rectangle first."""

import math
from collections.abc import Iterator

import numpy as np

from hs2pd_planner.floor.finder.directions import wall_directions
from hs2pd_planner.floor.finder.geometry import Line, foot
from hs2pd_planner.floor.finder.rectangle_kernel import best_rectangle
from hs2pd_planner.floor.finder.space import Space
from hs2pd_planner.floor.finder.spacing import Spacing
from hs2pd_planner.runtime.jit import Array

MIN_LENGTH = 2.5  # times the reach
OVERREACH = 0.4  # m of a rectangle's width that is left for the crossing lanes to serve
WIDTH_BONUS = 0.5  # m, so that a long thin rectangle, as in an aisle, counts too
SIDE_WEIGHT = 0.7  # of every direction but the main one, which so wins where both fit
MAX_SKEW = math.sin(math.radians(15))  # of lanes that cross, from a right angle
WALL_INSET = 0.35  # m more than comfort that a lane keeps from a wall, where there is room


def straight_lanes(space: Space, spacing: Spacing) -> list[Line]:
    """Lanes with comfortable clearance, and then those that fit only tightly into what is left."""
    frames = [
        _Frame(space, spacing, direction * turn, SIDE_WEIGHT if rank else 1)
        for rank, direction in enumerate(wall_directions(space))
        for turn in (1, 1j)
    ]
    lines: list[Line] = []
    for clearance in (space.comfort, space.room + 0.01):
        for frame in frames:
            frame.admit(clearance)
        while (frame := _best(frames)).score:
            for line in list(frame.fill()):
                lines.append(line)
                for other in frames:
                    other.keep_off(line)
    return lines


def _best(frames: list["_Frame"]) -> "_Frame":
    # Scores only fall, so a stale one need be renewed only when it leads.
    while (frame := max(frames, key=lambda frame: frame.score)).is_stale:
        frame.search()
    return frame


class _Frame:
    """The space, turned so that a lane in one direction is part of a column."""

    def __init__(self, space: Space, spacing: Spacing, direction: complex, weight: float) -> None:
        self._spacing, self._direction, self._weight = spacing, direction, weight
        self._step, self._comfort, turned = space.step, space.comfort, space.points / direction
        self._ahead = np.arange(turned.real.min(), turned.real.max() + space.step, space.step)
        self._aside = np.arange(turned.imag.min(), turned.imag.max() + space.step, space.step)
        points = (self._ahead[:, None] + 1j * self._aside) * direction
        self._clearance = space.look_up(space.clearance, points, order=1)
        self._is_vacant = space.look_up(space.is_open, points)

    def admit(self, clearance: float) -> None:
        self._least, self._fits = clearance, self._clearance >= clearance
        self.score, self.is_stale = math.inf, True

    def search(self) -> None:
        self._mask = self._fits & self._is_vacant
        score, *self._rectangle = best_rectangle(
            self._mask,
            math.ceil(MIN_LENGTH * self._spacing.reach / self._step),
            WIDTH_BONUS / self._step,
            *np.zeros((2, len(self._aside) + 1), np.int64),
        )
        self.score, self.is_stale = score * self._weight, False

    def fill(self) -> Iterator[Line]:
        """Lanes through the best rectangle, each running on as far as it can."""
        top, bottom, left, right = self._rectangle
        self._is_vacant[top:bottom, left:right], self.is_stale = False, True
        for column in self._columns(self._clearance[top:bottom, left:right]) + left:
            stops = np.r_[-1, np.flatnonzero(~self._mask[:, column]), len(self._ahead)]
            after = np.searchsorted(stops, top)
            ends = self._ahead[[stops[after - 1] + 1, stops[after] - 1]] + 1j * self._aside[column]
            yield complex(ends[0] * self._direction), complex(ends[1] * self._direction)

    def _columns(self, clearance: Array) -> Array:
        """Evenly spread, and enough to serve the width; two in a corridor with room for two."""
        spacing, last = self._spacing, clearance.shape[1] - 1
        width, pitch, gap = last * self._step, 2 * spacing.reach, spacing.gap + self._step
        # Each side ends at a wall, or at the strip that belongs to another lane.
        is_wall = clearance[:, [0, last]].min(axis=0) < self._least + 1.5 * self._step
        if self._least < self._comfort and not is_wall.all():
            return np.empty(0, int)  # a tight lane is for an aisle, and not to hug a wall
        insets = np.where(is_wall, WALL_INSET, pitch - spacing.apart)
        span = width - insets.sum()
        gaps = min(max(math.ceil((span - OVERREACH) / pitch), int(span > 0)), int(width / gap))
        if gaps < 1 and is_wall.all() and width > spacing.gap / 2:
            return np.array([0])  # at one side, which may leave room for a passing lane
        if gaps < 1:
            return np.array([round(last * insets[0] / insets.sum())])
        # What the lanes do not need between them, they share with the sides.
        insets *= min(1, 0.6 * (width - gaps * gap) / insets.sum())
        offsets = np.linspace(insets[0], width - insets[1], gaps + 1)
        return np.asarray(np.round(offsets / self._step), int)

    def keep_off(self, line: Line) -> None:
        """No lane may come near this one, unless it crosses at about a right angle."""
        start, end = np.array(line) / self._direction
        if abs((end - start).real) < MAX_SKEW * abs(end - start):
            return
        apart = self._spacing.apart
        rows, columns = (
            slice(*np.searchsorted(axis, [min(ends) - apart, max(ends) + apart]))
            for axis, ends in (
                (self._ahead, (start.real, end.real)),
                (self._aside, (start.imag, end.imag)),
            )
        )
        points = self._ahead[rows, None] + 1j * self._aside[columns]
        self._is_vacant[rows, columns] &= abs(points - foot(points, start, end)) >= apart
        self.is_stale = True
