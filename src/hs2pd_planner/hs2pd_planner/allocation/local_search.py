"""A feasible plan, and the quick ways to improve it."""

import math
import threading
import time
from collections.abc import Mapping

import numpy as np

from hs2pd_planner.allocation import exchange_kernel, search_kernel
from hs2pd_planner.allocation.problem import NONE, Problem, Routes
from hs2pd_planner.allocation.route_kernel import Plan
from hs2pd_planner.runtime.jit import Array

MAX_STOPS = 128  # in a route, besides the goods on board
MAX_SWAPS = 80  # in a round of the search

# The state of a route between two stops.
GAP = np.dtype(
    [
        (name, np.int64)
        for name in (
            "before",
            "after",
            "time",  # when `before` is done
            "room",
            "aboard",  # count of jobs
            "ticks",  # of the way to `after`
            "travel",  # its cost
            "wait",  # for `after` to open
            "rigid",  # weight of the stops that any delay here passes on to
        )
    ]
)


class LocalSearch:
    """`routes` must unload every job that is on board. Jobs that break a rule are dropped."""

    def __init__(self, problem: Problem, routes: Routes):
        self.problem = problem
        agents, jobs = len(problem.agents), len(problem.stops) // 2
        usual = min(2 * jobs, MAX_STOPS, 32 + 16 * jobs // max(agents, 1))
        width = max([usual, *map(len, routes)]) + 2
        self._plan = Plan(
            routes=np.zeros((agents, width), np.int64),
            length=np.zeros(agents, np.int64),
            cost=np.zeros(agents, np.int64),
            gaps=np.zeros((agents, width + 1), GAP),
            owner=np.full(jobs, NONE, np.int64),
            draft=np.zeros((2, width), np.int64),
        )
        self._write(dict(enumerate(routes)))

    def route(self, agent: int) -> list[int]:
        return list(self._plan.routes[agent, : self._plan.length[agent]].tolist())

    def routes(self) -> Routes:
        rows = zip(self._plan.routes, self._plan.length.tolist(), strict=True)
        return [row[:length].tolist() for row, length in rows]

    def times(self) -> list[list[int]]:
        """When each stop of each route is done."""
        rows = zip(self._plan.gaps["time"], self._plan.length.tolist(), strict=True)
        return [row[1 : length + 1].tolist() for row, length in rows]

    def gaps(self, agent: int) -> Array:
        return self._plan.gaps[agent, : self._plan.length[agent] + 1]

    def end(self) -> int:
        plan = self._plan
        return int(plan.gaps["time"][np.arange(len(plan.length)), plan.length].max())

    def first_free(self, moment: float) -> tuple[Array, Array, Array]:
        """By agent: position, place and time at which it is first empty from `moment` on."""
        plan, problem = self._plan, self.problem
        is_over = np.arange(plan.gaps.shape[1]) >= plan.length[:, None]
        cuts = (is_over | ((plan.gaps["aboard"] == 0) & (plan.gaps["time"] >= moment))).argmax(
            axis=1
        )
        gaps = plan.gaps[np.arange(len(cuts)), cuts]
        places = np.where(cuts, problem.stops["place"][gaps["before"]], problem.agents["place"])
        return cuts, places, gaps["time"]

    def joining_costs(self, agents: list[int], cuts: list[int]) -> Array:
        """The cost of each agent's route up to its cut, followed by each one's rest."""
        costs = np.empty((len(agents), len(agents)), np.int64)
        exchange_kernel.joining_costs(
            self.problem, self._plan, np.array(agents), np.array(cuts), costs
        )
        return costs

    def skipped(self) -> Array:
        return np.flatnonzero(self._plan.owner == NONE)

    def cost(self) -> int:
        skips = self.problem.stops["skip"][2 * self.skipped()]
        return int(sum(self._plan.cost.tolist()) + sum(skips.tolist()))

    def insert_skipped(self) -> None:
        """Give each job its cheapest place, the most pressing job first."""
        jobs = self.skipped()
        loads = self.problem.stops[2 * jobs]
        order = np.lexsort((-loads["late_weight"], loads["due"]))
        search_kernel.insert_all(self.problem, self._plan, jobs[order])

    def improve(self, rounds: int, heat: float, seed: int, deadline: float = math.inf) -> None:
        """`heat` is the loss, for each trip in a route, that is likely to be accepted at first."""
        plan = self._plan
        stops = np.arange(plan.gaps.shape[1]) < plan.length[:, None]
        trips = (stops & (plan.gaps["aboard"] == 0)).sum() / max(1, np.count_nonzero(plan.length))
        # Long chains of trips gain most from swapping their ends.
        swaps, heat = int(np.clip(trips**2, 1, MAX_SWAPS)), heat * max(1.0, float(trips))
        undo, best = (
            search_kernel.Copy(np.empty_like(self._plan.routes), np.empty_like(self._plan.length))
            for _ in range(2)
        )
        removed = np.empty(2 * search_kernel.MAX_REMOVED + 1, np.int64)
        halt = np.zeros(1, bool)
        alarm = threading.Timer(deadline - time.monotonic(), halt.fill, [True])
        if deadline < math.inf:
            alarm.start()
        search_kernel.search(
            self.problem, plan, undo, best, removed, rounds, swaps, heat, seed, halt
        )
        alarm.cancel()

    def offer(self, routes: Mapping[int, list[int]]) -> int:
        """Take these agents' new routes if that is cheaper. Gives the saving."""
        if any(len(route) > self._plan.routes.shape[1] for route in routes.values()):
            return 0
        before, old = self.cost(), {agent: self.route(agent) for agent in routes}
        self._write(routes)
        if self.cost() >= before:
            self._write(old)
        return before - self.cost()

    def _write(self, routes: Mapping[int, list[int]]) -> None:
        plan = self._plan
        plan.owner[np.isin(plan.owner, list(routes))] = NONE
        for agent, route in routes.items():
            plan.routes[agent, : len(route)] = route
            plan.length[agent] = len(route)
        search_kernel.adopt(self.problem, plan, np.array(list(routes), np.int64))
