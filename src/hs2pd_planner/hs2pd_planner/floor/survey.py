"""What in a valid site will hurt."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from hs2pd_planner.files.site_body import misfit
from hs2pd_planner.files.site_file import namespace
from hs2pd_planner.floor.distances import FAR, Distances
from hs2pd_planner.floor.grid import Cell, Floor
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site

LONG_DETOUR = 8  # cells
MOST_SURVEYED = 200  # stations of a role


def reachable(site: Site) -> Array:
    """By node, whether some robot can get there; on a site without robots, some worker."""
    found = np.zeros(site.grid.size, bool)
    for agent in (site.robots or site.agents).values():
        if not found[site.grid.node(agent.cell)]:
            found |= site.floors[agent.kind].reachable(agent.cell)
    return found


def detour(floor: Floor, cell: Cell) -> int:
    """The longest way between the cell's neighbours while it is taken; FAR if there is none."""
    distances, node = Distances(floor, at_least=4, memory=0), floor.grid.node(cell)
    distances.block(frozenset([cell]))
    before = [floor.grid.cell(n) for n in floor.entries[node].tolist() if n >= 0]
    ways = (distances.between(a, b) for a in before for b in floor.neighbours(cell))
    return max(ways, default=0)


def tight_fit(site: Site, *, stated_only: bool = False) -> str:
    """Why the largest robot may meet walls or other robots; empty if its cells leave room."""
    robots = [r for r in site.robots.values() if "radius" in r.body.stated or not stated_only]
    largest = max(robots, key=lambda robot: robot.body.radius, default=None)
    cause = largest and misfit(largest.body.radius, site.grid.cell_size)
    return f"robots.{largest.name}: {cause}" if largest and cause else ""


def warnings(site: Site) -> Iterator[str]:
    yield from site.notes
    yield from filter(None, [tight_fit(site)])
    yield from _out_of_reach(site)
    yield from _in_the_way(site)
    for name, robot in site.robots.items():
        floor = site.floors["robot"]
        if site.chargers and not any(
            floor.connects(robot.cell, site.stations[c]) for c in site.chargers
        ):
            yield f"robot '{name}' can reach no charger"
        if namespace(name) != name:
            yield f"robot '{name}' has its topics under /{namespace(name)}"
    area = int(reachable(site).sum())
    if len(site.robots) > max(1, 0.3 * area):
        yield f"{len(site.robots)} robots on {area} cells will jam often"
    moves = (site.floors["robot"].exits[reachable(site)] >= 0).sum(axis=1)
    if len(site.robots) > 1 and moves.max() <= 2 and (moves == 1).sum() == 2:
        yield "the floor is a single lane, in which robots cannot pass each other"


def _out_of_reach(site: Site) -> Iterator[str]:
    floor, driven = site.floors["robot"], reachable(site)
    connected = {name: cell for name, cell in site.stations.items() if driven[site.grid.node(cell)]}
    regions = {cell: int(floor.regions[site.grid.node(cell)]) for cell in connected.values()}
    sizes = Counter(regions.values())
    main = max(regions, key=lambda cell: sizes[regions[cell]], default=None)
    for name, cell in site.stations.items():
        if name not in connected:
            walks = any(site.floors["human"].connects(w.cell, cell) for w in site.workers.values())
            yield f"station '{name}' is unreachable for every {'robot' if walks else 'agent'}"
        elif site.robots and main and floor.connects(main, cell) and not floor.connects(cell, main):
            yield f"one-way lanes leave a robot no way back from station '{name}'"


def _in_the_way(site: Site) -> Iterator[str]:
    for role, names in (("charger", site.chargers), ("parking place", site.parking)):
        for name in names[:MOST_SURVEYED]:
            cells = detour(site.floors["robot"], site.stations[name])
            if cells > LONG_DETOUR:
                harm = (
                    "cuts the floor in two" if cells == FAR else f"forces a detour of {cells} cells"
                )
                yield f"{role} '{name}' blocks a lane: a robot that stands there {harm}"
