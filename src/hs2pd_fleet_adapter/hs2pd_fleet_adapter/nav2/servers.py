"""What the drive needs of Nav2's servers, and what their error codes mean."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from hs2pd_fleet_adapter.geometry import Pose

Goal = Sequence[Pose] | str  # a path, or the name of a dock

NO_CODE = 0  # as on Humble, or when somebody else's goal has replaced ours
NO_PROGRESS = 105
BLOCKED = {104, NO_PROGRESS, 106}
MEANINGS = {
    NO_CODE: "it gives no cause; see its log",
    100: "an unknown error; see its log, and check goal_checker_id and progress_checker_id",
    101: "it has no such controller; check controller_id",
    102: "a transform is missing or late; check map_frame",
    103: "the path is invalid, or too far from where it believes the robot to be",
    104: "it finds the way blocked",
    NO_PROGRESS: "the robot makes no progress",
    106: "it finds the way blocked",
    107: "its costmap is out of date",
    901: "it does not know that dock",
    902: "it does not know the type of that dock",
    903: "the robot is not at the staging pose",
    904: "it does not detect the dock",
    905: "it cannot steer the robot there; something may be in the way",
    906: "the robot does not charge",
    999: "an unknown error; see its log",
}


class Ending(NamedTuple):
    is_success: bool
    code: int = NO_CODE
    words: str = ""  # the server's own, or ours if it has none

    @property
    def cause(self) -> str:
        if self.code == NO_CODE:
            return self.words or MEANINGS[NO_CODE]
        meaning = MEANINGS.get(self.code, "an unknown error")
        return f"{meaning} (error {self.code}{f': {self.words}' if self.words else ''})"


class Action(Protocol):
    """One action server. It runs one goal at a time, which outlives its client."""

    name: str

    @property
    def is_offered(self) -> bool: ...

    @property
    def is_busy(self) -> bool:
        """Whether a goal of ours, or a cancellation, has yet to end."""

    def send(self, goal: Goal) -> None:
        """In place of the last one, whose end is then of no interest."""

    def cancel(self) -> None:
        """All goals, whoever has sent them."""

    def take_ending(self) -> Ending | None:
        """Of the last goal, once, unless we have cancelled it."""

    def forget(self) -> None:
        """Gives up on all answers, since the server has died."""


class Servers(NamedTuple):
    follow: Action
    dock: Action
    undock: Action
    limit_speed: Callable[[float], None]  # m/s
