"""Runs the guard's stages on the latest scans, and keeps the little that they must remember."""

import math
from collections.abc import Sequence

import numpy as np

from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.geometry import NO_POINTS, Point, Points
from hs2pd_fleet_adapter.guard import sight, speed
from hs2pd_fleet_adapter.guard.decision import SHORT_OF, Decision, Intent, View, decide
from hs2pd_fleet_adapter.guard.lidar import Lidar
from hs2pd_fleet_adapter.guard.movers import Movers
from hs2pd_fleet_adapter.guard.people import People
from hs2pd_fleet_adapter.guard.scan import Beams, Scan
from hs2pd_fleet_adapter.guard.speed import Delays
from hs2pd_fleet_adapter.guard.zone import REACTION, Zone
from hs2pd_fleet_adapter.sensing.localiser import Localiser
from hs2pd_fleet_adapter.sensing.walls import Walls
from hs2pd_fleet_adapter.settings import Settings

CLEAR_FOR = 0.3  # s before driving on, since legs are easily missed in one scan
COMMAND_DELAY = 0.1  # s from a scan's arrival to the brakes acting
IDLE_PERIOD = 0.5  # s between the scans that are read while the robot has nowhere to go
REVERSING_SIGHT = 2.0  # m
LEGS_WITHIN = 5.0  # m; from further off, nobody reaches the robot's way in time


class Guard:
    def __init__(self, settings: Settings, localiser: Localiser):
        topics, self._localiser, self._margin = settings.scan_topics, localiser, settings.margin
        self.lidars = {
            topic: Lidar(f"the scan{f' on {topic}' * (len(topics) > 1)}", settings.sensor_timeout)
            for topic in topics
        }
        self.walls: Walls | None = None
        self.people = People()
        self.zone = Zone()
        self.sees_all_round = False  # far enough to drive either way
        self._movers = [Movers() for _ in topics]
        self._decision, self._decided_on = Decision(), tuple[object, ...]([None])
        self._decided_at = -math.inf
        self._stop, self._stopped_at = Decision(), -math.inf

    def see_scan(self, scan: Scan, now: float, topic: str = "scan") -> None:
        self.lidars[topic].see(scan, now, self._localiser)

    def source_fault(self, now: float) -> str:
        fault = self._localiser.fault(now)
        for lidar in self.lidars.values():
            fault = fault or lidar.fault(now)
        return fault

    def judge(
        self, intent: Intent, body: Chassis, cell_size: float, speed_now: float, now: float
    ) -> Decision:
        """The sources must be free of faults."""
        lidars = list(self.lidars.values())
        is_idle, was_idle = intent.is_idle, not self._decided_on[0]
        if is_idle and was_idle and 0 <= now - self._decided_at < IDLE_PERIOD:
            return self._decision
        # A decision allows for the time until the next scan, so it stands until that is overdue.
        is_overdue, heard = False, []
        for lidar in lidars:
            is_overdue |= now - lidar.heard_at > lidar.period + 1e-3
            heard.append(lidar.heard_at)
        grounds = not is_idle, intent.way[1:][-1:], heard, intent.top_speed, bool(intent.turn), body
        if is_overdue or grounds != self._decided_on:
            self.zone = Zone.of(body, self._margin, cell_size, speed_now)
            self._decision, self._decided_on = self._decide(lidars, intent, body, now), grounds
            self._decided_at = now
        if not self._decision.speed_limit:
            self._stop, self._stopped_at = self._decision, now
        return self._stop if 0 <= now - self._stopped_at < CLEAR_FOR else self._decision

    def _decide(
        self, lidars: Sequence[Lidar], intent: Intent, body: Chassis, now: float
    ) -> Decision:
        seen = [lidar.beams(self._localiser, body, self.walls) for lidar in lidars]
        position, heading = intent.way[0], intent.heading
        covered = sight.covered_ahead(seen, position, heading, body.radius)
        behind = sight.covered_ahead(seen, position, -heading, body.radius)
        self.sees_all_round = min(covered, behind) >= REVERSING_SIGHT
        if fault := _disagreement(lidars) or _blindness(lidars, seen, covered):
            return Decision.unable(fault)
        if intent.is_idle:
            return Decision()
        delays = Delays(
            max([max(0.0, lidar.latency) + abs(now - lidar.heard_at) for lidar in lidars]),
            max([lidar.period for lidar in lidars]) + COMMAND_DELAY,
        )
        outlines = [sight.Outline.of(beams) for beams in seen]
        legs = [self._legs(outline) for outline in outlines]
        for lidar, movers, found in zip(lidars, self._movers, legs, strict=True):
            movers.see(found, lidar.heard_at - lidar.latency)
        foresight = self.zone.stopping_time + REACTION / 2
        view = View(
            _joined([beams.points for beams in seen]),
            _joined(legs),
            self.people.without_robots(_joined(legs)),
            _joined([movers.foreseen(position, heading, foresight) for movers in self._movers]),
            self._hiding_places(
                outlines, heading, speed.reach(body, intent.top_speed, delays), now
            ),
            covered,
            delays,
        )
        decision = decide(view, intent, body, self.zone)
        for lidar in lidars:
            if (doubt := lidar.doubt(heading)) and doubt.speed_limit < decision.speed_limit:
                decision = doubt
        return decision

    def _hiding_places(
        self, outlines: Sequence[sight.Outline], heading: Point, reach: float, now: float
    ) -> Points:
        if self.people.rule == "none":
            return NO_POINTS
        borders = [
            sight.unseen(
                sight.edges(one, heading, reach), [o.beams for o in outlines if o is not one]
            )
            for one in outlines
        ]
        possible = self.people.may_be_at(_joined(borders), now + self.zone.stopping_time)
        return (
            possible[~self.walls.are_near(possible)] if self.walls and len(possible) else possible
        )

    def _legs(self, outline: sight.Outline) -> Points:
        """Not those of tables and racks."""
        legs = sight.legs(outline, LEGS_WITHIN)
        return legs[self.walls.are_in_the_open(legs)] if self.walls and len(legs) else legs


def _disagreement(lidars: Sequence[Lidar]) -> str:
    for lidar in lidars:
        if fault := lidar.disagreement:
            return fault
    return ""


def _blindness(lidars: Sequence[Lidar], seen: Sequence[Beams], covered: float) -> str:
    for lidar, beams in zip(lidars, seen, strict=True):
        is_dark = not beams.is_whole and not beams.free.any()
        if beams.misses_walls and (is_dark or covered <= SHORT_OF):
            return f"{lidar.label} misses walls of the map: a covered lidar, or a wrong pose"
        if is_dark:
            return f"{lidar.label} is mostly void"
    if covered <= SHORT_OF:
        return "it cannot see the way ahead: the scan is void there, or no lidar faces that way"
    return ""


def _joined(parts: Sequence[Points]) -> Points:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
