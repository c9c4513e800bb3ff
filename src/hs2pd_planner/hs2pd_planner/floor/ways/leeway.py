"""How far a robot's line may lie from each move of the lanes."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage

from hs2pd_planner.floor.bodies.room import Room
from hs2pd_planner.floor.floor import NOWHERE, Floor
from hs2pd_planner.floor.ways.gait import Gait
from hs2pd_planner.floor.zones import SpeedMask, Zone
from hs2pd_planner.runtime.jit import Array

WITH_A_MAP, WITHOUT = 1.5, 0.2  # m, unless the site says
MOST_LEEWAY = 2.0
MOST_ROBOTS = 300  # whose lines one core can draw, beside the rest of traffic


def usual_leeway(floor: Floor, robots: int) -> float:
    if robots > MOST_ROBOTS or floor.is_uncut:
        return 0.0
    if floor.is_grid:
        return min(floor.spacing / 2, WITH_A_MAP)  # so that its centre stays in its own cells
    return WITH_A_MAP if floor.walls else WITHOUT


def leeways(
    room: Room,
    gait: Gait,
    limits: Array | None,
    barred: Sequence[Zone],
    zones: Sequence[Zone],
    mask: SpeedMask | None,
) -> Array:
    """By place and exit, in metres. A line enters no zone that binds it more than its move does."""
    floor, tolerance = room.floor, room.outline.tolerance
    found = np.full(floor.exits.shape, gait.leeway)
    speeds = np.minimum(gait.speed, np.full(found.shape, math.inf) if limits is None else limits)
    for zone in zones:
        is_bound = (speeds > zone.speed) | (zone in barred)
        spare = (
            _distances(floor, shapely.Polygon(zone.polygon), gait.leeway + tolerance) - tolerance
        )
        found[is_bound] = np.minimum(found, spare.clip(0))[is_bound]
    if mask:
        across = 2 * math.ceil((gait.leeway + tolerance) / mask.frame.resolution) + 1
        widened = replace(mask, limits=ndimage.minimum_filter(mask.limits, across))
        found[widened.along(floor, gait.speed) < speeds] = 0
    if floor.clearances is not None:
        # Off the lanes, a long robot takes up its whole circle.
        found[floor.clearances < room.outline.reach] = 0
    return found


def _distances(floor: Floor, area: shapely.Polygon, within: float) -> Array:
    """By place and exit, from the move to the area; infinite beyond `within`."""
    near = floor.links.lines.query(area, "dwithin", within)
    links, apart = (
        floor.links.ends[near],
        shapely.distance(floor.links.lines.geometries[near], area),
    )
    starts, ends = np.concatenate([links, links[:, ::-1]]).T
    rows, sides = np.nonzero((floor.exits[starts] == ends[:, None]) & (ends[:, None] != NOWHERE))
    found = np.full(floor.exits.shape, math.inf)
    found[starts[rows], sides] = np.tile(apart, 2)[rows]
    return found
