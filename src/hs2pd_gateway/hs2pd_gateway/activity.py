"""What agents spend their time on, and where robots wait. Older times fade."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from hs2pd_planner.floor.floor import PlaceName
from hs2pd_planner.site import Site

USES = "driving", "waiting", "handling", "charging", "idle"
MEMORY = 3600.0  # seconds after which a time counts 1/e
FADE_PERIOD = 60.0
LONGEST_GAP = 10.0  # seconds between two samples that still count
MOVED = 0.03  # m, or rad


class Activity:
    def __init__(self) -> None:
        self.seconds: dict[str, dict[str, float]] = defaultdict(lambda: dict.fromkeys(USES, 0.0))
        self.waits: dict[PlaceName, float] = defaultdict(float)
        self._poses: dict[str, tuple[float, float, float]] = {}
        self._sampled_at = self._faded_at = math.inf

    def sample(
        self, site: Site, assignments: Iterable[Any], reports: Mapping[str, Any], now: float
    ) -> None:
        """Takes Assignment messages, and each agent's latest AgentState."""
        seconds, self._sampled_at = now - self._sampled_at, now
        for told in assignments:
            if pose := _pose(site, told, reports.get(told.agent)):
                before, self._poses[told.agent] = self._poses.get(told.agent, pose), pose
                # A worker whose device gives no position is taken to walk.
                use = _use(site, told, not math.dist(before, pose) < MOVED, math.isnan(pose[0]))
                if 0 < seconds <= LONGEST_GAP:
                    self.seconds[told.agent][use] += seconds
                    if use == "waiting" and told.agent in site.robots:
                        self.waits[tuple(told.cell)] += seconds
        if not 0 <= now - self._faded_at < FADE_PERIOD:
            self._fade(math.exp(-FADE_PERIOD / MEMORY))
            self._faded_at = now

    def _fade(self, kept: float) -> None:
        tables: list[dict[Any, float]] = [self.waits, *self.seconds.values()]
        for times in tables:
            for key in times:
                times[key] *= kept


def _pose(site: Site, told: Any, report: Any) -> tuple[float, float, float] | None:
    """None for an agent that is not at work. A phone sends no reports."""
    if report and told.agent in site.agents:
        return report.position.x, report.position.y, report.yaw
    is_at_work = told.agent in site.workers and (told.stops or not told.reason)
    return (math.nan,) * 3 if is_at_work else None


def _use(site: Site, told: Any, has_moved: bool, is_unplaced: bool) -> str:
    if told.stops and not math.isnan(told.stops[0].ends):
        return "handling"
    if has_moved and (told.stops or not is_unplaced):
        return "driving"
    is_home = not told.home or site.stations.get(told.home) == site.floor.named(told.cell[:2])
    if told.paused or told.removed or (is_home and not told.stops):
        return "charging" if told.mode == "charge" and is_home else "idle"
    return "waiting" if told.stops or told.mode == "charge" else "idle"
