"""Traffic for robots on wheels: when to plan, and what to tell each robot."""

import math
from typing import NamedTuple

import numpy as np

from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.messages import AgentState, Orders, Trajectory
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.holds.stored import StoredHolds
from hs2pd_planner.traffic.traffic import Traffic

TICK = 0.1  # seconds
EARLY = TICK / 2  # by which a tick may come before its time, and still do what is due
PLAN_PERIOD = 0.5
NEWS_PERIOD_PER_ROBOT = 0.0005
# Shares of a grid step's search, since a robot gets several plans for each place.
LEAST_EFFORT, MOST_EFFORT = 0.15, 0.5
AFFORDABLE = 5  # robots that could each have a whole one
REPEAT_PERIOD = 1.0  # an adapter that has just started gets its trajectory within this
RELEASE_AHEAD = 2.5  # seconds of driving, so that a robot need not brake on a free lane
BESIDE = 0.8  # m from a robot's body at its places, within which a person may be in its way
WALKING = 1.6  # m/s
TRACKING_ERROR = 0.7  # m by which a worker's reported position may be off


class Whereabouts(NamedTuple):
    """A circle for each worker, which grows at `speed`."""

    centres: list[Point]
    radii: list[float]
    speed: float


def news_period(site: Site) -> float:
    """The least time between two reactions to news. In a large fleet there always is some."""
    return min(PLAN_PERIOD, NEWS_PERIOD_PER_ROBOT * len(site.robots))


class TrafficControl:
    def __init__(self, site: Site, stored: StoredHolds | None = None, seed: int = 0):
        self._site, self._stored = site, stored
        self.traffic = Traffic(
            site, max(3, math.ceil(RELEASE_AHEAD / site.step)), seed, on_wheels=True
        )
        claims, self.notes = stored.laid_over(site) if stored else ({}, [])
        self.traffic.restore(claims)
        self._effort = min(MOST_EFFORT, max(LEAST_EFFORT, AFFORDABLE / max(1, len(site.robots))))
        self._planned_at, self._has_news = -math.inf, False
        self._sent: dict[str, tuple[object, float]] = {}
        self._workers: dict[str, tuple[Point, float]] = {}  # where and when each last was
        self._gone: set[str] = set()

    def observe(self, state: AgentState, now: float) -> None:
        self.traffic.observe(state, now)
        if state.name in self._site.workers and state.is_placed:
            self._workers[state.name] = state.position or self._site.floor.centre(state.place), now

    def follow(self, orders: Orders) -> None:
        self._gone = {name for name, told in orders.assignments.items() if told.removed}
        self._has_news |= self.traffic.follow(orders)

    def tick(self, now: float) -> list[Trajectory]:
        """The trajectories to send. A robot learns of a place only once that is on disk."""
        robots, traffic = self._site.robots, self.traffic
        period = news_period(self._site) if self._has_news else PLAN_PERIOD
        if not 0 <= now - self._planned_at < period - EARLY:
            self._planned_at, self._has_news = now, False
            traffic.plan(now, self._effort)
        for name in robots:
            traffic.release(name, now)
        if self._stored:
            silent = {name for name in robots if not traffic.has_heard(name)} - self._gone
            claims = {name: traffic.claim(name) for name in robots}
            self._stored.write(self._site.floor, claims, silent)
        due = [name for name in robots if traffic.has_heard(name) and self._is_due(name, now)]
        return self._with_neighbours([traffic.trajectory(name, now, 2) for name in due], now)

    def whereabouts(self, now: float) -> Whereabouts:
        """Someone who has never given a place may be anywhere."""
        workers = self._site.workers
        speed = max([WALKING, *(worker.speed for worker in workers.values())])
        known = [
            self._workers.get(name, (self._site.floor.centre(worker.start), -math.inf))
            for name, worker in workers.items()
            if name not in self._gone
        ]
        radii = [TRACKING_ERROR + speed * abs(now - then) for _, then in known]
        return Whereabouts([point for point, _ in known], radii, speed)

    def _with_neighbours(self, due: list[Trajectory], now: float) -> list[Trajectory]:
        """A lidar cannot tell a narrow robot from legs, and would wait for it to step aside."""
        standing = list(self.traffic.standing(now).items()) if due else []
        centres = np.array([complex(*circle.centre) for _, circle in standing], complex)
        radii = np.array([circle.radius for _, circle in standing])
        told = []
        for trajectory in due:
            way = self._site.floor.spots[list(trajectory.places[: trajectory.released])]
            gaps = np.abs(centres[:, None] - way).min(axis=1, initial=math.inf) - radii
            reach = self._site.robots[trajectory.robot].body.radius + self._site.leeway + BESIDE
            near = (standing[index] for index in np.flatnonzero(gaps < reach))
            others = tuple(circle for name, circle in near if name != trajectory.robot)
            told.append(trajectory._replace(neighbours=others))
        return told

    def _is_due(self, name: str, now: float) -> bool:
        news = self.traffic.release_state(name, now)
        sent, sent_at = self._sent.get(name, (None, now))
        if news == sent and 0 <= now - sent_at < REPEAT_PERIOD - EARLY:
            return False
        self._sent[name] = news, now
        return True
