"""What an operator has set, and who is on a break. It outlives a restart."""

from collections.abc import Iterable
from typing import Any, Literal

from hs2pd_planner.allocator.tasks.ledger import Ledger

# "paused" holds robots' names, and FLEET for all of them; "sent" holds a robot,
# an Errand and a station or "".
Control = Literal["paused", "out_of_service", "on_break", "removed", "sent"]
Errand = Literal["park", "charge", "station"]
FLEET = ""


class Controls(dict[Control, frozenset[Any]]):
    def __init__(self, ledger: Ledger):
        self._ledger = ledger

    def __missing__(self, control: Control) -> frozenset[Any]:
        stored = self._ledger.setting(control) or ()
        self[control] = frozenset(tuple(x) if isinstance(x, list) else x for x in stored)
        return self[control]

    @property
    def sent(self) -> dict[str, tuple[Errand, str]]:
        return {robot: (errand, station) for robot, errand, station in sorted(self["sent"])}

    def set(self, control: Control, members: Iterable[Any], on: bool) -> bool:
        """Gives whether anything changed."""
        changed = self[control].union(members) if on else self[control].difference(members)
        return self.replace(control, changed)

    def replace(self, control: Control, changed: frozenset[Any]) -> bool:
        if changed == self[control]:
            return False
        self._ledger.write_setting(control, sorted(changed))
        self[control] = changed
        return True
