"""Gives Nav2 one goal at a time, and sees to it that each one ends."""

import math

from hs2pd_fleet_adapter.geometry import Pose, wrap
from hs2pd_fleet_adapter.nav2.servers import NO_PROGRESS, Action, Ending, Goal, Servers

MOVED = 0.03  # m or rad
ANSWER_WITHIN = 2.0  # s
CANCEL_PERIOD = 0.5  # s between cancellations, while the robot moves without a goal of ours


class Errands:
    def __init__(self, servers: Servers):
        self._actions = servers.follow, servers.dock, servers.undock
        self.action: Action | None = None  # that which runs our goal
        self.silent: Action | None = None  # that which has not answered the last cancellation
        self._offered: set[Action] = set()
        self._known: set[Action] = set()
        self._patience = 0.0
        self._moved_at, self._moved_to = 0.0, Pose(0j, 0.0)
        self._cancelled_at = -math.inf

    @property
    def is_quiet(self) -> bool:
        """A server that has died runs nothing."""
        return not any(each.is_busy for each in self._actions if each is not self.silent)

    def knows(self, action: Action) -> bool:
        """Whether it has ever been offered. Until then, it may run a goal that we cannot cancel."""
        return action in self._known

    def start(self, action: Action, goal: Goal, patience: float, now: float) -> None:
        """It fails if the robot stands for `patience` seconds. Only its own kind may be running."""
        if self.action is None:
            self._moved_at = now
        self.action, self._patience = action, patience
        action.send(goal)

    def cancel(self, now: float) -> None:
        if self.action:
            self.action.cancel()
            self.action, self._cancelled_at = None, now

    def cancel_all(self, now: float) -> None:
        """For a robot that moves although it has no goal of ours."""
        if not 0 <= now - self._cancelled_at < CANCEL_PERIOD and self.is_quiet:
            self._cancel_each(self._offered, now)

    def poll(self, odometry: Pose, now: float) -> Ending | None:
        """Call it at each tick. Gives how the goal ended, once it has."""
        # A server that turns up may still run the goal of an adapter that was killed.
        offered = {action for action in self._actions if action.is_offered}
        self._cancel_each(
            {each for each in offered - self._offered if each is not self.action}, now
        )
        self._offered = offered
        self._known |= offered
        self._mind_cancellations(now)
        position, yaw = self._moved_to
        if max(abs(odometry.position - position), abs(wrap(odometry.yaw - yaw))) > MOVED:
            self._moved_at, self._moved_to = now, odometry
        if self.action is None:
            return None
        if ending := self.action.take_ending():
            self.action = None
        elif now - self._moved_at > self._patience:
            ending = Ending(False, NO_PROGRESS)
            self.cancel(now)
        return ending

    def _cancel_each(self, actions: set[Action], now: float) -> None:
        for action in actions:
            action.cancel()
            self._cancelled_at = now

    def _mind_cancellations(self, now: float) -> None:
        """A dead server seems offered for a while. It is known by not answering, until it does."""
        if self.silent and not self.silent.is_busy:
            self.silent = None
        if now - self._cancelled_at <= ANSWER_WITHIN:
            return
        for action in self._actions:
            if action.is_busy and action is not self.action:
                self.silent = action
                action.forget()
                if action.is_offered:
                    self._cancel_each({action}, now)
