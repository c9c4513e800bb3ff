"""What an operator has set. It outlives a restart."""

from collections.abc import Iterable
from typing import Any, Literal

from hs2pd_planner.fleet.tasks.ledger import Ledger

# "paused" holds robots' names, and FLEET for all of them; "closed" holds cells.
Control = Literal["paused", "closed", "out_of_service", "removed"]
FLEET = ""


class Controls(dict[Control, frozenset[Any]]):
    def __init__(self, ledger: Ledger):
        self._ledger = ledger

    def __missing__(self, control: Control) -> frozenset[Any]:
        stored = self._ledger.setting(control) or ()
        self[control] = frozenset(tuple(x) if isinstance(x, list) else x for x in stored)
        return self[control]

    def set(self, control: Control, members: Iterable[Any], on: bool) -> bool:
        """Gives whether anything changed."""
        changed = self[control].union(members) if on else self[control].difference(members)
        if changed == self[control]:
            return False
        self._ledger.write_setting(control, sorted(changed))
        self[control] = changed
        return True
