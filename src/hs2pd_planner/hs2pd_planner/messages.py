"""What the allocator, the traffic planner and the agents tell each other, free of ROS."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal, NamedTuple

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.geometry import Circle, Point

Action = Literal["load", "unload", "help"]  # the last is a worker's, who loads a robot
TapAction = Literal["picked", "delivered", "put_back", "cannot", "take", "decline"]
Mode = Literal["pickup", "delivery", "charge", "rest"]

# Seconds without a report after which an agent counts as gone. Phones report less often.
SILENCE = {"robot": 3.0, "human": 60.0}
A_WORKER = "a worker"  # the partner of a robot, while none is chosen
PHONE_IS_SILENT = "the phone is silent"  # the reason of a worker whose tasks are held for them
NOT_THERE = "not there"  # one reason why a worker cannot pick
ON_THE_WAY = "charges on the way"  # the reason of a robot that goes to its home before its stops


class AgentState(NamedTuple):
    name: str
    place: Place
    held: tuple[Place, ...] = ()  # released places that a robot has not left yet
    battery: float | None = None
    obstacle: Place | None = None
    recall: int = 0
    fault: bool = False
    reason: str = ""
    covers: Circle | None = None  # where a robot is, if it sticks out of its places
    heading: int = -1  # one of the HEADINGS of moves
    turn_time: float = 0.0
    is_placed: bool = True  # false if the place is only reckoned, as for a phone
    position: Point | None = None  # where that is known better than by its place
    reverse_time: float = 0.0


class Stop(NamedTuple):
    task: str
    action: Action
    station: str
    opens: float = 0.0
    weight: float = 1.0
    ends: float | None = None  # set once handling has begun
    eta: float | None = None
    partner: str = ""  # at a meeting, the other agent


class Assignment(NamedTuple):
    agent: str
    mode: Mode = "rest"
    stops: tuple[Stop, ...] = ()
    home: str | None = None
    cargo: tuple[str, ...] = ()
    paused: bool = False
    removed: bool = False
    energy: float = 1.0
    reason: str = ""
    place: Place = 0
    in_service: bool = True
    sent: str = ""
    on_break: bool = False
    benched_until: float = 0.0  # for a worker who did not come to their last stop


class Screen(NamedTuple):
    """What a worker's phone is given."""

    assignment: Assignment  # with only the stops that the worker may do while the phone is silent
    start: Place  # where the worker was last known to be
    returns: frozenset[str] = frozenset()  # its tasks that are cancelled, and are to be put back
    robot_is_there: bool = False  # the first stop is a meeting, and its robot stands ready


class Tap(NamedTuple):
    worker: str
    action: TapAction
    task: str
    station: str = ""  # where it was made
    robot: str = ""  # that was loaded
    age: float = 0.0  # seconds since it was made
    reason: str = ""  # why the worker cannot pick
    undo: bool = False  # the worker takes such a tap back

    def is_about(self, stop: Stop) -> bool:
        is_unloading = self.action in ("delivered", "put_back")
        return stop.task == self.task and (stop.action == "unload") == is_unloading

    def finishes(self, stop: Stop) -> bool:
        """Whether the stop need not be served after this tap."""
        if self.undo or self.action == "take":
            return False
        return self.is_about(stop) if self.action == "picked" else stop.task == self.task


@dataclass(frozen=True)
class Orders:
    assignments: dict[str, Assignment]
    closed: frozenset[Place] = frozenset()
    blocked: frozenset[Place] = frozenset()
    paused: bool = False
    site_changes: str = ""


class Span(NamedTuple):
    """The part of a robot's line that leads to one place. All along it, there is room to turn."""

    points: tuple[complex, ...]  # from where it passes the place before, to where it passes this
    settles: bool = False  # it then goes on to the place's centre


class Trajectory(NamedTuple):
    robot: str
    places: tuple[Place, ...]
    released: int
    stop: Stop | None = None  # to be served at the last released place
    recall: int = 0
    no_way: bool = False
    reason: str = ""
    yaw: float | None = None  # to stand in, at the last released place
    spans: Mapping[Place, Span] = MappingProxyType({})  # to other places it keeps to the lanes
    # The station whose dock it is to be in; empty for none. With None it stays as it is.
    docks_at: str | None = None
    neighbours: tuple[Circle, ...] = ()  # other robots that stand near its way

    @property
    def own_stop(self) -> Stop | None:
        """The one that the robot serves itself. For a worker to load it, it only stands."""
        return None if self.stop and self.stop.partner else self.stop
