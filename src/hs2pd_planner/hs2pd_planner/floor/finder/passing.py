"""A second lane beside a single one, wherever two robots fit."""

import math
from itertools import groupby

import numpy as np

from hs2pd_planner.floor.finder.geometry import Line, along, crossings, foot
from hs2pd_planner.floor.finder.network import Network
from hs2pd_planner.floor.finder.space import STEP, Space
from hs2pd_planner.floor.finder.spacing import Spacing
from hs2pd_planner.runtime.jit import Array

ALONGSIDE = math.cos(math.radians(40))
LEAST_LENGTH = 1.5  # times the gap
RUNGS_APART = 3.5  # likewise
SINGLE = 2.4  # times the reach; a lane with another so near beside it needs no more


def add_passing_lanes(network: Network, space: Space, spacing: Spacing) -> None:
    """The longest lanes first. One that can be driven at full speed is preferred."""
    for clearance in space.comfort, space.room + 0.02:
        for line in sorted(network.lines, key=lambda line: -abs(line[1] - line[0])):
            for side in 1j, -1j:
                whole = _straight_on(network, line)
                aside = side * spacing.gap * _direction(whole)
                for start, end in _stretches(network, space, spacing, whole, aside, clearance):
                    _draw_beside(network, (start, end), aside, spacing)


def _direction(line: Line) -> complex:
    return (line[1] - line[0]) / abs(line[1] - line[0])


def _straight_on(network: Network, line: Line) -> Line:
    """With all lanes that continue it in both directions."""
    ends = list(line)
    for index, direction in enumerate((-_direction(line), _direction(line))):
        while onward := [
            other
            for other in network.neighbours[ends[index]]
            if abs(_direction((ends[index], other)) - direction) < 1e-3
        ]:
            ends[index] = onward[0]
    return ends[0], ends[1]


def _stretches(
    network: Network, space: Space, spacing: Spacing, line: Line, aside: complex, clearance: float
) -> list[Line]:
    """Those parts of the line that are single, and have room at that side."""
    points = along(*line, 2 * STEP)
    fits = np.ones(len(points), bool)
    for share in 0.35, 0.7:
        fits &= space.look_up(space.clearance, points + share * aside, order=1) >= space.room + 0.02
    fits[fits] = space.measure(points[fits] + aside) >= clearance
    if fits.any():
        fits[fits] = _are_single(network, space, spacing, points[fits], aside)
    runs = [list(run) for is_fit, run in groupby(range(len(points)), fits.item) if is_fit]
    found = [(complex(points[run[0]]), complex(points[run[-1]])) for run in runs]
    return [(start, end) for start, end in found if abs(end - start) >= LEAST_LENGTH * spacing.gap]


def _are_single(
    network: Network, space: Space, spacing: Spacing, points: Array, aside: complex
) -> Array:
    """Whether no lane runs alongside, within sight, nor comes near to where the new one would."""
    starts, ends = network.ends
    skews = (ends - starts) / np.abs(ends - starts) / (aside / abs(aside))
    is_alongside = np.abs(skews.imag) > ALONGSIDE
    starts, ends = starts[is_alongside], ends[is_alongside]
    beside = points[:, None] + aside
    is_crowded = np.abs(foot(beside, starts, ends) - beside) < spacing.gap - 0.01
    ways = foot(points[:, None], starts, ends) - points[:, None]
    across = np.abs((ways * aside.conjugate()).real) / abs(aside)
    is_second = (across > spacing.gap / 2) & (np.abs(ways) < SINGLE * spacing.reach)
    for share in 0.25, 0.5, 0.75:
        between = (points[:, None] + share * ways)[is_second]
        is_second[is_second] = space.look_up(space.is_open, between)
    return np.asarray(~(is_crowded | is_second).any(axis=1))


def _draw_beside(network: Network, stretch: Line, aside: complex, spacing: Spacing) -> None:
    """With rungs to change lanes by, where no other lane crosses near them."""
    start, end = stretch
    margin = spacing.gap * _direction(stretch)
    crossing = crossings(start + aside - margin, end + aside + margin, *network.ends) - aside
    count = 1 + math.ceil(abs(end - start) / (RUNGS_APART * spacing.gap))
    rungs = [
        complex(point)
        for point in np.linspace(start, end, count)
        if not (np.abs(crossing - point) < spacing.gap).any()
    ]
    joints = rungs + [
        complex(point) for point in crossing if abs(foot(point, start, end) - point) < 1e-6
    ]
    if len(joints) > 1:
        joints.sort(key=lambda point: abs(point - start))
        network.draw([joints[0] + aside, joints[-1] + aside])
        for rung in rungs:
            network.draw([rung, rung + aside])
