"""What one round of allocation starts from, and what it decides. Both are safe in any thread."""

from typing import NamedTuple

from hs2pd_planner.fleet.tasks.ledger import Entry
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.messages import Stop
from hs2pd_planner.site import Agent


class Candidate(NamedTuple):
    """An agent that can move."""

    agent: Agent
    cell: Cell  # where it can next change course
    ready: float  # seconds until then
    speed: float  # as it has lately been
    setup: float  # seconds that each trip takes besides
    energy: float
    takes_work: bool
    cargo: list[Entry]
    route: tuple[Stop, ...]


class Situation(NamedTuple):
    now: float
    candidates: list[Candidate]
    waiting: list[Entry]
    barred: list[tuple[str, str]]  # agent and task
    seed: int


class Decision(NamedTuple):
    routes: dict[str, list[Stop]]
    reasons: dict[str, str]  # for tasks that no route serves
    cp_sat_saving: float = 0.0  # weighted seconds
