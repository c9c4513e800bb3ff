"""From a robot's assignment to the goals of its next steps."""

import math

from hs2pd_planner.floor.distances import FAR, Distances
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable import ANYWHERE, MAX_GOALS, WINDOW, Goal

UNIT = 32  # the weight of an ordinary task
MAX_WEIGHT = 100_000
STOPS_THAT_COUNT = 8
PARKING_WEIGHT = 3
IMPATIENCE = 10  # steps without progress that double a robot's weight


def goals_of(robot: Robot, node: int, site: Site, distances: Distances, now: float) -> list[Goal]:
    """The stops within the window, then a home. Also notes the robot's progress."""
    stops, goals, steps = robot.assignment.stops, list[Goal](), 0
    scale = UNIT * (1 + (now - robot.progress_at) / site.step / IMPATIENCE)
    # A delay now delays every later stop too.
    weight = sum(stop.weight for stop in stops[:STOPS_THAT_COUNT])
    here, robot.unreachable = node, None
    for stop in stops[:MAX_GOALS]:
        cell = site.stations[stop.station]
        slot = distances.slot(cell)
        cells = int(distances.tables[slot, here])
        if cells == FAR:
            robot.unreachable = None if goals else stop.station
            break
        here, steps = site.floor.node(cell), steps + cells
        handling = site.handling_time if stop.ends is None else stop.ends - now
        opens, dwell = _steps(stop.opens - now, site), min(_steps(handling, site), 2 * WINDOW)
        goals.append(Goal(here, slot, opens, dwell, min(MAX_WEIGHT, 2 + int(scale * weight))))
        weight = max(0.0, weight - stop.weight)
        if steps > WINDOW:
            break
    home, charges = ANYWHERE, robot.assignment.home in site.chargers
    if robot.assignment.home and (len(goals) == len(stops) or not goals):
        cell = site.stations[robot.assignment.home]
        slot = distances.slot(cell)
        if distances.tables[slot, here] < FAR:
            home = Goal(site.floor.node(cell), slot, weight=UNIT if charges else PARKING_WEIGHT)
    _note_progress(robot, node, (goals or [home])[0], bool(goals) or charges, distances, now)
    return [*goals, home]


def _steps(seconds: float, site: Site) -> int:
    return min(10**6, max(0, math.ceil(seconds / site.step - 1e-6)))


def _note_progress(
    robot: Robot, node: int, goal: Goal, is_needed: bool, distances: Distances, now: float
) -> None:
    if goal == ANYWHERE or not is_needed:
        robot.goal, robot.progress_at, robot.no_way = None, now, False
        return
    cells = int(distances.tables[goal.slot, node])
    if cells == 0 or goal.opens > cells or (goal.node == robot.goal and cells < robot.nearest):
        robot.nearest, robot.progress_at, robot.no_way = cells, now, False
    # A new goal does not count as progress, or changes of plan would hide a jam.
    if goal.node != robot.goal:
        robot.goal, robot.nearest, robot.no_way = goal.node, cells, False
