"""Notices when odometry does not show what the base is told.

Either the base stands, or it moves and the odometry is frozen. Often nothing tells which, so
the robot is taken to go wherever it is told, and is never told to go far unseen.
"""

import math

from hs2pd_fleet_adapter.geometry import Pose, Velocity, unit, wrap

UNHEEDED = "the base does not follow its commands"
FROZEN = "the odometry is frozen: its pose stays the same while the robot moves"
GRACE = 0.25  # s of commands in which odometry need not show any movement
STEERING = 0.5  # s of that which count for turns while the robot drives
PATIENCE = 2.0  # s after which that is a fault, whatever the cause
DRIVES, TURNS = 0.04, 0.1  # m/s and rad/s that any base should answer
MOVED, TURNED = 0.01, 0.03  # m and rad
ABRUPT_SPEED, ABRUPT_TURN = 0.2, 0.5  # m/s and rad/s from which no base stands in an instant
UNSEEN_DRIVE, UNSEEN_TURN = 0.5, 0.15  # m and rad that it may go without odometry showing it
STARTING = 0.1  # m that any base may be told before late odometry shows it
TURN_LAG = 0.4  # s by which a turn may follow its command
CLAIMED = 0.1  # m that the twist may add up to while the pose stays
PROBE_SPEED, PROBE_TURN = 0.1, 0.3  # m/s and rad/s, so that a base which wakes up does not lurch
STROKE = 0.4  # s for which a probe goes one way
PROBE_PAUSE = 5.0  # s between the probes of frozen odometry, for which the robot really moves


class Silence:
    """The time since odometry last showed a movement of one kind: driving, or turning."""

    def __init__(self) -> None:
        self.waited = 0.0  # s of commands, and of being held
        self.owed = 0.0  # m or rad that have been commanded
        self.on_the_spot = 0.0  # rad of that while it was not told to drive
        self.claimed = 0.0  # m by the twist
        self.began_abruptly = False
        self.is_held = False  # nothing more is commanded, but for probes

    @property
    def is_frozen(self) -> bool:
        return self.waited > GRACE and (self.began_abruptly or self.claimed > CLAIMED)

    @property
    def is_fault(self) -> bool:
        return self.is_frozen or self.waited > PATIENCE

    def note(self, commanded: float, least: float, seconds: float) -> None:
        if abs(commanded) > least:
            self.owed += commanded * seconds
        if abs(commanded) > least or self.is_held:
            self.waited += seconds


class Rocking:
    """A stroke out and a stroke back, which leave the robot where it was."""

    def __init__(self) -> None:
        self._out = self._paused = 0.0  # s
        self._direction = 0

    def direction(self, seconds: float, pause: float) -> int:
        """1, -1 or 0. `seconds` have passed since the last call."""
        self._out += self._direction * seconds
        if self._direction == 0:
            self._paused += seconds
        if self._direction > 0 and self._out >= STROKE:
            self._direction = -1
        elif self._direction < 0 and self._out <= 0:
            self._direction, self._paused = 0, 0.0
        if self._direction == 0 and self._paused >= pause:
            self._direction = 1
        return self._direction


class BaseWatch:
    def __init__(self) -> None:
        self.fault = ""
        self._driving, self._turning = Silence(), Silence()
        self._moved_at, self._turned_at = 0j, 0.0  # where each silence began
        self._last = Pose(0j, 0.0)
        self._last_speed = self._last_turn = 0.0  # by the poses
        self._command = Velocity()
        self._way = 1 + 0j  # in which it was last told to drive, in its own frame
        self._rocking = Rocking()
        self._has_answered_a_turn = False
        self._nudged = 0.0  # s

    @property
    def is_overdue(self) -> bool:
        return self._driving.waited > GRACE or self._turning.waited > GRACE

    def note(self, command: Velocity, odometry: Pose, speed: float, seconds: float) -> None:
        """`command` is what the robot wants, without probes. `speed` is the odometry's twist."""
        if not seconds:
            return
        self._command, linear = command, command.linear
        if linear:
            self._way = linear
        self._driving.note(abs(linear), DRIVES, seconds)
        self._turning.note(command.turn, TURNS, seconds)
        if not linear:
            self._turning.on_the_spot += command.turn * seconds
        # After an unseen turn walls seem to be in the way, so the guard stops it before it is due.
        if not any(command) and abs(self._turning.on_the_spot) > 2 * TURNED:
            self._turning.is_held = True
        if self._driving.waited and DRIVES < abs(speed) < math.inf:
            self._driving.claimed += abs(speed) * seconds
        self._note_abrupt_ends(odometry, seconds)
        self._note_movement(odometry)
        fault = self._fault() if self.is_overdue else ""
        if fault and not self.fault:
            self._rocking = Rocking()
        self.fault = fault

    def must_hold(self, room: float, braking: float) -> bool:
        """Whether going on unseen could take it too far. It has `room` metres straight ahead."""
        driving, turning = self._driving, self._turning
        stopping = abs(self._command.linear) ** 2 / (2 * braking)
        allowed = min(UNSEEN_DRIVE, max(STARTING, room))
        if driving.waited > GRACE and driving.owed + stopping > allowed:
            driving.is_held = True
        if abs(turning.owed) > UNSEEN_TURN + TURN_LAG * abs(self._command.turn):
            turning.is_held = True
        return driving.is_held or turning.is_held

    def probe(self, seconds: float, may_reverse: bool) -> Velocity:
        """During a fault: a small movement, without which odometry could not show its end."""
        direction = self._rocking.direction(seconds, PROBE_PAUSE if self.fault == FROZEN else 0.0)
        if not self._driving.is_fault:
            return Velocity(turn=direction * PROBE_TURN)
        if may_reverse:
            linear = direction * PROBE_SPEED * unit(self._way)
            return Velocity(linear.real, 0.0, linear.imag)
        # It cannot take a stroke back. So it makes just one, when a turn has shown signs of life.
        if self._has_answered_a_turn and self._nudged < STROKE:
            self._nudged += seconds
            return Velocity(PROBE_SPEED)
        return Velocity(turn=direction * PROBE_TURN)

    def _note_abrupt_ends(self, odometry: Pose, seconds: float) -> None:
        speed = abs(odometry.position - self._last.position) / seconds
        turn = abs(wrap(odometry.yaw - self._last.yaw)) / seconds
        if speed:
            self._driving.began_abruptly = False
        elif self._last_speed > ABRUPT_SPEED:
            self._driving.began_abruptly = abs(self._command.linear) > ABRUPT_SPEED
        if turn:
            self._turning.began_abruptly = False
        elif self._last_turn > ABRUPT_TURN:
            self._turning.began_abruptly = abs(self._command.turn) > ABRUPT_TURN
        self._last, self._last_speed, self._last_turn = odometry, speed, turn

    def _note_movement(self, odometry: Pose) -> None:
        if abs(odometry.position - self._moved_at) > MOVED:
            self._moved_at, self._driving = odometry.position, Silence()
            self._has_answered_a_turn, self._nudged = False, 0.0
            # Steering may rightly come to nothing, so on the move only the angle owed counts.
            if self._turning.waited > STEERING and not (self._turning.is_held or self.fault):
                self._turning.waited = STEERING
        if abs(wrap(odometry.yaw - self._turned_at)) > TURNED:
            self._turned_at, self._turning = odometry.yaw, Silence()
            self._has_answered_a_turn = self._driving.is_fault

    def _fault(self) -> str:
        if self._driving.is_frozen or self._turning.is_frozen:
            return FROZEN
        return UNHEEDED if self._driving.is_fault or self._turning.is_fault else ""
