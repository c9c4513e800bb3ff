"""Where one outline fits on a floor, and the room that it takes up there."""

import math
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from hs2pd_planner.floor.bodies.axes import (
    GENTLE,
    Axes,
    Yaws,
    axes_of,
    blind_alleys,
    fixed_yaws,
    off_axis,
    straight_through,
)
from hs2pd_planner.floor.bodies.docks import Dock
from hs2pd_planner.floor.bodies.outline import Outline
from hs2pd_planner.floor.floor import NOWHERE, Floor, Place, by_row, link_ends
from hs2pd_planner.floor.geometry import Circle
from hs2pd_planner.floor.ways.gait import GUARDED
from hs2pd_planner.runtime.jit import Array

SLACK = 0.002  # m, for coordinates that were rounded
IN_LINE = 0.01  # rad, for yaws that were rounded
SWINGS = np.linspace(-1, 1, 5)  # shares of a swing at which the body is drawn


class Shapes(NamedTuple):
    """Each is all that lies within its pad of its core. So a circle's core is a point."""

    ends: Array  # by shape, two places; the same one twice for a robot that stands
    cores: Array
    pads: Array


class Shape(NamedTuple):
    """One of those, with a circle round it, so that most tests need no geometry."""

    core: shapely.Geometry
    pad: float
    middle: complex
    radius: float

    @classmethod
    def of(cls, core: shapely.Geometry, pad: float) -> "Shape":
        left, bottom, right, top = core.bounds
        middle = complex(left + right, bottom + top) / 2
        return cls(core, pad, middle, abs(complex(right, top) - middle) + pad)

    @classmethod
    def along(cls, points: Sequence[complex], pad: float) -> "Shape":
        pairs = [(point.real, point.imag) for point in points]
        is_line = len(set(pairs)) > 1
        return cls.of(shapely.linestrings(pairs) if is_line else shapely.Point(pairs[0]), pad)

    @classmethod
    def round(cls, circle: Circle) -> "Shape":
        return cls.of(shapely.Point(circle.centre), circle.radius)

    def meets(self, other: "Shape") -> bool:
        if abs(self.middle - other.middle) >= self.radius + other.radius:
            return False
        return bool(shapely.distance(self.core, other.core) < self.pad + other.pad - SLACK)


class Facing(NamedTuple):
    """As in the message."""

    may_turn: bool
    yaw: float
    is_fixed: bool  # otherwise the opposite yaw will do too


class Room:
    """Arrays are by place. `exits` are the floor's, less the moves that the body does not fit."""

    def __init__(self, floor: Floor, outline: Outline, yaws: Yaws, docks: Sequence[Dock]):
        self.floor, self.outline, self.exits = floor, outline, floor.exits
        # Whoever holds a dock's station holds the room for the manoeuvre too.
        pad = max(outline.reach, self._own_cell)
        self.docks = [
            (dock.place, Shape.along([dock.start, dock.end], pad + dock.spread)) for dock in docks
        ]
        self.turns = np.ones(floor.size, bool)  # where it takes up its whole circle
        self.is_tight = np.zeros(floor.size, bool)  # where walls leave no room for that
        self._axes = Axes(np.zeros(floor.size), np.zeros(floor.size))
        self._fixed_yaws: dict[Place, float] = {}
        self._swept: dict[tuple[Place, Place], list[Shape]] = {}
        if outline.corners:
            self._fit_outline(yaws)
        elif floor.clearances is not None:
            self.exits = np.where(floor.clearances >= outline.reach - SLACK, floor.exits, NOWHERE)

    @property
    def _own_cell(self) -> float:
        """On a grid, all of a cell is its holder's."""
        return self.floor.spacing / 2 if self.floor.is_grid else 0.0

    @property
    def reach_on_a_line(self) -> float:
        """In a cell the guard keeps more clear than the robot's tolerance, so others must too."""
        if not self.floor.is_grid:
            return self.outline.reach
        return max(self.outline.reach, min(self.outline.radius + GUARDED, self.floor.spacing / 2))

    def facing(self, place: Place) -> Facing:
        if place in self._fixed_yaws:
            return Facing(False, self._fixed_yaws[place], True)
        return Facing(bool(self.turns[place]), float(self._axes.yaws[place]), False)

    def can_face(self, place: Place, yaw: float) -> bool:
        may_turn, own, _ = self.facing(place)
        return may_turn or math.cos(own - yaw) >= math.cos(self._axes.swings[place]) - 1e-9

    def overhang(self, place: Place, yaw: float) -> float:
        """About how far a robot with this yaw sticks out of its room there, in metres."""
        if self.turns[place]:
            return 0.0
        beyond = off_axis(yaw, self._axes.yaws[place]) - self._axes.swings[place]
        return max(0.0, math.sin(beyond)) * self.outline.radius

    def standing(self, places: Array) -> Shapes:
        cores = shapely.points(self.floor.points[places])
        is_slim = ~self.turns[places]
        if is_slim.any():
            slim = places[is_slim]
            cores[is_slim] = _hulls(self._corners(slim, *(each[slim] for each in self._axes)))
        pads = np.where(is_slim, self.outline.tolerance, self.outline.reach)
        return Shapes(np.column_stack([places, places]), cores, pads)

    def driving(self, links: Array) -> Shapes:
        """What it sweeps between each two places."""
        if not self.outline.corners:
            return Shapes(links, self.floor.lines(links), np.full(len(links), self.outline.reach))
        along = np.angle(self.floor.spots[links[:, 1]] - self.floor.spots[links[:, 0]])
        corners = []
        for places in links.T:
            # It leaves a place where it turns only once it is in line.
            yaws = np.where(self.turns[places], along, self._axes.yaws[places])
            swings = np.where(self.turns[places], 0.0, self._axes.swings[places])
            corners.append(self._corners(places, yaws, swings))
        return Shapes(
            links, _hulls(np.hstack(corners)), np.full(len(links), self.outline.tolerance)
        )

    def swept(self, place: Place, onward: Place) -> list[Shape]:
        """By a move and at its end. With the same place twice, just where it stands."""
        if (place, onward) not in self._swept:
            drawn = [self.standing(np.array([onward]))]
            if onward in self.exits[place]:
                drawn.append(self.driving(np.array([[place, onward]])))
            self._swept[place, onward] = [
                *(Shape.of(cores[0], max(pads[0], self._own_cell)) for _, cores, pads in drawn),
                *(shape for station, shape in self.docks if station == onward),
            ]
        return self._swept[place, onward]

    def near(self, shape: Shape, held: Container[Place] = ()) -> set[Place]:
        """The places that it must keep out of, so as never to reach into the shape.

        Of a move that comes too near, that is the nearer end, unless it is held already.
        """
        floor, middle = self.floor, (shape.middle.real, shape.middle.imag)
        reach = shape.radius + self.outline.reach + floor.longest_move
        places = np.array(floor.within(middle, reach), int)
        starts, sides = np.nonzero(self.exits[places] != NOWHERE)
        links = np.column_stack([places[starts], self.exits[places[starts], sides]])
        found: set[Place] = set()
        for ends, cores, pads in self.standing(places), self.driving(links):
            for pair in ends[shapely.distance(cores, shape.core) < pads + shape.pad].tolist():
                if found.isdisjoint(pair):
                    found.add(
                        min(
                            pair,
                            key=lambda end: (end in held, math.dist(floor.centre(end), middle)),
                        )
                    )
        return found.union(station for station, dock in self.docks if dock.meets(shape))

    def _fit_outline(self, yaws: Yaws) -> None:
        floor = self.floor
        if floor.walls:
            self.is_tight = floor.walls.clearance(floor.points) < self.outline.reach - SLACK
        links = self._clear_of_walls(link_ends(floor.exits))
        links = links[straight_through(floor, links, self.is_tight)]
        links = self._fit_to_back_out(links)
        lanes = axes_of(floor, links, ())
        possible = [
            (place, yaw)
            for place, yaw in yaws
            if off_axis(yaw, lanes.yaws[place]) + lanes.swings[place] <= GENTLE
        ]
        # A yaw that would swing it into a wall closes only that station, and not the way past.
        self._axes, self.turns = axes_of(floor, links, possible), ~self.is_tight
        if floor.walls and possible:
            swung = self.standing(np.array([place for place, _ in possible])).cores
            scrapes = floor.walls.come_within(swung, self.outline.tolerance)
            possible = [
                (place, yaw)
                for (place, yaw), is_near in zip(possible, scrapes, strict=True)
                if not is_near or off_axis(yaw, lanes.yaws[place]) <= lanes.swings[place] + IN_LINE
            ]
            self._axes = axes_of(floor, links, possible)
        neighbours = by_row(floor.size, links.T.ravel(), links[:, ::-1].T.ravel(), NOWHERE)
        self._fixed_yaws = fixed_yaws(neighbours, self._axes, self.is_tight, possible)

        self.turns = self._axes.swings > GENTLE
        self.turns[[place for place, _ in yaws]] = True
        # Before a stretch with a fixed yaw, it must be able to turn round.
        self.turns[links[np.isin(links, list(self._fixed_yaws)).any(axis=1)]] = True
        self.turns &= ~self.is_tight
        self.turns[(neighbours == NOWHERE).all(axis=1)] = True  # a robot there lies anyhow
        self.exits = _only(floor.exits, self._clear_of_walls(links))

    def _clear_of_walls(self, links: Array) -> Array:
        if self.floor.walls is None:
            return links
        narrow = self._narrower_than(self.outline.reach, links)
        swept = self.driving(links[narrow]).cores
        narrow[narrow] = self.floor.walls.come_within(swept, self.outline.tolerance - SLACK)
        return np.asarray(links[~narrow])

    def _fit_to_back_out(self, links: Array) -> Array:
        """Where it must back all the way out, it needs its tolerance twice at each side."""
        narrow = self._narrower_than(
            self.outline.side_reach + self.outline.tolerance - SLACK, links
        )
        return np.asarray(links[~(narrow & blind_alleys(links, self.is_tight)[links].any(axis=1))])

    def _narrower_than(self, reach: float, links: Array) -> Array:
        """By link, whether the map comes so near to it."""
        floor = self.floor
        if floor.clearances is None:
            return np.zeros(len(links), bool)
        narrow = link_ends(np.where(floor.clearances < reach, floor.exits, NOWHERE))
        return np.isin(links @ [floor.size, 1], narrow @ [floor.size, 1])

    def _corners(self, places: Array, yaws: Array, swings: Array) -> Array:
        """By place, those of the body as it swings there."""
        turns = np.exp(1j * (yaws[:, None] + swings[:, None] * SWINGS))
        corners = np.kron(turns, self.outline.corners)
        return np.asarray(self.floor.spots[places, None] + corners)


def _hulls(corners: Array) -> Array:
    lines = shapely.linestrings(np.stack([corners.real, corners.imag], axis=-1))
    return np.asarray(shapely.convex_hull(lines))


def _only(exits: Array, links: Array) -> Array:
    """The moves along these links."""
    size = len(exits)
    places = np.arange(size)[:, None]
    keys = np.minimum(places, exits) * size + np.maximum(places, exits)
    return np.where(np.isin(keys, links @ [size, 1]), exits, NOWHERE)
