"""When to stop waiting for tasks that cannot be done."""

from collections.abc import Iterable, Sequence

from hs2pd_planner.allocator.agents.roster import Member
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.site import Site
from hs2pd_planner.task import Task
from hs2pd_sim.events import Incident

LEAST_PATIENCE = 600.0  # seconds; longer than a task is kept from a worker who declined it


class Standstill:
    """It has come when no task has moved for long, and nothing is still to happen."""

    def __init__(
        self,
        site: Site,
        tasks: Sequence[Task] = (),
        incidents: Sequence[Incident] = (),
        stall: float = 0.0,
    ):
        floor, slowest = site.floor, min(agent.speed for agent in site.agents.values())
        slowest = min([slowest, *(i.slows_to for i in incidents if i.slows_to)])
        # A maze can make a way as long as its floor; an open hall cannot.
        strides = max(min(floor.size / 2, 2000), 6 * floor.span)
        for _, moves, _ in site.layout.profiles:  # and a way may lead through all that is slow
            strides += float((moves.strides - moves.untimed.strides).max(axis=1).sum())
        crossing = strides * floor.spacing / slowest / max(1 - stall, 0.05)
        self._patience = (
            max(LEAST_PATIENCE, crossing) + site.handling_time + site.planner.update_period
        )
        drops = site.planner.on_late == "drop"
        times = [max(t.release, t.opens, (t.closes or 0) * drops) for t in tasks]
        self._since = max([0.0, *times, *(max(i.t, i.until or 0) for i in incidents)])
        self._peaks: dict[tuple[str, Place | None], float] = {}

    def reset(self, now: float) -> None:
        self._since = max(self._since, now)
        self._peaks.clear()

    def has_come(self, now: float, members: Iterable[Member] = ()) -> bool:
        for member in members:
            place = member.state.place if member.is_relaying else None
            self.note_energy((member.agent.name, place), member.energy, now)
        return now > self._since + self._patience

    def note_energy(self, whose: tuple[str, Place | None], energy: float, now: float) -> None:
        """Charging and resting count as progress, until they are complete once.

        For a robot that charges on the way, `whose` has its place: each charger counts anew.
        """
        peak = self._peaks.setdefault(whose, energy)
        if energy > peak:
            self._peaks[whose], self._since = energy, max(self._since, now)
