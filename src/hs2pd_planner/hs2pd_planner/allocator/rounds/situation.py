"""What one round of allocation starts from, and what it decides. Both are safe in any thread."""

from collections.abc import Set
from typing import NamedTuple

from hs2pd_planner.messages import AgentState, Stop
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Agent, Site

CORNERS_PER_TRIP = 2.0  # on a grid; on lanes, distances count each turn
SETTING_OFF = 1.0  # seconds for hearing of the next stop, and facing the way there


def setup_time(site: Site, agent: Agent, state: AgentState) -> float:
    """Seconds that a trip takes besides its length. Only a robot on wheels reports any."""
    if not state.turn_time:
        return 0.0
    stop = agent.speed / agent.body.acceleration
    corners = CORNERS_PER_TRIP if site.floor.is_grid else 0
    return SETTING_OFF + stop + corners * state.turn_time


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
