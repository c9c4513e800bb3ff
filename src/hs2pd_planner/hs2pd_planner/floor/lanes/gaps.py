"""Lanes that look joined in a drawing, and are not."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import shapely

from hs2pd_planner.floor.floor import NOWHERE, Floor, Place
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.ways.moves import Moves

NEAR = 0.3  # m from a lane's end
SAME_SPOT = 0.05  # m between two vertices that are no ends


class Gap(NamedTuple):
    place: Place
    other: Place  # on the lane that it misses
    start: Point
    end: Point

    def __str__(self) -> str:
        start, end = (f"[{round(x, 3):g}, {round(y, 3):g}]" for x, y in (self.start, self.end))
        apart = 100 * abs(complex(*self.start) - complex(*self.end))
        return f"the lanes at {start} and {end} are {apart:.0f} cm apart, but not joined"


def gaps(footways: Moves, meant_ends: Collection[Place]) -> list[Gap]:
    """Those that cut the floor apart come first. `meant_ends`, such as stations, may end a lane."""
    floor, regions = footways.floor, footways.regions
    if floor.is_grid:
        return []
    found: dict[frozenset[Place], Gap] = {}
    is_end = (floor.footways != NOWHERE).sum(axis=1) <= 1
    near = floor.links.lines.query(shapely.points(floor.points[is_end]), "dwithin", NEAR)
    places, links = np.flatnonzero(is_end)[near[0]], near[1]
    away = shapely.distance(
        shapely.points(floor.points[places]), floor.links.lines.geometries[links]
    )
    for index in np.argsort(away, kind="stable").tolist():
        place, (one, other) = int(places[index]), floor.links.ends[links[index]].tolist()
        if any(place in pair for pair in found):
            continue
        is_apart = regions[place] != regions[one]
        if is_apart or not (place in meant_ends or _is_close_by(footways, place, {one, other})):
            gap = _gap(floor, place, one, other)
            found[frozenset((place, gap.other))] = gap
    for place, other in sorted(floor.tree.query_pairs(SAME_SPOT)):
        if regions[place] != regions[other]:
            gap = Gap(place, other, floor.centre(place), floor.centre(other))
            found.setdefault(frozenset((place, other)), gap)
    return sorted(found.values(), key=lambda gap: regions[gap.place] == regions[gap.other])


def _is_close_by(footways: Moves, start: Place, others: set[Place]) -> bool:
    """Whether lanes lead to one of them without leaving the start's surroundings."""
    floor = footways.floor
    around = set(floor.within(floor.centre(start), 2 * floor.longest_move))
    reached = [start]
    for place in reached:
        reached += [each for each in footways.neighbours(place) if each in around]
        around.difference_update(reached)
    return not others.isdisjoint(reached)


def _gap(floor: Floor, place: Place, one: Place, other: Place) -> Gap:
    """To a vertex of that move if one is near, else to the move itself."""
    at = shapely.Point(floor.centre(place))
    nearer = min(one, other, key=lambda end: at.distance(shapely.Point(floor.centre(end))))
    end = floor.centre(nearer)
    if at.distance(shapely.Point(end)) > NEAR:
        line = shapely.LineString([floor.centre(one), floor.centre(other)])
        end = line.interpolate(line.project(at)).coords[0]
    return Gap(place, nearer, floor.centre(place), end)
