"""Have the kernels compiled, or loaded from the cache, before the clock matters."""

import numpy as np

from hs2pd_planner.allocation.local_search import LocalSearch
from hs2pd_planner.allocation.problem import Problem, blank_agents, blank_stops
from hs2pd_planner.fleet.allocator import Allocator
from hs2pd_planner.fleet.tasks.ledger import Ledger
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.messages import AgentState
from hs2pd_planner.site import Agent, PlannerSettings, Site
from hs2pd_planner.task import Task
from hs2pd_planner.traffic.traffic import Traffic

_ROBOT = Agent("r", "robot", (0, 0), capacity=1)
_SITE = Site(
    "", Grid([".."]).layout(), {"s": (1, 0)}, {"r": _ROBOT}, planner=PlannerSettings(cp_sat=False)
)


def warm_up_allocation() -> None:
    allocator = Allocator(_SITE, Ledger())
    allocator.observe(AgentState("r", _ROBOT.cell), 0)
    task = {"id": "t", "kind": "delivery", "from": "s", "to": "s", "load": 1}
    allocator.lifecycle.submit(Task.model_validate(task), 0)
    allocator.update(0)
    problem = Problem(
        blank_agents(1), blank_stops(1), np.ones((1, 1), bool), np.zeros((1, 1, 1), np.uint16)
    )
    LocalSearch(problem, [[]]).joining_costs([0], [0])


def warm_up_traffic() -> None:
    traffic = Traffic(_SITE)
    traffic.observe(AgentState("r", _ROBOT.cell), 0)
    traffic.plan(0)
    traffic.release("r", 0)
