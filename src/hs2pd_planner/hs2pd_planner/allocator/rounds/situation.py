"""What one round of allocation starts from, and what it decides. Both are safe in any thread."""

from collections.abc import Set
from typing import NamedTuple

from hs2pd_planner.messages import AgentState, Stop
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Agent


def setup_time(agent: Agent, state: AgentState) -> float:
    """Seconds that starting and stopping add to a trip. Only a robot on wheels reports turns."""
    return agent.speed / agent.body.acceleration if state.turn_time else 0.0


class Candidates(NamedTuple):
    """The agents that can move, as one list for each fact."""

    agents: list[Agent]
    states: list[AgentState]
    energies: list[float]
    slowness: list[float]  # how much longer than on an empty floor trips have lately taken
    takes_work: list[bool]
    routes: list[tuple[Stop, ...]]


class Situation(NamedTuple):
    now: float
    candidates: Candidates
    ids: list[str]  # of the open tasks
    tasks: Array  # their rows of the task table
    needs: list[frozenset[str]]  # the sets of skills that those name
    barred: list[tuple[str, str]]  # agent and task
    seed: int


class Decision(NamedTuple):
    routes: dict[str, tuple[Stop, ...]]  # one that is unchanged is the candidate's own tuple
    reasons: dict[str, str]  # for tasks that no route serves
    unable: Set[str] = frozenset()  # those of them that do not just wait for their turn
    cp_sat_saving: float = 0.0  # weighted seconds
