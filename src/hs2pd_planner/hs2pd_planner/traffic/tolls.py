"""Tolls that keep robots out of single lanes while others come the opposite way."""

import numpy as np

from hs2pd_planner.floor.moves import Moves
from hs2pd_planner.runtime.jit import Array

TOLL = 8.0  # steps, for each robot that is soon to come the opposite way
MAX_TOLL = 6.0
NEWS = 0.2  # the share of the last round in the flow


class Tolls:
    """Moves are indices into flat arrays by node and exit."""

    def __init__(self, moves: Moves):
        exits = moves.exits
        sources, sides = np.nonzero(exits >= 0)
        targets = exits[sources, sides]
        is_back = exits[targets] == sources[:, None]
        is_lane = (exits >= 0).sum(axis=1) <= 2
        narrowness = (is_lane[sources] / 2 + is_lane[targets] / 2) * is_back.any(axis=1)
        tolled = narrowness > 0
        self.moves = np.ravel_multi_index((sources, sides), exits.shape)[tolled]
        self._backs = np.ravel_multi_index((targets, is_back.argmax(axis=1)), exits.shape)[tolled]
        self._rates = TOLL * narrowness[tolled]
        self._opposing = np.zeros(len(self.moves))

    def update(self, flow: Array) -> Array:
        """The toll of each of `moves`, in steps. `flow` is by node and exit."""
        self._opposing += NEWS * (flow.ravel()[self._backs] - self._opposing)
        return np.asarray(np.minimum(self._rates * self._opposing, MAX_TOLL))
