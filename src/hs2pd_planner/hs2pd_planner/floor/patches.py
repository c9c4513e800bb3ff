"""Places as geometry, which is what is stored: it keeps its meaning when a site is edited."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from hs2pd_planner.floor.bodies.axes import off_axis
from hs2pd_planner.floor.floor import NOWHERE, Floor, Place, PlaceName
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.runtime.jit import Array

SAME = 0.02  # m within which two points are one
ON_IT = 0.05  # m from a lane within which a point lies on it
FARTHEST_MOVE = 2.0  # m by which a lane may have been moved and still be taken for the same
PARALLEL = math.radians(30)


class Patch(NamedTuple):
    """The ground that one place stood for."""

    name: PlaceName
    centre: Point
    ground: str  # as WKT: its cell, or its lanes half way to its neighbours
    level: str = ""  # empty on a site with one level


class Laid(NamedTuple):
    places: frozenset[Place]
    is_sure: bool  # whether they mean the same ground


def patch_of(floor: Floor, place: Place) -> Patch:
    centre = floor.points[place]
    if floor.is_grid:
        ground = _cells(floor, centre[None], floor.spacing)[0]
    else:
        neighbours = floor.footways[place][floor.footways[place] != NOWHERE]
        arms = [(centre, (centre + floor.points[each]) / 2) for each in sorted(neighbours)]
        ground = shapely.MultiLineString(arms) if arms else shapely.Point(centre)
    return Patch(floor.names[place], floor.centre(place), shapely.to_wkt(ground, 4))


def point_named(floor: Floor, name: PlaceName) -> Point:
    """Where a place of this name would lie, whether there is one or not."""
    if not floor.is_grid:
        return name[0] / 100, name[1] / 100
    (left, _), (_, top) = floor.bounds
    return left + (name[0] + 0.5) * floor.spacing, top - (name[1] + 0.5) * floor.spacing


def patch_named(floor: Floor, name: PlaceName) -> Patch:
    if floor.has_name(name) and (place := floor.named(name)) is not None:
        return patch_of(floor, place)
    centre = point_named(floor, name)
    return Patch(name, centre, shapely.Point(centre).wkt)


def lay_patch(floor: Floor, patch: Patch) -> Laid:
    """The places that must be closed so that no way leads over the patch."""
    namesake = floor.named(patch.name)
    if namesake is not None and patch_of(floor, namesake).ground == patch.ground:
        return Laid(frozenset([namesake]), True)
    ground = shapely.from_wkt(patch.ground)
    if not floor.is_grid:
        return _lay_on_lanes(floor, shapely.Point(patch.centre), ground)
    near = np.array(floor.within(patch.centre, ground.length + floor.spacing), int)
    under = near[
        shapely.intersects(_cells(floor, floor.points[near], floor.spacing - SAME), ground)
    ]
    places = frozenset(under.tolist())
    if floor.walls is None and namesake is not None and ground.area and namesake not in places:
        # A row more in a drawn grid shifts either its names or its metres. Nothing tells which.
        return Laid(places | {namesake}, False)
    return Laid(places, bool(places))


def _cells(floor: Floor, centres: Array, side: float) -> Array:
    return np.asarray(shapely.box(*(centres - side / 2).T, *(centres + side / 2).T))


def _lay_on_lanes(floor: Floor, centre: shapely.Point, ground: shapely.Geometry) -> Laid:
    """The places on the ground, and an end of each move that would still cross its middle."""
    near = floor.within((centre.x, centre.y), ground.length + ON_IT)
    # A place on its very edge belongs to the ground beyond.
    inner = shapely.transform(ground, lambda at: at + 0.1 * ([centre.x, centre.y] - at))
    places = {each for each in near if inner.distance(shapely.Point(floor.centre(each))) < SAME}
    crossing = floor.links.lines.query(ground if ground.area else centre, "dwithin", ON_IT)
    is_sure = len(crossing) > 0
    for ends in floor.links.ends[crossing if is_sure else _moved(floor, centre, ground)].tolist():
        if places.isdisjoint(ends):
            # Closing a junction would cut other lanes too.
            away = {end: math.dist(floor.centre(end), (centre.x, centre.y)) for end in ends}
            places.add(min(ends, key=lambda end: (floor.is_junction[end], away[end])))
    return Laid(frozenset(places), is_sure)


def _moved(floor: Floor, centre: shapely.Point, ground: shapely.Geometry) -> Array:
    """The links that a lane through the centre may have become: those near it that run its way."""
    links = floor.links.lines.query(centre, "dwithin", FARTHEST_MOVE)
    if isinstance(ground, shapely.MultiLineString):
        arms = np.angle(shapely.get_coordinates(ground).reshape(-1, 2, 2) @ [1, 1j] @ [-1, 1])
        angles = np.angle(floor.spots[floor.links.ends[links]] @ [-1, 1])
        links = links[(off_axis(angles[:, None], arms) < PARALLEL).any(axis=1)]
    away = shapely.distance(floor.links.lines.geometries[links], centre)
    return np.asarray(links[away <= 2 * away.min(initial=math.inf)])
