"""What the traffic planner remembers of one robot."""

import math
from dataclasses import dataclass, field

from hs2pd_planner.messages import AgentState, Assignment
from hs2pd_planner.traffic.kinematics import Kinematics


@dataclass(slots=True)
class Robot:
    number: int
    name: str
    assignment: Assignment
    state: AgentState | None = None
    kinematics: Kinematics = field(default_factory=Kinematics)
    recall: int = 0  # the recall that it has yet to confirm
    able_at: float = -math.inf  # its last report without a fault
    was_recalled: bool = False  # since that report
    goal: int | None = None  # the node that it is heading for
    nearest: int = 0  # its least distance to that goal so far
    progress_at: float = 0.0  # when it last got nearer, or had no need to
    puzzle_at: float = -math.inf  # no puzzle is tried for it before then
    no_way: bool = False
    unreachable: str | None = None  # a station that blocked cells cut it off from
