"""Robots that cannot be pushed aside, as in a dead end, are sent out of the way instead.

This only changes goals and weights. The timetable finds the moves, as it does all others.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hs2pd_planner.floor.bodies.conflicts import Conflicts
from hs2pd_planner.floor.layout import Profile
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.traffic.timetable.goals import MAX_WEIGHT, Goals
from hs2pd_planner.traffic.timetable.guide_kernel import NONE
from hs2pd_planner.traffic.timetable.guides import Guides
from hs2pd_planner.traffic.timetable.table_kernel import NEVER
from hs2pd_planner.traffic.untangling.refuges import Refuges

PATIENCE = 3  # steps without progress, behind a robot that is cornered
LONG_PATIENCE = 8  # windows in which nobody has got on, behind any robot
REACH = 8  # places of its way that a robot claims
WIDEN_AFTER = 3  # failures, after which a standoff may claim places beyond its way
MAX_TURNS = 150  # changes of place, after which a standoff is given up
MAX_STANDOFFS = 32
QUEUEING = 8  # the weight of a leader that waits its turn

Orders = dict[int, tuple[int, int]]  # by robot, a goal and its weight


@dataclass
class Standoff:
    goal: int
    targets: list[int]  # the leader's, in their order
    changed_at: float
    beyond: int  # how many places past the target it claims
    is_queueing: bool = False
    yielding: set[int] = field(default_factory=set)
    seen: set[tuple[int, ...]] = field(default_factory=set)


class Standoffs:
    """Times are steps here."""

    def __init__(
        self,
        conflicts: Conflicts,
        profiles: Sequence[Profile],
        guides: Guides,
        goals: Goals,
        rng: random.Random,
    ):
        """`profiles` are by robot."""
        self._conflicts, self._profiles = conflicts, profiles
        self._guides, self._goals = guides, goals
        self._random = rng
        self._open: dict[int, Standoff] = {}  # by leader, the oldest first
        self._due = np.zeros(len(goals.waited))  # by robot: no standoff before then
        self.failures = np.zeros(len(goals.waited), np.int64)  # by robot, since it made progress

    def settle(
        self, goals: Array, ends: Array, stalled: Array, barred: Array, now: float, window: int
    ) -> None:
        """Rewrite the goals of the robots concerned. `ends` are where their held places end."""
        first, waited = goals[:, 0], self._goals.waited
        self.failures[waited == 0] = 0
        stuck = self._stuck(stalled, now, window)
        if not (stuck or self._open):
            return
        self._ends, self._refuges = ends, Refuges(self._conflicts, self._profiles, ends, barred)
        self._errands = np.where((first["opens"] == 0) & (waited < PATIENCE), first["place"], NONE)
        for robot in stuck:
            if robot not in self._open and len(self._open) < MAX_STANDOFFS:
                self._begin(robot, now, window)
        if sent := self._all_orders(now, window):
            robots, (places, weights) = list(sent), np.array(list(sent.values())).T
            profiles = np.array([self._profiles[robot].number for robot in robots])
            first["slot"][robots] = self._guides.trips(profiles, ends[robots], places)[0]
            first["place"][robots], first["weight"][robots] = places, weights
            first["opens"][robots] = NEVER

    def _stuck(self, stalled: Array, now: float, window: int) -> list[int]:
        """Those that may need a standoff, by how long they have waited."""
        waited = self._goals.waited
        signs = np.sum([stalled, waited >= PATIENCE, self._goals.left <= REACH], axis=0)
        is_stuck = (signs >= 2) | (waited >= LONG_PATIENCE * window)
        stuck = np.flatnonzero(is_stuck & (self._goals.heading_for != NONE) & (self._due <= now))
        return list(stuck[np.argsort(-waited[stuck], kind="stable")].tolist())

    def _begin(self, robot: int, now: float, window: int) -> None:
        self._due[robot] = now + PATIENCE
        start, goal = int(self._ends[robot]), int(self._goals.heading_for[robot])
        if not (way := self._guides.way(self._profiles[robot].number, start, goal, REACH)):
            return
        others = self._refuges.in_the_way(robot, [start, *way])
        # In a crowd that still moves, a standoff only makes the wait longer.
        still_for = min(self._goals.waited[robot], now - self._goals.passed_at[way].max())
        is_leaving = others and self._errands[others[0]] not in (NONE, *way)
        is_cornered = (
            others and not is_leaving and self._refuges.is_cornered(others[0], robot, [start, *way])
        )
        if is_cornered or still_for >= LONG_PATIENCE * window:
            # What has failed may work from another place.
            aside = self._refuges.beside_junctions(robot, REACH) if self.failures[robot] else []
            detour = self._random.sample(aside, min(1, len(aside)))
            # Those who should make way may be shut in by others.
            beyond = self._random.randint(0, REACH) if self.failures[robot] >= WIDEN_AFTER else 0
            self._open[robot] = Standoff(goal, [*detour, way[-1]], now, beyond)

    def _all_orders(self, now: float, window: int) -> Orders:
        """An older standoff weighs more, and ends a younger one that needs the same robot."""
        sent: Orders = {}
        for age, (leader, standoff) in enumerate(list(self._open.items())):
            weight = MAX_WEIGHT * (MAX_STANDOFFS + 1 - age)
            goes_on = self._goes_on(leader, standoff, now, window)
            orders = self._orders(leader, standoff, weight) if goes_on else {}
            if orders and sent.keys().isdisjoint(orders):
                sent |= orders
            else:
                del self._open[leader]
        return sent

    def _goes_on(self, leader: int, standoff: Standoff, now: float, window: int) -> bool:
        if self._ends[leader] == standoff.targets[0]:
            del standoff.targets[0]
            standoff.yielding.clear()
            standoff.seen.clear()
        if not standoff.targets or self._goals.heading_for[leader] != standoff.goal:
            return False
        standoff.yielding = {robot for robot in standoff.yielding if self._ends[robot] != NONE}
        places = tuple(self._ends[[leader, *sorted(standoff.yielding)]].tolist())
        if places not in standoff.seen or standoff.is_queueing:
            standoff.seen.add(places)
            standoff.changed_at = now
        if now - standoff.changed_at < window + 2 * PATIENCE and len(standoff.seen) < MAX_TURNS:
            return True
        self.failures[leader] += 1
        self._due[leader] = now + PATIENCE * self.failures[leader]
        return False

    def _orders(self, leader: int, standoff: Standoff, weight: int) -> Orders:
        """Empty once the robot that it queued for is on its way out."""
        start, target = int(self._ends[leader]), standoff.targets[0]
        way = [start, *self._guides.way(self._profiles[leader].number, start, target, NEVER)]
        wanted = [*way, *self._refuges.beyond(leader, way, standoff.beyond)]
        in_the_way = self._refuges.in_the_way(leader, wanted)
        claimed = {
            other: self._refuges.claimed(leader, wanted, other)
            for other in {*in_the_way, *standoff.yielding}
        }
        refuges = {
            other: self._refuges.nearest(
                other, claimed[other], self._refuges.claimed(leader, [start], other)
            )
            for other in in_the_way
        }
        served = [
            other
            for other in in_the_way
            if self._errands[other] in claimed[other]
            and self._refuges.is_cornered(other, leader, way)
        ]
        if standoff.is_queueing and not served and NONE not in self._errands[list(refuges)]:
            return {}
        standoff.is_queueing = bool(served)
        if served:
            standoff.yielding.clear()
            return {leader: (self._refuges.before_junction(way, served[0]), QUEUEING)}
        # Who has left the way stays there, so as not to block it again.
        staying = (
            r
            for r in standoff.yielding
            if self.failures[leader] or self._errands[r] in (NONE, *claimed[r])
        )
        orders = {robot: (int(self._ends[robot]), 1) for robot in staying}
        for other, place in refuges.items():
            if self._errands[other] != self._ends[other]:
                standoff.yielding.add(other)
                # One that is cornered goes first, and pushes the leader back.
                refuge = self._refuges.nearest(other, claimed[other]) if place is None else place
                orders[other] = (
                    (int(self._ends[other]), 1) if refuge is None else (refuge, 4 * weight)
                )
        return orders | {leader: (target, weight)}
