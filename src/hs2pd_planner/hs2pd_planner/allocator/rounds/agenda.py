"""The tasks that a round plans, where each of them ends, and why the others are left out."""

import numpy as np

from hs2pd_planner.allocator.rounds.crew import Crew
from hs2pd_planner.allocator.rounds.depots import choose_depots
from hs2pd_planner.allocator.rounds.policies import TICKS
from hs2pd_planner.allocator.rounds.ranks import ranks
from hs2pd_planner.allocator.rounds.situation import Situation
from hs2pd_planner.allocator.ways import Ways
from hs2pd_planner.feasibility import lasts_from_a_charger
from hs2pd_planner.floor.ways.distances import FAR
from hs2pd_planner.routing.problem import NEVER, NONE
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site

JOBS_PER_AGENT = 30  # more waiting tasks than this are left for later rounds
CHARGES_ON_THE_WAY = -(10**8)  # a way to a charger for which any battery lasts


class Agenda:
    """Arrays are by row of the situation's tasks. `chosen` marks those that become jobs."""

    def __init__(self, site: Site, ways: Ways, situation: Situation, crew: Crew):
        self._site, self._ways, self._crew = site, ways, crew
        self._now, self._ids, self._tasks = situation.now, situation.ids, situation.tasks
        self.reasons: dict[str, str] = {}
        self.unable: set[str] = set()  # the tasks that no agent can do now
        self.ranks = ranks(self._tasks["priority"], self._now - self._tasks["opens"])
        self.ends = self._tasks["destination"].copy()
        cargo = self._deliverable()
        waiting = self._near((self._tasks["agent"] == NONE) & self._is_released())
        samples = crew.sort_into_cohorts()
        fit = crew.fit(samples)
        self._choose_depots(waiting, samples, fit)
        if len(site.depots) > 1:
            self._share_depots()
        self.allowed = fit & crew.reach(samples, self.ends)
        self.helpers = crew.helpers(samples)
        unhelped = waiting & self._tasks["meets"] & ~self.helpers.any(axis=1)
        self._give_up(unhelped, "no worker is available to load it")
        waiting &= ~unhelped
        is_doable = self.allowed.any(axis=1)
        self._give_up(waiting & ~is_doable, "no agent that can do it is available")
        waiting &= is_doable
        self.chosen = cargo | self._most_pressing(waiting)
        self.to_charger = np.zeros(len(self._tasks), np.int64)  # strides from its end
        if site.chargers:
            self._mind_batteries(samples, np.flatnonzero(self.chosen))

    def _is_released(self) -> Array:
        return np.asarray(self._tasks["release"] <= self._now + 1e-6)

    def _deliverable(self) -> Array:
        """The goods on board that have somewhere to go."""
        tasks, ways, crew = self._tasks, self._ways, self._crew
        cargo: Array = crew.carriers != NONE
        carriers, places = crew.numbers[crew.carriers], crew.agents["place"][crew.carriers]
        self.ends[tasks["cancelled"]] = tasks["origin"][tasks["cancelled"]]
        stuck = cargo & ~ways.connects(carriers, places, self.ends)
        if self._site.depots:
            to_depot = (cargo & (self.ends == NONE)) | (stuck & tasks["cancelled"])
            depots = ways.among(self._site.depots)
            away = ways.strides(carriers[to_depot], places[to_depot], depots[:, None])
            self.ends[to_depot] = depots[away.argmin(axis=0)]
            stuck = cargo & ~ways.connects(carriers, places, self.ends)
        self._give_up(stuck, "its way is blocked")
        if not self._site.planner.pool_deliveries:
            # A delivery that cannot be finished bars all other work.
            crew.takes_work[crew.carriers[stuck & tasks["delivery"]]] = False
        return cargo & ~stuck

    def _near(self, waiting: Array) -> Array:
        tasks, horizon = self._tasks, self._site.planner.horizon
        # The walk there counts too, or a far task would be started too late.
        crossing = self._site.floor.span * self._site.step
        near = tasks["opens"] - self._now <= horizon
        near |= tasks["closes"] - self._now <= crossing + horizon
        self._leave_out(waiting & ~near, "its window opens beyond the planning horizon")
        return np.asarray(waiting & near)

    def _choose_depots(self, waiting: Array, samples: Array, fit: Array) -> None:
        """The nearest for those who could fetch it. Robots' ways count before workers'."""
        if not (pickups := waiting & (self.ends == NONE)).any():
            return
        ways, crew, origins = self._ways, self._crew, self._tasks["origin"][pickups]
        depots = ways.among(self._site.depots)
        best, ends = np.full(len(origins), np.inf), np.full(len(origins), depots[0])
        for cohort, sample in enumerate(samples.tolist()):
            number, who = crew.numbers[sample], crew.agents[sample]
            is_able = fit[pickups, cohort] & ways.connects(number, who["place"], origins)
            away = ways.strides(number, ways.places[origins], depots[:, None])
            rank = np.where(
                is_able & (away.min(axis=0) < FAR), away.min(axis=0) + FAR * who["walks"], np.inf
            )
            ends[rank < best] = depots[away.argmin(axis=0)][rank < best]
            best = np.minimum(best, rank)
        self.ends[pickups] = ends

    def _share_depots(self) -> None:
        """Pickups that are in a route need not end at their nearest depot."""
        is_pickup = (self._tasks["destination"] == NONE) & ~self._tasks["cancelled"]
        rows = {self._ids[row]: row for row in np.flatnonzero(is_pickup).tolist()}
        chosen = choose_depots(self._site, self._ways, self._crew, rows, self._now)
        self.ends[[rows[task] for task in chosen]] = list(chosen.values())

    def _most_pressing(self, waiting: Array) -> Array:
        agents, ways = len(self._crew.agents), self._ways
        limit = JOBS_PER_AGENT * agents
        if ways.room < len(ways.places):
            limit = min(limit, max(agents, ways.room // 2))
        rows = np.flatnonzero(waiting)
        if len(rows) <= limit:
            return waiting
        closes = self._tasks["closes"][rows] - self._now
        soon = np.where(closes < 2 * self._site.planner.horizon, closes, np.inf)
        queued = np.zeros(len(waiting), bool)
        order = np.lexsort((self._tasks["opens"][rows], soon, -self.ranks[rows]))
        is_queued = np.arange(len(rows)) >= limit
        # A backlog for some agents must not leave the others without work.
        for may_do in self.allowed[rows[order]].T:
            is_queued &= ~(may_do & (may_do.cumsum() <= JOBS_PER_AGENT // 3))
        queued[rows[order[is_queued]]] = True
        self._leave_out(queued, "queued behind more urgent tasks")
        return np.asarray(waiting & ~queued)

    def _mind_batteries(self, samples: Array, rows: Array) -> None:
        """A task for which nobody has enough charge goes to a robot that charges on the way."""
        site, ways, agents = self._site, self._ways, self._crew.agents
        origins, ends = self._tasks["origin"][rows], self.ends[rows]
        order = np.lexsort((-agents["until"], agents["cohort"]))
        order = order[np.unique(agents["cohort"][order], return_index=True)[1]]
        fullest, numbers = agents[order], self._crew.numbers[order]  # one of each cohort
        chargers = ways.among(site.chargers)[:, None, None]
        away = ways.strides(numbers, ways.places[ends][:, None], chargers).min(axis=0)
        # Where no charger can be reached from its end, it is enough to get there.
        is_on_board = self._crew.carriers[rows, None] != NONE
        counts = (self.allowed[rows] | is_on_board) & (fullest["until"] < NEVER) & (away < FAR)
        self.to_charger[rows] = np.where(counts, away, 0).max(axis=1)
        strides = ways.strides(numbers, fullest["place"], origins[:, None])
        strides += ways.strides(numbers, ways.places[origins][:, None], ends[:, None])
        strides += self.to_charger[rows, None]
        stops = 2 * (fullest["setup"] + round(site.handling_time * TICKS))
        lasts = fullest["ready"] + fullest["pace"] * strides + stops <= fullest["until"]
        is_far = ~(self.allowed[rows] & (lasts | (fullest["until"] == NEVER))).any(axis=1)
        for row in rows[is_far & (self._tasks["agent"][rows] == NONE)].tolist():
            self.to_charger[row] = CHARGES_ON_THE_WAY
            way = ways.places[[self._tasks["origin"][row], self.ends[row]]].tolist()
            for cohort in np.flatnonzero(self.allowed[row]).tolist():
                robot, here = self._crew.members[samples[cohort]], fullest["place"][cohort]
                self.allowed[row, cohort] = lasts_from_a_charger(site, robot, int(here), *way)
            if not self.allowed[row].any():
                self.reasons[self._ids[row]] = "no robot that is available has the range for it"
                self.unable.add(self._ids[row])

    def _give_up(self, tasks: Array, reason: str) -> None:
        """The reason stands in where no cause is found."""
        self._leave_out(tasks, reason)
        self.unable.update(self._ids[row] for row in np.flatnonzero(tasks).tolist())

    def _leave_out(self, tasks: Array, reason: str) -> None:
        self.reasons |= {self._ids[row]: reason for row in np.flatnonzero(tasks).tolist()}
