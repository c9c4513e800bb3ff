"""The drive for a robot that runs Nav2: released places go to FollowPath, and docks to docking.

The guard cannot reach the base here. It slows the robot by a speed limit, and stops it by
cancelling the goal.
"""

import cmath
import math

from hs2pd_fleet_adapter.driving.guarded import STANDING, GuardedDrive
from hs2pd_fleet_adapter.fleet.client import Status
from hs2pd_fleet_adapter.fleet.messages import Dock
from hs2pd_fleet_adapter.geometry import point_along, wrap
from hs2pd_fleet_adapter.guard.decision import Decision, Intent
from hs2pd_fleet_adapter.nav2.course import ALIGNED, FACING, Aim, Course
from hs2pd_fleet_adapter.nav2.docking import Docking
from hs2pd_fleet_adapter.nav2.errands import Errands
from hs2pd_fleet_adapter.nav2.servers import BLOCKED, NO_PROGRESS, Action, Ending, Servers
from hs2pd_fleet_adapter.nav2.setbacks import LONGEST_WAIT, Setbacks
from hs2pd_fleet_adapter.settings import Settings

PATIENCE, DOCKING_PATIENCE = 3.0, 45.0  # s for which the robot may stand during a goal
OWN_APPROACH = 0.3  # m before a goal's end that Nav2 is left to brake in by itself
LIMIT_DELAY = 0.15  # s from a speed limit to its effect
LEAST_LIMIT = 0.05  # m/s; to Nav2, 0 means no limit
LIMIT_STEP, LIMIT_PERIOD = 0.02, 0.5  # m/s and s after which the limit is sent anew
STUCK_AFTER = 2  # setbacks without progress, after which the robot is the likelier cause


class Nav2Drive(GuardedDrive):
    def __init__(self, settings: Settings, servers: Servers):
        super().__init__(settings)
        self._servers, self._errands = servers, Errands(servers)
        self._course, self._docking, self._setbacks = Course(self.corridor), Docking(), Setbacks()
        self._wanted: Aim | None = None  # in this tick
        self._sent: Aim | None = None  # of the last path
        self._has_arrived = self._has_looked_for_dock = False
        self._dock_failure = ""
        self._limit, self._limited_at = 0.0, -math.inf

    @property
    def status(self) -> Status:
        guard = super().status
        return guard if guard.reason else self._setbacks.status

    def sense(self, now: float, seconds: float) -> None:
        if self.localiser.pose is None:
            return
        self._setbacks.update(self._pose.position, now)
        if not self._setbacks.must_wait(now):
            self._dock_failure = ""
        action = self._errands.action
        if (ending := self._errands.poll(self.localiser.odometry, now)) and self.corridor.points:
            if action is self._servers.follow:
                self._after_path(ending, now)
            else:
                self._after_docking(ending, action is self._servers.dock, now)

    def keep_track(self) -> bool:
        """A robot in a dock is still at its station, however near its next place may be."""
        if self.corridor.points and not self._has_looked_for_dock:
            self._has_looked_for_dock = True
            if dock := self.corridor.dock:
                self._docking.recognise(dock, self._pose, self.corridor.room)
        if self._docking.is_manoeuvring and self.corridor.dock:
            return not self._has_jumped()
        return super().keep_track()

    def follow(self, now: float) -> None:
        self._wanted, self._has_arrived, dock = None, False, self.corridor.dock
        if self._errands.action is None and self.localiser.speed >= STANDING:
            self._errands.cancel_all(now)
        if dock and self._docking.is_manoeuvring:
            self._go_on_docking(dock, now)
            return
        self._docking.leave()
        is_driving = self._errands.action is not None and bool(self._sent and self._sent.end)
        self._wanted = self._course.aim(
            self._pose, self.localiser.speed, self._limits, self._tolerance, is_driving
        )
        if self._wanted is None and self._errands.action is None and self._is_still:
            self._setbacks.forget_obstacle()
            if dock and dock.command == "enter":
                self._docking.begin()
            else:
                self._has_arrived = True

    def halt(self, now: float) -> bool:
        self._wanted, self._has_arrived = None, False
        self._errands.cancel(now)
        if self.localiser.speed >= STANDING:
            self._errands.cancel_all(now)
        self._setbacks.forget_obstacle()
        self._course.interrupt()
        if not self.corridor.points:
            self._course.forget()
            self._has_looked_for_dock = False
        return self._is_still and self._errands.knows(self._servers.follow)

    def arrival(self) -> str | None:
        if self._dock_failure:
            return self._dock_failure
        return "" if self._has_arrived and not self._decision.fault else None

    def command(self, now: float) -> None:
        self.react(now)
        if self._wanted is None or not self._may_move(now):
            return
        self._limit_the_speed(now)
        turns = self._wanted.end is None
        if self._errands.action is None:
            if self._errands.is_quiet and (self._is_still or not turns):
                self._send(self._wanted, now)
        elif self._sent is None or not self._wanted.is_like(self._sent):
            self._send(self._wanted, now)

    def react(self, now: float) -> None:
        fault = self._fault(now) or self._absence(self._servers.follow)
        self._decision = Decision.unable(fault) if fault else self._judge(self._intent(), now)
        if not self._decision.speed_limit or self._is_cornered:
            self._errands.cancel(now)

    def shut_down(self, now: float) -> None:
        self._errands.cancel(now)

    @property
    def _can_reverse(self) -> bool:
        return False

    @property
    def _is_cornered(self) -> bool:
        must_turn = self._wanted is not None and self._wanted.end is None
        if not must_turn or not self.corridor.must_keep_in_line(self._pose.position):
            return False
        return abs(self._turn_left) > math.pi / 2

    @property
    def _is_still(self) -> bool:
        return self._errands.is_quiet and self.localiser.speed < STANDING

    @property
    def _tolerance(self) -> float:
        return min(self._told.tolerance, self.corridor.room)

    @property
    def _turn_left(self) -> float:
        """On the spot: as a goal of its own, or at the end of a path."""
        aim, (position, yaw) = self._wanted, self._pose
        if aim is None or (aim.end is not None and abs(aim.end - position) > self._tolerance):
            return 0.0
        turn = wrap(aim.yaw - yaw)
        return turn if abs(turn) > (FACING if aim.end is None else ALIGNED) else 0.0

    def _may_move(self, now: float) -> bool:
        is_held = self._setbacks.must_wait(now) or self._is_cornered
        return self._decision.speed_limit > 0 and not is_held

    def _absence(self, action: Action) -> str:
        if not action.is_offered:
            ever = "" if self._errands.knows(action) else " yet"
            return f"Nav2's {action.name} is not offered{ever}"
        return f"Nav2's {action.name} does not answer" if self._errands.silent is action else ""

    def _intent(self) -> Intent:
        (position, yaw), run, points = self._pose, self._course.run, self.corridor.points
        way = run.way(position, points) if run and run.end in points else [position]
        return Intent(way, cmath.exp(1j * yaw), self._top_speed, self._turn_left)

    def _send(self, aim: Aim, now: float) -> None:
        self._errands.start(self._servers.follow, self._course.path(aim, self._pose), PATIENCE, now)
        self._sent = aim

    def _limit_the_speed(self, now: float) -> None:
        """Nav2 knows neither the zones, nor how early this robot must brake for bends and stops."""
        limit = min(self._decision.speed_limit, self._top_speed)
        if run := self._course.run:
            early = LIMIT_DELAY * self.localiser.speed
            left = max(OWN_APPROACH, run.follow(self._pose.position).left - early)
            limit = min(limit, run.speed(early), self._limits.speed_before(0.0, left))
        limit = max(limit, LEAST_LIMIT)
        if abs(limit - self._limit) >= LIMIT_STEP or not 0 <= now - self._limited_at < LIMIT_PERIOD:
            self._limit, self._limited_at = limit, now
            self._servers.limit_speed(limit)

    def _after_path(self, ending: Ending, now: float) -> None:
        aim, position = self._sent, self._pose.position
        assert aim is not None
        is_stuck = ending.code == NO_PROGRESS and self._setbacks.count >= STUCK_AFTER
        if ending.is_success:
            if self._course.arrive(aim, position, self._tolerance):
                return
            status = Status(
                f"Nav2 ends {abs(position - (aim.end or position)):.2f} m from its goal; keep its "
                f"xy_goal_tolerance below the robot's tolerance of {self._tolerance:.2g} m",
                fault=True,
            )
        elif ending.code in BLOCKED and not is_stuck:
            ahead = point_along(self._intent().way, self.corridor.cell_size)
            status = Status(f"Nav2 has stopped: {ending.cause}", obstacle=ahead)
        else:
            status = Status(f"Nav2 has given up: {ending.cause}", fault=True)
        self._setbacks.note(status, position, now)

    def _go_on_docking(self, dock: Dock, now: float) -> None:
        docking, servers = self._docking, self._servers
        command = "leave" if self.corridor.points[1:] else dock.command
        wanted: Action | None = None
        if command == "enter" and not docking.is_docked:
            wanted = servers.dock
        elif command == "leave" and docking.must_undock(dock, self._pose):
            wanted = servers.undock
        if self._errands.action is servers.undock and command != "stand":
            return  # to its end, or the robot would stand half way
        if self._errands.action is not wanted:
            self._errands.cancel(now)
        if not self._is_still:
            return
        if wanted is None and command == "leave":
            docking.leave()
            self._course.forget()
        elif wanted is None:
            self._has_arrived = docking.is_docked
        elif self._may_move(now) and (absence := self._absence(wanted)):
            self._after_docking(Ending(False, words=absence), wanted is servers.dock, now)
        elif self._may_move(now):
            self._errands.start(wanted, dock.name, DOCKING_PATIENCE, now)

    def _after_docking(self, ending: Ending, enters: bool, now: float) -> None:
        docking, dock = self._docking, self.corridor.dock
        is_hopeless = docking.note_docking(ending) if enters else docking.note_undocking(ending)
        if ending.is_success or not (dock and (enters or docking.must_undock(dock, self._pose))):
            self._setbacks.forget_obstacle()
            return
        cause = f"it cannot {'dock at' if enters else 'undock from'} '{dock.name}': {ending.cause}"
        wait = LONGEST_WAIT if is_hopeless else None
        self._setbacks.note(Status(cause, fault=is_hopeless), self._pose.position, now, wait)
        self._dock_failure = cause if is_hopeless and enters else ""
