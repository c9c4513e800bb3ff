"""Take out what a person would not have drawn: stubs, kinks and crowded vertices."""

import cmath
import math

import numpy as np

from hs2pd_planner.floor.finder.geometry import along, crossings, foot
from hs2pd_planner.floor.finder.network import SAME, Network
from hs2pd_planner.floor.finder.service import Service
from hs2pd_planner.floor.finder.space import Space
from hs2pd_planner.floor.finder.spacing import Spacing

MAX_CLOSING = 2.5  # times the reach; the longest lane that is added to close a dead end
WEDGE, SQUARE = math.radians(50), math.radians(75)
TIP_LOSS = 0.2  # of the floor that is worth a lane, which a dead end gives up to end sooner
MAX_KINK = 0.5  # times the gap, by which a lane may move to lose a corner
GIVE = 0.08  # m of clearance that a lane gives up for that


def trim_dead_ends(network: Network, service: Service, spacing: Spacing) -> None:
    """Cut each back to what it needs to serve its floor, the shortest first."""
    counts = service.counts(network.lines)
    for tip in sorted(network.tips, key=lambda tip: abs(tip - network.neighbours[tip][0])):
        while len(network.neighbours.get(tip, ())) == 1 and len(network.neighbours) > 2:
            root = network.neighbours[tip][0]
            served = service.served_by(root, tip)
            counts[served] -= 1
            network.cut(root, tip)
            only = set(served[counts[served] == 0])
            if len(only) < service.worth_a_lane:
                tip = root
                continue
            for end in map(complex, along(root, tip, spacing.gap / 4)[1:]):
                lost = only.difference(service.served_by(root, end))
                if abs(end - root) >= spacing.gap and len(lost) <= TIP_LOSS * service.worth_a_lane:
                    tip = end
                    break
            network.join(root, tip)
            counts[service.served_by(root, tip)] += 1
            break


def drop_wedges(network: Network, spacing: Spacing) -> None:
    """Of two lanes that part at a sharp angle, and so block each other, one may go."""
    for start, end in sorted(network.lines, key=lambda line: -abs(line[1] - line[0])):
        if _sharpest(network, start, end) >= WEDGE:
            continue
        network.cut(start, end)
        limit = 1.5 * abs(end - start) + 3 * spacing.reach
        stay = start in network.neighbours and end in network.neighbours
        if not (stay and network.is_within(start, end, limit)):
            network.join(start, end)


def close_dead_ends(network: Network, space: Space, spacing: Spacing) -> None:
    """Lead each on to a lane close by, so that a robot in it can give way."""
    for tip in network.tips:
        if len(network.neighbours[tip]) > 1:
            continue
        ends = np.r_[foot(tip, *network.ends), list(network.neighbours)]
        ends = ends[(abs(ends - tip) > SAME) & (abs(ends - tip) <= MAX_CLOSING * spacing.reach)]
        for end in map(complex, ends[abs(ends - tip).argsort(kind="stable")]):
            if (
                end not in network.neighbours[tip]
                and _sharpest(network, tip, end) >= SQUARE
                and space.least(tip, end) >= space.room + GIVE
                and not len(crossings(tip, end, *network.ends))
            ):
                network.draw((tip, end))
                break


def _sharpest(network: Network, start: complex, end: complex) -> float:
    """The least angle that a line makes with the other lanes at its ends."""
    return min(
        (
            abs(cmath.phase((other - here) / (there - here)))
            for here, there in ((start, end), (end, start))
            for other in network.neighbours.get(here) or network.nearest(here)[1]
            if other != there
        ),
        default=math.pi,
    )


def merge_vertices(network: Network, space: Space, spacing: Spacing) -> None:
    """Let a neighbour take over a vertex's lanes, where the vertex is a slight kink or too near."""
    while True:
        count = len(network.neighbours)
        pairs = [(a, b) for a, others in network.neighbours.items() for b in others]
        for vertex, heir in sorted(pairs, key=lambda pair: _shift(network, *pair)):
            if heir in network.neighbours.get(vertex, ()) and _may_merge(
                network, space, spacing, vertex, heir
            ):
                for other in list(network.neighbours[vertex]):
                    network.cut(vertex, other)
                    network.join(heir, other)
        if len(network.neighbours) == count:
            return


def _shift(network: Network, vertex: complex, heir: complex) -> float:
    """How far the vertex's other lanes would move, in all."""
    others = (other for other in network.neighbours[vertex] if other != heir)
    return sum(abs(complex(foot(vertex, heir, other)) - vertex) for other in others)


def _may_merge(
    network: Network, space: Space, spacing: Spacing, vertex: complex, heir: complex
) -> bool:
    others = [other for other in network.neighbours[vertex] if other != heir]
    is_kink = len(others) == 1 and _shift(network, vertex, heir) < MAX_KINK * spacing.gap
    if not others or not (is_kink or abs(vertex - heir) < spacing.gap - 1e-6):
        return False
    for other in others:
        before = min(space.least(vertex, other), space.least(vertex, heir))
        if space.least(heir, other) < space.after_giving(before, GIVE):
            return False
        if any(abs(at - vertex) > SAME for at in crossings(heir, other, *network.ends)):
            return False
    return True
