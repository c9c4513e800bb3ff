"""Have the kernels compiled, or loaded from the cache, before the clock matters."""

import random

import numpy as np

from hs2pd_planner.allocator.allocator import Allocator
from hs2pd_planner.allocator.tasks.ledger import Ledger
from hs2pd_planner.floor.grid import Grid
from hs2pd_planner.floor.ways.gait import Gait
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.messages import AgentState
from hs2pd_planner.routing.local_search import GROUP, LocalSearch
from hs2pd_planner.routing.problem import Problem, blank_agents, blank_stops
from hs2pd_planner.routing.rematch import rematch
from hs2pd_planner.runtime.garbage import calm_collector
from hs2pd_planner.site import Agent, PlannerSettings, Site
from hs2pd_planner.task import Task
from hs2pd_planner.traffic.lines.band import Neighbours, Route, first_span, surroundings
from hs2pd_planner.traffic.traffic import Traffic

_ROBOT = Agent("r", "robot", start=0, capacity=1)
_SITE = Site(
    "", Grid([".."]).floor(), {"s": 1}, {"r": _ROBOT}, planner=PlannerSettings(cp_sat=False)
)


def warm_up() -> None:
    """For a simulation."""
    warm_up_allocation()
    warm_up_traffic()
    calm_collector()


def warm_up_allocation() -> None:
    allocator = Allocator(_SITE, Ledger())
    allocator.observe(AgentState("r", _ROBOT.start), 0)
    for number in range(10):  # enough for idle robots to be spread
        task = {"id": str(number), "kind": "delivery", "from": "s", "to": "s", "load": 1}
        allocator.lifecycle.submit(Task.model_validate(task | {"opens": 1000 * number}), 0)
    allocator.update(0)
    allocator.lifecycle.cancel("0", 0)
    allocator.update(1)
    agents, table = blank_agents(GROUP + 1), np.zeros((1, 1), np.uint16)
    stops = blank_stops(1)
    problem = Problem(
        agents, stops, np.ones((1, len(agents)), bool), np.zeros((1, 1), np.int32), table
    )
    plan, rng = LocalSearch(problem, [[0, 1]]), random.Random(0)
    plan.improve(1, 0.0, rng)
    rematch(plan, rng)
    plan.arrivals()


def warm_up_traffic() -> None:
    traffic = Traffic(_SITE)
    traffic.observe(AgentState("r", _ROBOT.start), 0)
    traffic.plan(0)
    traffic.release("r", 0)
    moves = Moves(_SITE.floor, _SITE.floor.exits, leeways=np.ones(_SITE.floor.exits.shape))
    nobody = Neighbours(np.zeros(0, complex), np.zeros(0), np.zeros((2, 0), bool))
    first_span(
        Route([0, 1], _SITE.floor.spots.item(0), 0j, 0j, np.ones(2)),
        nobody,
        moves,
        surroundings(None, Gait(1, 1, 1)),
    )
