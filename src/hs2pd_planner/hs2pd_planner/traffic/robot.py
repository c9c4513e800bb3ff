"""What the traffic planner remembers of one robot."""

import math
from dataclasses import dataclass, field

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.layout import Profile
from hs2pd_planner.messages import AgentState, Assignment
from hs2pd_planner.traffic.timetable.kinematics import Kinematics


@dataclass(slots=True)
class Robot:
    number: int
    name: str
    profile: Profile
    assignment: Assignment
    goes_back: bool  # from between two places, if it is recalled there
    state: AgentState | None = None
    kinematics: Kinematics = field(default_factory=Kinematics)
    recall: int = 0  # the recall that it has yet to confirm
    able_at: float = -math.inf  # its last report without a fault
    was_recalled: bool = False  # since that report
    moved_at: float = -math.inf  # when it first reported its present place
    no_way: tuple[str, ...] = ()  # it and the others of a tangle that has no solution
    way_out: list[Place] = field(
        default_factory=list
    )  # it may enter these although they are barred

    @property
    def station(self) -> str | None:
        """That which it is to go to next."""
        stops = self.assignment.stops
        return stops[0].station if stops else self.assignment.home
