"""From the robots' assignments to the goals of their next steps, and how much each one weighs."""

import math

import numpy as np

from hs2pd_planner.messages import Assignment
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.timetable.guide_kernel import NONE
from hs2pd_planner.traffic.timetable.guides import Guides
from hs2pd_planner.traffic.timetable.table_kernel import GOAL, MAX_GOALS, NEVER, NO_GOAL

UNIT = 64  # the weight of an ordinary task
MAX_WEIGHT = 100_000
IMPATIENCE = 100  # steps of waiting that double a weight
PARKING = 0.1  # of a task's weight
ON_RESERVE = 20.0  # likewise

# Times are seconds here. A home is a last stop that never opens.
STOP = np.dtype([("place", np.int64), ("opens", float), ("ends", float), ("weight", float)])
NO_STOP = NONE, math.inf, math.nan, 0.0


class Goals:
    """Arrays are by robot."""

    def __init__(self, site: Site, guides: Guides):
        self._site, self._guides, robots = site, guides, len(site.robots)
        self._profiles = np.array([site.profiles[name].number for name in site.robots], np.int64)
        self._stops = np.full((robots, MAX_GOALS), np.array(NO_STOP, STOP))
        self._is_needed = np.zeros(robots, bool)  # parking is not
        self._nearest = np.zeros(robots, np.int64)  # steps to the goal, at the least so far
        self._progress_at = np.zeros(robots)
        self._starts = np.full(robots, NONE)
        self.heading_for = np.full(robots, NONE)
        self.waited = np.zeros(robots)  # steps since it got nearer, or had no need to
        self.left = np.full(robots, NONE)  # steps to the goal
        self.is_cut_off = np.zeros(robots, bool)
        # By place, the last step at which a robot got nearer to its goal there.
        self.passed_at = np.full(site.floor.size, -math.inf)

    def assign(self, robot: int, assignment: Assignment) -> None:
        stops, home, rows = assignment.stops, assignment.home, []
        # A delay now delays every later stop too.
        weight = sum([stop.weight for stop in stops])
        for stop in stops[:MAX_GOALS]:
            ends = math.nan if stop.ends is None else stop.ends
            rows.append((self._site.stations[stop.station], stop.opens, ends, weight))
            weight -= stop.weight
        is_due = home in self._site.chargers or bool(home and assignment.sent)
        if home:
            weight = self._need(assignment) if is_due else PARKING
            rows.append((self._site.stations[home], math.inf, math.nan, weight))
        self._stops[robot] = (rows + [NO_STOP] * MAX_GOALS)[:MAX_GOALS]
        self._is_needed[robot] = bool(stops) or is_due

    def _need(self, assignment: Assignment) -> float:
        """Its weight on the way to a charger. A robot that is on its reserve goes first."""
        battery = self._site.robots[assignment.agent].battery
        if battery is None or assignment.energy >= battery.low:
            return 1.0
        return float(np.interp(assignment.energy, [battery.reserve, battery.low], [ON_RESERVE, 1]))

    def within(self, window: int, starts: Array, now: float, stopping: Array) -> Array:
        """By robot, the goals that it may head for within the window. `starts` may hold NONE.

        `stopping` is the seconds that each loses at a stop.
        """
        goals = np.full((len(starts), MAX_GOALS + 1), np.array(NO_GOAL, GOAL))
        here, due, first = starts.copy(), np.zeros_like(starts), np.full_like(starts, NONE)
        robots = np.flatnonzero(starts != NONE)
        for stage in range(MAX_GOALS):
            robots = robots[(self._stops["place"][robots, stage] != NONE) & (due[robots] < window)]
            if not len(robots):
                break
            slots, lengths = self._guides.trips(
                self._profiles[robots], here[robots], self._stops["place"][robots, stage]
            )
            robots, slots, lengths = (each[lengths != NONE] for each in (robots, slots, lengths))
            if stage == 0:
                first[robots] = lengths
            stops, goal = self._stops[robots, stage], goals[:, stage]
            handling = np.where(
                np.isnan(stops["ends"]),
                self._site.handling_time + stopping[robots],
                stops["ends"] - now,
            )
            goal["place"][robots], goal["slot"][robots] = stops["place"], slots
            goal["opens"][robots] = self._steps(stops["opens"] - now)
            goal["dwell"][robots] = np.minimum(self._steps(handling), window)
            here[robots], due[robots] = (
                stops["place"],
                due[robots] + lengths + goal["dwell"][robots],
            )
        self.is_cut_off = (starts != NONE) & (self._stops["place"][:, 0] != NONE) & (first == NONE)
        spare = np.where(goals["opens"][:, 0] == NEVER, 0, goals["opens"][:, 0] - first).clip(0)
        self._note_progress(starts, goals["place"][:, 0], first, spare, now)
        haste = (1 + self.waited / IMPATIENCE) / (1 + spare)
        weights = np.minimum(2 + UNIT * haste[:, None] * self._stops["weight"], MAX_WEIGHT)
        goals["weight"][:, :-1] = weights * (goals["place"][:, :-1] != NONE)
        return goals

    def ways(self, robots: Array, length: int) -> Array:
        """As in Guides, for robots that are heading for a goal."""
        starts, goals = self._starts[robots], self.heading_for[robots]
        return self._guides.ways(self._profiles[robots], starts, goals, length)

    def _steps(self, seconds: Array) -> Array:
        return np.asarray(np.ceil(seconds / self._site.step - 1e-6).clip(0, NEVER))

    def _note_progress(
        self, starts: Array, places: Array, lengths: Array, spare: Array, now: float
    ) -> None:
        places = np.where(self._is_needed, places, NONE)
        # A new goal does not count as progress, or changes of plan would hide a jam.
        is_new = places != self.heading_for
        is_nearer = ~is_new & (lengths < self._nearest)
        is_content = (places == NONE) | (self.heading_for == NONE) | (lengths == 0) | (spare > 0)
        self._nearest = np.where(is_new | is_nearer | is_content, lengths, self._nearest)
        self._progress_at[is_nearer | is_content] = now
        self.passed_at[starts[is_nearer | (lengths == 0) & (places != NONE)]] = (
            now / self._site.step
        )
        self._starts, self.heading_for, self.left = starts, places, lengths
        self.waited = (now - self._progress_at).clip(0) / self._site.step
