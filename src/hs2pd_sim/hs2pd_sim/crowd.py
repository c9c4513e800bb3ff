"""All people of a continuous world: workers and bystanders."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from hs2pd_fleet_adapter.geometry import Point
from hs2pd_fleet_adapter.hands import Confirm
from hs2pd_planner.distances import Distances
from hs2pd_planner.grid import Cell
from hs2pd_planner.messages import Stop
from hs2pd_planner.site import Site
from hs2pd_planner.task import Task
from hs2pd_sim.bystander import bystanders
from hs2pd_sim.events import Incident
from hs2pd_sim.walker import Walker, hazards
from hs2pd_sim.worker import Worker
from hs2pd_sim.world import Body


class Crowd:
    def __init__(
        self,
        site: Site,
        incidents: Sequence[Incident],
        tasks: Mapping[str, Task],
        confirm_for: Callable[[str], Confirm[Stop]],
        seed: int = 0,
    ):
        self._grid, self._distances = site.grid, Distances(site.floors["human"])
        self.workers = {name: Worker(site, a, incidents, tasks) for name, a in site.workers.items()}
        self.wanted: Collection[Cell] = ()  # the cells that robots are heading through
        self._confirms = {name: confirm_for(name) for name in site.workers}
        self._legs = {name: Walker(self._distances, a.cell) for name, a in site.workers.items()}
        self._visits = [
            (m, Walker(self._distances, m.start)) for m in bystanders(site, incidents, seed)
        ]
        self.names = list(dict.fromkeys([*site.workers, *(mind.name for mind, _ in self._visits)]))
        self._present: dict[str, Walker] = {}

    def step(self, now: float, seconds: float, robots: Iterable[Body]) -> dict[str, Point]:
        """Move everyone. Gives where those on the floor are."""
        around = hazards(robots)
        # A robot cannot even turn while someone shares its cell.
        taken = (self._grid.cell_at((h.start.real, h.start.imag)) for h in around)
        wanted = {*self.wanted, *taken}
        due = {mind.name: legs for mind, legs in self._visits if mind.is_present(now)}
        due |= {n: legs for n, legs in self._legs.items() if not self.workers[n].has_left(now)}
        # Nobody turns up on top of a robot.
        self._present = {
            name: legs
            for name, legs in due.items()
            if self._present.get(name) is legs or all(h.gap(legs.position) > 0 for h in around)
        }
        for mind, legs in self._visits:
            if self._present.get(mind.name) is legs:
                legs.walk(mind.goal(legs.cell, now, ()), mind.speed(now) * seconds, around)
        for name, worker in self.workers.items():
            if name in due:
                legs = self._legs[name]
                worker.work(legs.cell, now, self._confirms[name])
                legs.walk(worker.goal(legs.cell, now, wanted), worker.speed(now) * seconds, around)
        return {name: legs.position for name, legs in self._present.items()}
