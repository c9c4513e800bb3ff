"""From a map in pixels to a lane graph."""

import numpy as np

from hs2pd_planner.errors import InputError
from hs2pd_planner.floor.finder.geometry import Line
from hs2pd_planner.floor.finder.links import Linker
from hs2pd_planner.floor.finder.network import Network
from hs2pd_planner.floor.finder.passing import add_passing_lanes
from hs2pd_planner.floor.finder.service import Service
from hs2pd_planner.floor.finder.space import Space
from hs2pd_planner.floor.finder.spacing import Spacing
from hs2pd_planner.floor.finder.speeds import stretches
from hs2pd_planner.floor.finder.straights import straight_lanes
from hs2pd_planner.floor.finder.tidy import (
    close_dead_ends,
    drop_wedges,
    merge_vertices,
    trim_dead_ends,
)
from hs2pd_planner.floor.finder.walks import Walks, straighten
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.lanes.graph import Lane, LaneGraph, Vertex
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.runtime.jit import Array

TOLERANCE = 0.018  # m of clearance, so that a door that is only just passable stays open
NARROW = 0.3  # m beside the robot, under which it slows down
SIZEABLE = 2.0  # m² of an area that is left out, for a note


def find_lanes(pixels: Occupancy, radius: float, spare: float = 0.15) -> LaneGraph:
    """Straight two-way lanes over the largest area in which a robot has `spare` to spare."""
    space, spacing = _space(pixels, radius, spare), Spacing.of_robot(radius)
    notes = _notes(*space.keep_largest_area())
    service, network = Service(space, spacing.reach), Network()
    for line in straight_lanes(space, spacing):
        network.draw(line)
    if not network.neighbours:
        network.draw(_longest_way(space, spacing))
    Linker(network, space, service, spacing).complete()
    network.keep_largest_piece()
    for _ in range(2):  # each leaves work for the others
        drop_wedges(network, spacing)
        trim_dead_ends(network, service, spacing)
        close_dead_ends(network, space, spacing)
        merge_vertices(network, space, spacing)
    add_passing_lanes(network, space, spacing)
    parts = [part for line in network.lines for part in stretches(space, line, spacing.gap)]
    return _graph(parts, notes)


def _space(pixels: Occupancy, radius: float, spare: float) -> Space:
    rows, columns = (np.flatnonzero(pixels.free[::-1].any(axis)) for axis in (1, 0))
    if not len(rows):
        raise InputError("the map has no free pixel; check its free_thresh and negate")
    low, high = (
        complex(*pixels.origin) + complex(columns[i] + 0.5, rows[i] + 0.5) * pixels.resolution
        for i in (0, -1)
    )
    room = radius + spare
    narrow = radius + NARROW
    space = Space(pixels, low, high, room - TOLERANCE, max(narrow, room) + 0.02, narrow)
    if not space.is_open.any():
        raise InputError(
            f"no place on the map has the {room:g} m of clearance that the robot needs; the most "
            f"is {space.clearance.max():.2f} m. Check the map's resolution and the robot's radius"
        )
    return space


def _longest_way(space: Space, spacing: Spacing) -> list[complex]:
    """A first lane for a floor that is too small or crooked for a long straight one."""
    end = Walks(space, np.array([0])).cost.argmax()
    walks = Walks(space, np.array([end]))
    trail = walks.trail(walks.cost.argmax())
    if abs(trail - trail[0]).max() < spacing.gap:
        raise InputError("the largest area in which the robot fits is too small for a lane")
    return straighten(space, trail)


def _notes(largest: float, left_out: Array) -> tuple[str, ...]:
    sizeable = left_out[left_out >= min(SIZEABLE, largest / 4)]
    if not len(sizeable):
        return ()
    areas = "1 area" if len(sizeable) == 1 else f"{len(sizeable)} areas"
    return (
        f"no lanes in {areas} of {sizeable.sum():.1f} m², "
        "which the robot cannot reach from the largest",
    )


def _graph(parts: list[tuple[Line, float]], notes: tuple[str, ...]) -> LaneGraph:
    """Vertices are numbered from left to right, so that a reader can find them."""

    def rounded(point: complex) -> Point:
        return round(point.real, 3) + 0.0, round(point.imag, 3) + 0.0  # never -0.0

    points = sorted({rounded(end) for line, _ in parts for end in line})
    numbers = {point: number for number, point in enumerate(points)}
    lanes = [
        Lane(numbers[rounded(start)], numbers[rounded(end)], speed=speed)
        for line, speed in parts
        for start, end in (line, line[::-1])
    ]
    return LaneGraph(tuple(map(Vertex, points)), tuple(sorted(lanes)), notes)
