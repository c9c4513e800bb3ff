"""Keeps holds true to what robots report, and takes back places that they may no longer use."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.geometry import Circle
from hs2pd_planner.messages import SILENCE, AgentState, Span
from hs2pd_planner.traffic.holds.barriers import Barriers
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.robot import Robot


class Recalls:
    """`forget_path` is called with the number of a robot that will not go on as planned."""

    def __init__(self, holds: Holds, barriers: Barriers, forget_path: Callable[[int], None]):
        self._holds, self._areas, self._barriers = holds, holds.areas, barriers
        self._forget_path = forget_path

    def set_down(
        self,
        robot: Robot,
        places: Sequence[Place],
        circles: Sequence[Circle],
        spans: Mapping[Place, Span],
    ) -> None:
        """Without a report: as it was stored, or with nothing if it is off the floor."""
        self._replace(robot, places, spans)
        self._barriers.cover(robot.number, robot.profile.shape, circles, places)

    def observe(self, robot: Robot, state: AgentState, now: float) -> None:
        known, robot.state = robot.state, state
        if known is None or known.place != state.place:
            robot.moved_at = now
        self._mind_faults(robot, state, now)
        places, held = state.held or (state.place,), self._holds.of[robot.number]
        is_on_its_line = self._areas.contain(robot.number, state.position)
        if is_on_its_line and not state.held:
            places = tuple(held)  # its adapter has just started, and will find its line again
        if robot.recall and state.recall == robot.recall:
            robot.recall = 0
            self._replace(robot, places, self._areas.after_recall(robot.number, places))
        elif known is None and not _is_part_of(places, held):
            self._replace(robot, places, {})
            self._recall(robot)
        elif places[0] not in held:
            # It is not where we thought. Keep what it may still drive into, until it has stopped.
            self._replace(robot, [*places, *held], self._areas.spans(robot.number))
            self._recall(robot)
        elif state.held and not robot.recall and places[0] != held[0]:
            self._holds.leave(robot.number, held.index(places[0]))
        if is_on_its_line and state.held and not state.covers:
            self._areas.free_if_settled(robot.number)
        circles = [state.covers] if state.covers and not is_on_its_line else []
        self._barriers.cover(robot.number, robot.profile.shape, circles, places)

    def recall_where_needed(self, robots: Iterable[Robot]) -> None:
        for robot in robots:
            if len(self._holds.of[robot.number]) > 1 and robot.state and self._must_stop(robot):
                self._recall(robot)

    def _must_stop(self, robot: Robot) -> bool:
        held, shape = self._holds.of[robot.number], robot.profile.shape
        barred = set(self._barriers.by_shape[shape].intersection(held))
        if self._holds.parting != robot.number:
            barred |= self._holds.contested.intersection(held)
        if barred:
            barred -= self._barriers.covered(shape, [robot.number]).union(robot.way_out)
        if len(held) == 2:
            # Between two places it goes on, unless going back gets it out of a barred one.
            return robot.goes_back and held[1] in barred and held[0] not in barred
        if robot.assignment.paused or barred.intersection(held[1:]):
            return True
        areas = self._areas.of.get(robot.number, {})
        ahead = (areas[place] for place in held[1:] if place in areas)
        return any(self._barriers.reach_into(robot.number, area.shape) for area in ahead)

    def _mind_faults(self, robot: Robot, state: AgentState, now: float) -> None:
        if not state.fault:
            robot.able_at, robot.was_recalled = now, False
        elif now - robot.able_at > SILENCE["robot"] and not robot.was_recalled and state.held[1:]:
            # It will not use the places ahead of it, and others may need them.
            robot.was_recalled = True
            self._recall(robot)

    def _replace(self, robot: Robot, places: Sequence[Place], spans: Mapping[Place, Span]) -> None:
        self._holds.replace(robot.number, places, spans)
        self._forget_path(robot.number)

    def _recall(self, robot: Robot) -> None:
        if not robot.recall:
            # Unlike any number that the robot has echoed, even to an earlier run of this node.
            echoed = robot.state.recall if robot.state else 0
            robot.recall = echoed % 2**31 + 1
            self._forget_path(robot.number)


def _is_part_of(places: Sequence[Place], held: Sequence[Place]) -> bool:
    """In their order, with no gap."""
    return any(tuple(held[i : i + len(places)]) == tuple(places) for i in range(len(held)))
