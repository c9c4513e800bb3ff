"""A trajectory in metres, as a robot is told it."""

from typing import NamedTuple

from hs2pd_planner.floor.bodies.room import Facing
from hs2pd_planner.messages import Trajectory
from hs2pd_planner.site import Site


class Line(NamedTuple):
    """As in the message. It is empty where a robot keeps to its lanes."""

    points: list[complex]
    passes: list[int]


def line_of(trajectory: Trajectory, site: Site) -> Line:
    line = Line([], [])
    for place in trajectory.places[: trajectory.released] if trajectory.spans else ():
        centre, span = site.floor.spots.item(place), trajectory.spans.get(place)
        # A span starts where the one before it ends.
        line.points.extend((span.points[1:] or span.points) if span else [centre])
        line.passes.append(len(line.points) - 1)
        if span and span.settles:
            line.points.append(centre)
    return line


def facings_of(trajectory: Trajectory, site: Site) -> list[Facing]:
    """Empty for a robot that may turn anywhere."""
    room = site.room(site.robots[trajectory.robot])
    if not room.outline.corners:
        return []
    facings = [room.facing(place) for place in trajectory.places]
    for index, place in enumerate(trajectory.places[: trajectory.released]):
        if span := trajectory.spans.get(place):
            # At its last place it lines up with the lanes, which frees the room.
            if index < trajectory.released - 1:
                facings[index] = facings[index]._replace(may_turn=True)
            if index and span.points[1:]:
                facings[index - 1] = facings[index - 1]._replace(may_turn=True)
    return facings
