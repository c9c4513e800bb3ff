"""What a simulator lends its workers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from hs2pd_fleet_adapter.fleet.handling import Confirm
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.messages import Stop, Tap
from hs2pd_planner.task import Task
from hs2pd_sim.events import Incident
from hs2pd_sim.people.phone import Line

# Whether a robot stands still at a place, within the worker's reach.
Sight = Callable[[str, Place], bool]


class Shelves:
    """Which goods have left their origin. A worker sees that, even if their phone does not know."""

    def __init__(self) -> None:
        self.emptied: set[str] = set()  # by task
        self._recorded: set[str] = set()

    def follow(self, task: str, is_picked: bool) -> None:
        """The ledger's word. If it takes a pick back, someone has brought the goods back."""
        if is_picked:
            self._recorded.add(task)
            self.emptied.add(task)
        elif task in self._recorded:
            self._recorded.remove(task)
            self.emptied.discard(task)


@dataclass(frozen=True)
class Workplace:
    incidents: Sequence[Incident]
    tasks: Mapping[str, Task]
    confirm_for: Callable[[str], Confirm[Stop]]  # by worker, for one with a tracker
    line_for: Callable[[str], Line]  # for one with a phone
    witness: Callable[[Tap], None] = lambda tap: None  # sees what those do, as they do it
    shelves: Shelves = field(default_factory=Shelves)
