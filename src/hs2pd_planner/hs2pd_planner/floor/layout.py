"""A floor as each kind of agent can use it."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from hs2pd_planner.floor.bodies.axes import Yaws
from hs2pd_planner.floor.bodies.conflicts import Conflicts
from hs2pd_planner.floor.bodies.docks import Dock
from hs2pd_planner.floor.bodies.outline import Outline, few_enough
from hs2pd_planner.floor.bodies.room import Room
from hs2pd_planner.floor.floor import Floor
from hs2pd_planner.floor.ways.gait import Gait
from hs2pd_planner.floor.ways.leeway import leeways
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.floor.zones import SpeedMask, Zone, open_exits, zone_limits
from hs2pd_planner.runtime.jit import Array

NO_SHAPE = -1  # a person's


class Traits(NamedTuple):
    """All that decides where an agent can go, and how many strides that takes."""

    skills: frozenset[str] = frozenset()
    outline: Outline | None = None  # a robot has both of these, and a person neither
    gait: Gait | None = None


class Profile(NamedTuple):
    """What agents share that can use the floor alike."""

    number: int  # robots' profiles come first
    moves: Moves
    shape: int  # the number of its room


class Layout:
    def __init__(
        self,
        floor: Floor,
        traits: Sequence[Traits],
        zones: Sequence[Zone],
        speed_mask: SpeedMask | None,
        yaws: Yaws,
        docks: Sequence[Dock] = (),
    ):
        self.floor, self._zones, self._speed_mask = floor, zones, speed_mask
        outlines = self._planned_outlines([each.outline for each in traits if each.outline])
        shapes = {outline: shape for shape, outline in enumerate(dict.fromkeys(outlines.values()))}
        self.rooms = [Room(floor, outline, yaws, docks) for outline in shapes]
        self.conflicts = Conflicts(floor, self.rooms)
        self.profile_of: dict[Traits, Profile] = {}
        distinct: dict[object, Profile] = {}
        for each in sorted(traits, key=lambda each: each.outline is None):
            shape = shapes[outlines[each.outline]] if each.outline else NO_SHAPE
            barred = tuple(zone for zone in zones if not zone.needs <= each.skills)
            gait = each.gait if self._does_gait_matter else None
            has_a_line = bool(each.gait and each.gait.leeway)
            if (key := (shape, barred, gait, has_a_line)) not in distinct:
                distinct[key] = Profile(len(distinct), self._moves(shape, barred, each.gait), shape)
            self.profile_of[each] = distinct[key]
        self.profiles = list(distinct.values())
        self.robot_profiles = [each for each in self.profiles if each.shape != NO_SHAPE]

    @cached_property
    def lanes(self) -> Moves:
        """All moves of robots, whoever fits them."""
        return Moves(self.floor, self.floor.exits)

    @cached_property
    def footways(self) -> Moves:
        """All moves of people, whatever their skills."""
        return Moves(self.floor, self.floor.footways)

    @property
    def _does_gait_matter(self) -> bool:
        """On a grid without limits, each move takes one stride."""
        has_limits = self._speed_mask or any(zone.speed < math.inf for zone in self._zones)
        return bool(has_limits) or not self.floor.is_grid

    def _planned_outlines(self, outlines: Sequence[Outline]) -> dict[Outline, Outline]:
        """On a grid a robot may turn in any cell. Without a map, all fit the same cells."""
        if not self.floor.is_grid:
            return few_enough(dict.fromkeys(outlines))
        circles = {outline: outline._replace(corners=()) for outline in outlines}
        if self.floor.walls is None and circles:
            radius = max(outline.radius for outline in outlines)
            reach = max(outline.reach for outline in outlines)
            return dict.fromkeys(outlines, Outline(radius, reach - radius))
        planned = few_enough(dict.fromkeys(circles.values()))
        return {outline: planned[circle] for outline, circle in circles.items()}

    def _moves(self, shape: int, barred: Sequence[Zone], gait: Gait | None) -> Moves:
        floor = self.floor
        if shape == NO_SHAPE:
            return Moves(floor, open_exits(floor, floor.footways, barred, 0.0))
        room = self.rooms[shape]
        exits = open_exits(floor, room.exits, barred, room.outline.tolerance)
        if gait is None:
            return Moves(floor, exits)
        limits = self._limits(gait.speed, room.outline.tolerance)
        allowed = (
            leeways(room, gait, limits, barred, self._zones, self._speed_mask)
            if gait.leeway
            else None
        )
        return Moves(floor, exits, gait if self._does_gait_matter else None, limits, allowed)

    def _limits(self, speed: float, tolerance: float) -> Array | None:
        limits = zone_limits(self.floor, self._zones, tolerance)
        if self.floor.limits is not None:
            limits = np.minimum(limits, self.floor.limits)
        if self._speed_mask:
            limits = np.minimum(limits, self._speed_mask.along(self.floor, speed))
        return limits if np.isfinite(limits).any() else None


# A site is made anew whenever an agent or a station is added, which seldom changes its layout.
lay_out = lru_cache(maxsize=2)(Layout)
