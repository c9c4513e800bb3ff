"""A feasible plan, and the quick ways to improve it."""

import math
import random
import threading
import time
from collections.abc import Mapping
from itertools import chain, pairwise

import numpy as np

from hs2pd_planner.routing import (
    exchange_kernel,
    meeting_kernel,
    search_kernel,
    seniority_kernel,
)
from hs2pd_planner.routing.problem import NEVER, NONE, Problem, Routes
from hs2pd_planner.routing.route_kernel import Plan
from hs2pd_planner.runtime.jit import Array

MAX_STOPS = 128  # in a route, besides the goods on board
MAX_SWAPS = 16  # in a round of the search
HOT_TRIPS = 10  # more in a route do not raise the heat
GROUP = 50  # agents whose routes are searched together
GROUP_ROUNDS = 100  # in a larger fleet, before the next group has its turn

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
        usual = min(2 * jobs, MAX_STOPS, 16 + 8 * jobs // max(agents, 1))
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
        stops = self._plan.routes[self._filled()].tolist()
        return [stops[a:b] for a, b in pairwise([0, *self._plan.length.cumsum().tolist()])]

    def times(self) -> Array:
        """By stop, when it is done; NONE if no route has it."""
        plan, filled = self._plan, self._filled()
        times = np.full(len(self.problem.stops), NONE)
        times[plan.routes[filled]] = plan.gaps["time"][:, 1:][filled]
        return times

    def arrivals(self, alone: bool = False) -> Array:
        """By stop, when its agent could begin, having waited for its partners unless `alone`."""
        problem, plan = self.problem, self._plan
        if alone:
            times = self.times()
            return np.where(times == NONE, NONE, times - problem.stops["service"])
        arrivals, done = np.full(len(problem.stops), NONE), np.zeros_like(plan.length)
        meeting_kernel.follow_routes(problem, plan, done, problem.agents["ready"].copy(), arrivals)
        return arrivals

    def gaps(self, agent: int) -> Array:
        return self._plan.gaps[agent, : self._plan.length[agent] + 1]

    def end(self) -> int:
        plan = self._plan
        return int(plan.gaps["time"][np.arange(len(plan.length)), plan.length].max())

    def first_free(self, moment: float) -> tuple[Array, Array, Array]:
        """By agent: position, place and time at which it is first empty from `moment` on."""
        plan, problem = self._plan, self.problem
        used = plan.gaps[:, : plan.length.max() + 1]
        is_over = np.arange(used.shape[1]) >= plan.length[:, None]
        cuts = (is_over | ((used["aboard"] == 0) & (used["time"] >= moment))).argmax(axis=1)
        gaps = plan.gaps[np.arange(len(cuts)), cuts]
        places = np.where(cuts, problem.stops["place"][gaps["before"]], problem.agents["place"])
        return cuts, places, gaps["time"]

    def joining_costs(self, agents: Array, cuts: Array) -> Array:
        """The cost of each agent's route up to its cut, followed by each one's rest."""
        costs = np.empty((len(agents), len(agents)), np.int64)
        exchange_kernel.joining_costs(self.problem, self._plan, agents, cuts, costs)
        return costs

    def skipped(self) -> Array:
        return np.flatnonzero(self._plan.owner == NONE)

    def movable(self) -> Array:
        """The jobs that are in a route, and not yet on board."""
        is_aboard = self.problem.stops["carrier"][::2] != NONE
        return np.flatnonzero((self._plan.owner != NONE) & ~is_aboard)

    def cost(self) -> int:
        skips = self.problem.stops["skip"][2 * self.skipped()]
        return int(sum(self._plan.cost.tolist()) + sum(skips.tolist()))

    def insert_skipped(self) -> None:
        """Give each job its cheapest place, the most pressing job first."""
        jobs = self.skipped()
        loads = self.problem.stops[2 * jobs]
        order = np.lexsort((-loads["late_weight"], loads["due"], -loads["rank"]))
        everyone = np.arange(len(self.problem.agents))
        search_kernel.insert_all(self.problem, self._plan, everyone, jobs[order])

    def improve(
        self, rounds: int, heat: float, rng: random.Random, deadline: float = math.inf
    ) -> None:
        """`heat` is the loss, for each trip in a route, that is likely to be accepted at first."""
        plan = self._plan
        empty = plan.gaps["aboard"][:, :-1][self._filled()] == 0
        trips = empty.sum() / max(1, np.count_nonzero(plan.length))
        # Long chains of trips gain most from swapping their ends.
        swaps, heat = int(np.clip(trips**2, 1, MAX_SWAPS)), heat * np.clip(trips, 1, HOT_TRIPS)
        undo, best = (
            search_kernel.Copy(np.empty_like(self._plan.routes), np.empty_like(self._plan.length))
            for _ in range(2)
        )
        removed = np.empty(2 * search_kernel.MAX_REMOVED + 1, np.int64)
        halt = np.zeros(1, bool)
        alarm = threading.Timer(deadline - time.monotonic(), halt.fill, [True])
        if deadline < math.inf:
            alarm.start()
        groups = 1 if len(plan.length) <= GROUP else math.ceil(rounds / GROUP_ROUNDS)
        for _ in range(groups):
            effort = rounds // groups, swaps, heat, rng.getrandbits(31)
            search_kernel.search(
                self.problem, plan, self._choose_group(rng), undo, best, removed, *effort, halt
            )
            if halt[0]:
                break
        alarm.cancel()

    def put_oldest_first(self) -> None:
        """Among jobs between the same two places."""
        loads, unloads = self.problem.stops[::2], self.problem.stops[1::2]
        kinds = unloads["place"] + (loads["place"] << 20) + (loads["rank"] << 40)
        times = np.where(self._plan.owner == NONE, NEVER, self.times()[::2])
        by_age = np.lexsort((loads["since"], kinds))
        by_age = by_age[loads["carrier"][by_age] == NONE]
        by_turn = by_age[np.lexsort((times[by_age], kinds[by_age]))]
        turns = np.zeros(len(loads), np.int64)
        turns[by_turn] = np.arange(len(by_turn))
        seniority_kernel.oldest_first(self.problem, self._plan, by_age, by_turn, turns)

    def offer(self, routes: Mapping[int, list[int]]) -> int:
        """Take these agents' new routes if that is cheaper. Gives the saving."""
        if any(len(route) > self._plan.routes.shape[1] for route in routes.values()):
            return 0
        before, old = self.cost(), {agent: self.route(agent) for agent in routes}
        self._write(routes)
        if self.cost() >= before:
            self._write(old)
        return before - self.cost()

    def _choose_group(self, rng: random.Random) -> Array:
        """The agents that could best take over a random job."""
        plan = self._plan
        if len(plan.length) <= GROUP:
            return np.arange(len(plan.length))
        jobs = self.movable()
        job = int(rng.choice(jobs)) if len(jobs) else rng.randrange(len(plan.owner))
        gaps = self.gaps(max(0, plan.owner[job]))
        time = int(gaps["time"][(gaps["after"] == 2 * job).argmax()])
        apart = np.empty(len(plan.length), np.int64)
        search_kernel.remoteness(self.problem, plan, job, time, apart)
        return least(apart, GROUP)

    def _filled(self) -> Array:
        return np.arange(self._plan.routes.shape[1]) < self._plan.length[:, None]

    def _write(self, routes: Mapping[int, list[int]]) -> None:
        plan, agents = self._plan, np.fromiter(routes, np.int64)
        plan.owner[np.isin(plan.owner, agents)] = NONE
        plan.length[agents] = [len(route) for route in routes.values()]
        rows, positions = np.nonzero(np.arange(plan.routes.shape[1]) < plan.length[agents, None])
        plan.routes[agents[rows], positions] = list(chain.from_iterable(routes.values()))
        search_kernel.adopt(self.problem, plan, agents)


def least(values: Array, count: int) -> Array:
    """The indices of so many least values, in rising order of index. Ties go to the first."""
    bound = np.sort(values)[:count][-1]
    below = np.flatnonzero(values < bound)
    return np.sort(np.append(below, np.flatnonzero(values == bound)[: count - len(below)]))
