"""Why a robot stands."""

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.messages import SILENCE, Stop
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.robot import Robot
from hs2pd_planner.traffic.timetable.planner import Planner

TOO_NEAR = "in a place that another robot holds, or too near to one"


class Reasons:
    def __init__(self, site: Site, holds: Holds, planner: Planner):
        self._site, self._holds, self._planner = site, holds, planner
        self._names, self._patience = list(site.robots), max(SILENCE["robot"], site.step)

    def why_still(self, robot: Robot, now: float) -> str:
        """Why traffic must plan round it; empty if it can be moved."""
        held, contested = self._holds.of[robot.number], self._holds.contested
        if robot.assignment.removed:
            return "released by an operator"
        if robot.state is None or not held:
            return "has not reported yet"
        if now - robot.able_at > self._patience:
            return robot.state.reason if robot.state.fault else "silent"
        if robot.assignment.paused:
            return "paused"
        if robot.recall:
            return "giving back its places"
        if len(held) > self._planner.most_held:
            return "holds more places than it was given"
        return TOO_NEAR if contested and contested.intersection(held) else ""

    def why_waiting(self, robot: Robot, stop: Stop | None, wanted: Place | None, now: float) -> str:
        """For one that can be moved. It may have a stop where it is, or want a next place."""
        stops, held = robot.assignment.stops, self._holds.of[robot.number]
        if robot.state and robot.state.reason:
            return robot.state.reason
        if robot.no_way:
            others = " and ".join(robot.no_way[1:5]) or "the floor"
            here = self._site.floor.label(held[0])
            return f"{others} cannot make way for it, from {here} to {robot.station}"
        if len(held) > 1:
            return ""
        if stop and stop.partner:
            return f"{'waiting for' if stop.ends is None else 'being loaded by'} {stop.partner}"
        if stop:
            return f"{stop.action}ing task {stop.task}"
        if hindrance := self._hindrance(robot, wanted):
            return hindrance
        if stops and stops[0].opens > now:
            return f"waiting for {stops[0].partner or f'task {stops[0].task} to open'}"
        if stops or wanted is not None:
            return "giving way"
        return (
            "charging" if robot.assignment.mode == "charge" else robot.assignment.reason or "idle"
        )

    def _hindrance(self, robot: Robot, wanted: Place | None) -> str:
        if robot.assignment.stops and self._planner.goals.is_cut_off.item(robot.number):
            return f"the way to {robot.station} is blocked"
        if (first := self._planner.turns.waiting.get(robot.number)) is not None:
            return f"waiting for its turn in a single lane, after {self._names[first]}"
        if wanted is None or (other := self._holds.in_the_way(robot.number, wanted)) is None:
            return ""
        return f"waiting for {self._names[other]} to leave {self._site.floor.label(wanted)}"
