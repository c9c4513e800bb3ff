"""Tolls keep robots away from people, and out of single lanes with opposing traffic."""

from collections.abc import Mapping

import numpy as np

from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.runtime.jit import Array

TOLL = 8.0  # steps, for each robot that is soon to come the opposite way
MAX_TOLL = 6.0
MAX_FOR_PEOPLE = 4.0
HIGHEST = MAX_TOLL + MAX_FOR_PEOPLE


class Tolls:
    """Moves are indices into flat arrays by place and exit."""

    def __init__(self, moves: Moves):
        exits = moves.exits
        sources, sides = np.nonzero(exits >= 0)
        targets = exits[sources, sides]
        is_back = exits[targets] == sources[:, None]
        is_lane = (exits >= 0).sum(axis=1) <= 2
        narrowness = (is_lane[sources] / 2 + is_lane[targets] / 2) * is_back.any(axis=1)
        tolled = narrowness > 0
        self._lanes = np.ravel_multi_index((sources, sides), exits.shape)[tolled]
        self._backs = np.ravel_multi_index((targets, is_back.argmax(axis=1)), exits.shape)[tolled]
        self._rates = TOLL * narrowness[tolled]
        self._exits, self._has_people = exits, False

    def update(self, flow: Array, people: Mapping[int, float]) -> tuple[Array, Array]:
        """Moves and their tolls, in steps. `flow` is by place and exit, and `people` by place."""
        tolls = np.minimum(self._rates * flow.ravel()[self._backs], MAX_TOLL)
        had_people, self._has_people = self._has_people, bool(people)
        if not (people or had_people):
            return self._lanes, tolls
        by_place = np.zeros(len(self._exits))
        by_place[list(people)] = list(people.values())
        by_move = by_place[self._exits].ravel()
        by_move[self._lanes] += tolls
        return np.arange(len(by_move)), by_move
