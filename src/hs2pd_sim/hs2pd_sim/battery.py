"""A simulated battery."""

import math

from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.site import Agent, Site

STANDING_DRAIN = 0.1  # of the drain while driving
CONTACT = 0.2  # m from a charger


class SimulatedBattery:
    def __init__(self, site: Site, robot: Agent, level: float | None = None):
        self._battery = robot.battery
        self._chargers = [site.floor.centre(site.stations[name]) for name in site.chargers]
        docks = (site.docks[name] for name in site.chargers if name in site.docks)
        self._chargers += [(dock.end.real, dock.end.imag) for dock in docks]
        self._stood_at: Point | None = None
        self._is_plugged = False
        self.level = robot.battery.level if robot.battery and level is None else level

    @property
    def is_flat(self) -> bool:
        return self.level == 0

    def run(self, seconds: float, at: Point, driving: bool) -> None:
        if self._battery is None or self.level is None:
            return
        if not driving and at != self._stood_at:
            self._stood_at = at
            self._is_plugged = any(math.dist(at, each) < CONTACT for each in self._chargers)
        if self._is_plugged and not driving:
            self.level = min(1.0, self.level + seconds / self._battery.charge_time)
        else:
            drain = (1 if driving else STANDING_DRAIN) / self._battery.runtime
            self.level = max(0.0, self.level - seconds * drain)
