"""Rounds of allocation, and how much effort each gets."""

import math
from itertools import compress

from hs2pd_planner.allocator.rounds.formulation import Formulation
from hs2pd_planner.allocator.rounds.policies import SECOND, TICKS
from hs2pd_planner.allocator.rounds.queues import too_early, with_queues
from hs2pd_planner.allocator.rounds.situation import Decision, Situation
from hs2pd_planner.allocator.ways import Ways
from hs2pd_planner.floor.ways.bottlenecks import Bottlenecks
from hs2pd_planner.messages import Stop
from hs2pd_planner.routing.local_search import GROUP
from hs2pd_planner.routing.meetings import solve_in_turn, solve_together
from hs2pd_planner.routing.problem import NONE, Problem
from hs2pd_planner.routing.solve import Effort, solve
from hs2pd_planner.site import Site

DEEP_PERIOD = 5.0  # seconds between rounds that anneal at length and may call CP-SAT
SEARCH_WORK = 1_200_000  # rounds of the search times the size of a group's routes
ROUNDS_PER_JOB = 60
HEAT = 1.3  # steps of delay to one task
SETTLING = 30.0  # seconds without new tasks after which the effort is halved
CP_SAT_WORK = 0.01
CP_SAT_EVERY = 12_000  # rounds of the search, which take twenty times as long as one try


class Rounds:
    def __init__(self, site: Site, ways: Ways):
        self._site, self._ways, self._bottlenecks = site, ways, Bottlenecks(site.layout.lanes)
        self._until_cp_sat = 0  # rounds of the search
        self._deferred: dict[str, tuple[Stop, ...]] = {}  # by robot that waits for room

    def decide(self, situation: Situation, seconds: float = math.inf) -> Decision:
        tasks = situation.tasks
        waiting = (tasks["agent"] == NONE) & (tasks["release"] <= situation.now + 1e-6)
        if not situation.candidates.agents:
            ids = [task for task, waits in zip(situation.ids, waiting, strict=True) if waits]
            return Decision({}, dict.fromkeys(ids, "no agent is available"), set(ids))
        formulation = Formulation(self._site, self._ways, self._with_deferred(situation))
        settings, problem, waits_at = self._site.planner, formulation.problem, dict[int, int]()
        if settings.policy == "throughput":
            move = round(TICKS * self._site.step)
            problem, waits_at = with_queues(problem, formulation.start, self._bottlenecks, move)
        newest = tasks["release"][waiting].max(initial=0.0)
        effort = self._effort(problem, situation.now, situation.now - newest, seconds)
        solver = solve
        if problem.stops["helps"].any():
            solver = solve_together if settings.policy == "throughput" else solve_in_turn
        solution = solver(problem, formulation.start, effort, situation.seed)
        routes, reasons = formulation.stops(solution), formulation.reasons
        self._deferred = {}
        period = round(TICKS * settings.update_period)
        for agent in too_early(problem, solution.routes, waits_at, period):
            name = situation.candidates.agents[agent].name
            self._deferred[name], routes[name] = routes[name], ()
            place = self._label(waits_at[solution.routes[agent][0] // 2])
            for stop in self._deferred[name]:
                reasons[stop.task] = f"enough robots are already on their way to {place}"
        return Decision(routes, reasons, formulation.unable, solution.cp_sat_saving / SECOND)

    def _with_deferred(self, situation: Situation) -> Situation:
        """The search goes on from the routes that robots have not been told yet."""
        if not self._deferred:
            return situation
        candidates = situation.candidates
        is_taken = (situation.tasks["agent"] != NONE).tolist()
        taken = set(compress(situation.ids, is_taken))
        routes = [
            route or tuple(s for s in self._deferred.get(agent.name, ()) if s.task not in taken)
            for agent, route in zip(candidates.agents, candidates.routes, strict=True)
        ]
        return situation._replace(candidates=candidates._replace(routes=routes))

    def _label(self, place: int) -> str:
        names = self._ways.names[self._ways.places == place]
        return str(names[0]) if len(names) else self._site.floor.label(place)

    def _effort(self, problem: Problem, now: float, quiet: float, seconds: float) -> Effort:
        """`quiet` is the time since the newest task that waits."""
        settings = self._site.planner
        if settings.policy == "greedy":
            return Effort()
        jobs, agents = len(problem.stops) // 2, len(problem.agents)
        free = int((problem.stops["carrier"][::2] == NONE).sum())
        size = min(agents, GROUP) * (1 + 2 * jobs / agents)
        annealing = min(ROUNDS_PER_JOB * free + 4 * min(jobs, GROUP), SEARCH_WORK / size)
        annealing /= min(10, 1 + max(0.0, quiet) / SETTLING)
        heat = HEAT * SECOND * self._site.step
        is_deep = now % DEEP_PERIOD < settings.update_period
        if agents <= GROUP and not is_deep:
            annealing = heat = 0.0
        if agents > GROUP and (problem.agents["first"] != NONE).any():
            # Each group anneals by itself, so the work can be spread over all rounds.
            annealing *= min(1.0, settings.update_period / DEEP_PERIOD)
        rounds = int(annealing) + min(jobs, 20)
        work = 0.0
        if settings.cp_sat and free and is_deep and self._until_cp_sat <= 0:
            work, self._until_cp_sat = CP_SAT_WORK, CP_SAT_EVERY
        self._until_cp_sat -= rounds
        return Effort(rounds, heat, min(free, agents) > 1, work, seconds)
