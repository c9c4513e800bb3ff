"""Why a robot stands."""

from hs2pd_planner.messages import SILENCE, Stop
from hs2pd_planner.traffic.holds.holds import Holds
from hs2pd_planner.traffic.robot import Robot

TOO_NEAR = "in a place that another robot holds, or too near to one"


def why_still(robot: Robot, holds: Holds, most_held: int, now: float, step: float) -> str:
    """Why traffic must plan round it; empty if it can be moved."""
    held = holds.of[robot.number]
    if robot.assignment.removed:
        return "released by an operator"
    if robot.state is None or not held:
        return "has not reported yet"
    if now - robot.able_at > max(SILENCE["robot"], step):
        return robot.state.reason if robot.state.fault else "silent"
    if robot.assignment.paused:
        return "paused"
    if robot.recall:
        return "giving back its places"
    if len(held) > most_held:
        return "holds more places than it was given"
    return TOO_NEAR if holds.contested and holds.contested.intersection(held) else ""


def why_waiting(
    robot: Robot,
    here: str,
    is_driving: bool,
    stop_here: Stop | None,
    ahead: str | None,
    in_the_way: str | None,
    is_cut_off: bool,
    oncoming: str | None,
    now: float,
) -> str:
    """For one that can be moved. `ahead` names its next place, which `in_the_way` bars."""
    stops = robot.assignment.stops
    if robot.state and robot.state.reason:
        return robot.state.reason
    if robot.no_way:
        others = " and ".join(robot.no_way[1:5]) or "one-way lanes"
        return f"it cannot get past {others}, from {here} to {robot.station}"
    if is_driving:
        return ""
    if stop_here and stop_here.partner:
        return (
            f"{'waiting for' if stop_here.ends is None else 'being loaded by'} {stop_here.partner}"
        )
    if stop_here:
        return f"{stop_here.action}ing task {stop_here.task}"
    if is_cut_off and stops:
        return f"the way to {stops[0].station} is blocked"
    if oncoming:
        return f"waiting for its turn in a single lane, after {oncoming}"
    if ahead and in_the_way:
        return f"waiting for {in_the_way} to leave {ahead}"
    if stops and stops[0].opens > now:
        return f"waiting for {stops[0].partner or f'task {stops[0].task} to open'}"
    if stops or ahead:
        return "giving way"
    return "charging" if robot.assignment.mode == "charge" else robot.assignment.reason or "idle"
