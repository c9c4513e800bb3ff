"""A simulated battery."""

from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.site import Agent, Site

STANDING_DRAIN = 0.1  # of the drain while driving


class SimulatedBattery:
    def __init__(self, site: Site, robot: Agent):
        self._battery = robot.battery
        self._chargers = {site.stations[name] for name in site.chargers}
        self.level = robot.battery.level if robot.battery else None

    @property
    def is_flat(self) -> bool:
        return self.level == 0

    def run(self, seconds: float, cell: Cell, driving: bool) -> None:
        if self._battery is None or self.level is None:
            return
        if cell in self._chargers and not driving:
            self.level = min(1.0, self.level + seconds / self._battery.charge_time)
        else:
            drain = (1 if driving else STANDING_DRAIN) / self._battery.runtime
            self.level = max(0.0, self.level - seconds * drain)
