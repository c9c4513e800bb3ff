"""Cells in which robots keep seeing someone."""

from collections.abc import Mapping
from typing import NamedTuple

from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.messages import AgentState
from hs2pd_planner.site import Site

BLOCKED_AFTER = 3.0  # seconds
FIRST_RETRY = 10.0


class _Blockage(NamedTuple):
    until: float
    duration: float
    worker: str | None  # who stands there, if we know


class Blockages:
    """Nobody reports that a stranger has left, so a cell is tried again after doubling waits."""

    def __init__(self, site: Site):
        self._workers = site.workers
        # Long enough for a detour, or a robot would turn back halfway every time.
        self._longest = max(60.0, 4 * (site.floor.span) * site.step)
        self._seen: dict[str, tuple[Cell, float]] = {}
        self._blockages: dict[Cell, _Blockage] = {}

    def observe(self, state: AgentState, now: float, cells: Mapping[str, Cell]) -> None:
        if state.name in self._workers:
            self._blockages = {
                cell: blockage
                for cell, blockage in self._blockages.items()
                if blockage.worker != state.name or cell == state.cell
            }
            return
        known = self._blockages.get(state.cell)
        if known and known.until <= now:
            del self._blockages[state.cell]
        if state.obstacle is None:
            self._seen.pop(state.name, None)
            return
        cell, since = self._seen.get(state.name, (None, now))
        if cell != state.obstacle:
            self._seen[state.name] = state.obstacle, now
        elif now - since >= BLOCKED_AFTER:
            known = self._blockages.get(state.obstacle)
            if known is None or known.until <= now:
                duration = min(2 * known.duration, self._longest) if known else FIRST_RETRY
                worker = next((name for name in self._workers if cells[name] == cell), None)
                self._blockages[state.obstacle] = _Blockage(now + duration, duration, worker)

    def cells(self, now: float) -> frozenset[Cell]:
        return frozenset(cell for cell, known in self._blockages.items() if known.until > now)
