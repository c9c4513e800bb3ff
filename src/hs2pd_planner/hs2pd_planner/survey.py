"""What in a valid site will hurt."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from hs2pd_planner.files.site_body import misfit
from hs2pd_planner.files.site_file import namespace
from hs2pd_planner.floor.distances import FAR, Distances
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.floor.moves import Moves
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site

LONG_DETOUR = 8  # steps
MOST_SURVEYED = 200  # stations of a role


def reachable(site: Site) -> Array:
    """By node, whether some robot can get there; on a site without robots, some worker."""
    found = np.zeros(site.floor.size, bool)
    for agent in (site.robots or site.agents).values():
        if not found[site.floor.node(agent.cell)]:
            found |= site.moves[agent.kind].reachable(agent.cell)
    return found


def detour(moves: Moves, cell: Cell) -> int:
    """The longest way round the place while a robot stands there; FAR if there is none."""
    floor, distances = moves.floor, Distances(moves, at_least=4, memory=0)
    taken = floor.with_rivals([cell])

    def sources(of: Cell) -> set[Cell]:
        return {floor.cell(node) for node in moves.entries[0][floor.node(of)].tolist() if node >= 0}

    # The rest of a one-way siding leads only there, or is reached only from there.
    queue, siding = list(taken), 0
    for each in queue:
        for other in sorted({*sources(each), *moves.neighbours(each)} - taken):
            before, after = sources(other), set(moves.neighbours(other))
            if not before & after and (before <= taken or after <= taken):
                taken.add(other)
                queue.append(other)
                siding += 1
    distances.block(frozenset(taken))
    entries = {source for each in taken for source in sources(each)} - taken
    exits = {onward for each in taken for onward in moves.neighbours(each)} - taken
    longest = max((distances.between(a, b) for b in exits for a in entries), default=0)
    return FAR if longest == FAR or (siding and not exits) else max(0, longest - siding)


def tight_fit(site: Site, *, stated_only: bool = False) -> str:
    """Why the largest robot may meet walls or other robots; empty if its cells leave room."""
    robots = [r for r in site.robots.values() if "radius" in r.body.stated or not stated_only]
    largest = max(robots, key=lambda robot: robot.body.radius, default=None)
    cause = largest and misfit(largest.body.radius, site.floor.separation)
    return f"robots.{largest.name}: {cause}" if largest and cause else ""


def warnings(site: Site) -> Iterator[str]:
    yield from site.notes
    yield from filter(None, [tight_fit(site)])
    yield from _out_of_reach(site)
    yield from _in_the_way(site)
    for name, robot in site.robots.items():
        moves = site.moves["robot"]
        if site.chargers and not any(
            moves.connects(robot.cell, site.stations[c]) for c in site.chargers
        ):
            yield f"robot '{name}' can reach no charger"
        if namespace(name) != name:
            yield f"robot '{name}' has its topics under /{namespace(name)}"
    yield from _too_tight(site)


def is_single_lane(site: Site) -> bool:
    """Robots get past each other only on a ring, or at a junction."""
    lanes_at = _lanes_at(site)
    return bool(lanes_at.max() <= 2 and (lanes_at == 1).sum() == 2)


def _lanes_at(site: Site) -> Array:
    return np.asarray((site.moves["human"].exits[reachable(site)] >= 0).sum(axis=1))


def _too_tight(site: Site) -> Iterator[str]:
    nodes, robots = np.flatnonzero(reachable(site)).tolist(), len(site.robots)
    taken, room = set[int](), 0
    for node in nodes:
        if node not in taken:
            taken.update(site.floor.rivals(node))
            room += 1
    if robots > max(1, 0.3 * room):
        yield f"{robots} robots on a floor with room for {room} will jam often"
    lanes_at = _lanes_at(site)
    if robots > 1 and is_single_lane(site):
        yield "the floor is a single lane, in which robots cannot pass each other"
    elif (
        robots > 1 and lanes_at.sum() < 2 * len(nodes) and robots >= (ends := (lanes_at == 1).sum())
    ):
        yield (
            f"the floor has no ring and only {ends} dead ends to give way in, "
            f"which is tight for {robots} robots"
        )


def _out_of_reach(site: Site) -> Iterator[str]:
    moves, driven = site.moves["robot"], reachable(site)
    connected = {
        name: cell for name, cell in site.stations.items() if driven[site.floor.node(cell)]
    }
    regions = {cell: int(moves.regions[site.floor.node(cell)]) for cell in connected.values()}
    sizes = Counter(regions.values())
    main = max(regions, key=lambda cell: sizes[regions[cell]], default=None)
    for name, cell in site.stations.items():
        if name not in connected:
            walks = any(site.moves["human"].connects(w.cell, cell) for w in site.workers.values())
            yield f"station '{name}' is unreachable for every {'robot' if walks else 'agent'}"
        elif site.robots and main and moves.connects(main, cell) and not moves.connects(cell, main):
            yield f"one-way lanes leave a robot no way back from station '{name}'"
        elif site.robots and main and moves.connects(cell, main) and not moves.connects(main, cell):
            yield f"one-way lanes leave a robot no way back to station '{name}'"


def _in_the_way(site: Site) -> Iterator[str]:
    for role, names in (("charger", site.chargers), ("parking place", site.parking)):
        for name in names[:MOST_SURVEYED]:
            cells = detour(site.moves["robot"], site.stations[name])
            if cells > LONG_DETOUR:
                harm = (
                    "cuts the floor in two"
                    if cells == FAR
                    else f"forces a detour of {cells * site.floor.spacing:.0f} m"
                )
                yield f"{role} '{name}' blocks a lane: a robot that stands there {harm}"
