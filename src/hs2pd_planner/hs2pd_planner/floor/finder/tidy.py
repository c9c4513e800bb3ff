"""Take out what a person would not have drawn: stubs, kinks and crowded vertices."""

from hs2pd_planner.floor.finder.geometry import along, crossings, foot
from hs2pd_planner.floor.finder.network import Network
from hs2pd_planner.floor.finder.service import Service
from hs2pd_planner.floor.finder.space import Space
from hs2pd_planner.floor.finder.spacing import Spacing

MIN_SERVED = 0.3  # m² that only a dead end serves, for it to stay
TIP_LOSS = 0.1  # m² that a dead end may give up to end sooner
MAX_KINK = 0.5  # times the gap, by which a lane may move to lose a corner
GIVE = 0.08  # m of clearance that a lane gives up for that


def trim_dead_ends(network: Network, service: Service, spacing: Spacing) -> None:
    """Cut each back to what it needs to serve its floor, the shortest first."""
    counts = service.counts(network.lines)
    tips = [vertex for vertex, others in network.neighbours.items() if len(others) == 1]
    for tip in sorted(tips, key=lambda tip: abs(tip - network.neighbours[tip][0])):
        while len(network.neighbours.get(tip, ())) == 1 and len(network.neighbours) > 2:
            root = network.neighbours[tip][0]
            served = service.served_by(root, tip)
            counts[served] -= 1
            network.cut(root, tip)
            only = set(served[counts[served] == 0])
            if len(only) * service.probe_area < MIN_SERVED:
                tip = root
                continue
            for end in map(complex, along(root, tip, spacing.gap / 4)[1:]):
                lost = only.difference(service.served_by(root, end))
                if abs(end - root) >= spacing.gap and len(lost) * service.probe_area <= TIP_LOSS:
                    tip = end
                    break
            network.join(root, tip)
            counts[service.served_by(root, tip)] += 1
            break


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
        least = max(space.room, min(before - GIVE, space.comfort))
        if space.least(heir, other) < least:
            return False
        if any(abs(at - vertex) > 1e-3 for at in crossings(heir, other, *network.ends)):
            return False
    return True
