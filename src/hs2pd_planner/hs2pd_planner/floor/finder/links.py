"""The lanes that straight ones leave to be drawn: through doors, round bends and into nooks."""

from collections.abc import Iterator

import numpy as np

from hs2pd_planner.floor.finder.geometry import along, crossings, foot, length
from hs2pd_planner.floor.finder.network import Network
from hs2pd_planner.floor.finder.service import Service
from hs2pd_planner.floor.finder.space import Space
from hs2pd_planner.floor.finder.spacing import Spacing
from hs2pd_planner.floor.finder.walks import GIVE, Walks, straighten
from hs2pd_planner.runtime.jit import Array

MAX_ROUNDS = 20
STRETCH, DETOUR = 1.6, 3.0  # a link must save a drive of STRETCH * its length + DETOUR * reach
MIN_SPUR = 1.3  # times the reach


class Linker:
    def __init__(self, network: Network, space: Space, service: Service, spacing: Spacing) -> None:
        self._network, self._space, self._service, self._spacing = network, space, service, spacing

    def complete(self) -> None:
        """Add links until none is worth it, then spurs, from which more links may follow."""
        for _ in range(MAX_ROUNDS):
            # Which line each sample lies on.
            lines = np.full(len(self._space.points), -1)
            for number, line in enumerate(self._network.lines):
                samples = self._space.samples_at(along(*line, self._space.step))
                lines[samples[samples >= 0]] = number
            walks = Walks(self._space, np.flatnonzero(lines >= 0))
            if not self._draw_links(walks, lines[walks.goal]) and not self._draw_spurs(walks):
                return

    def _draw_links(self, walks: Walks, lines: Array) -> bool:
        network, drawn = self._network, np.empty(0, complex)
        for trail in self._crossovers(walks, lines):
            limit = STRETCH * length(list(trail)) + DETOUR * self._spacing.reach
            if self._waits(trail, drawn) or network.is_within(trail[0], trail[-1], limit):
                continue
            trail = np.r_[network.nearest(trail[0])[0], trail, network.nearest(trail[-1])[0]]
            network.draw(self._land(self._land(straighten(self._space, trail))[::-1]))
            drawn = np.r_[drawn, trail[::4]]
        return bool(len(drawn))

    def _draw_spurs(self, walks: Walks) -> bool:
        """To the floor that no lane serves, the furthest first."""
        service, drawn = self._service, np.empty(0, complex)
        is_left = service.counts(self._network.lines) == 0
        left = np.flatnonzero(is_left)
        for probe in left[np.argsort(-walks.cost[service.samples[left]], kind="stable")]:
            if not is_left[probe]:
                continue
            trail = walks.trail(service.samples[probe])
            if length(list(trail)) < MIN_SPUR * self._spacing.reach or self._waits(trail, drawn):
                continue
            trail = np.r_[trail, self._network.nearest(trail[-1])[0]]
            corners = self._land(straighten(self._space, trail))
            served = np.unique(np.concatenate([*map(service.served_by, corners, corners[1:])]))
            if is_left[served].sum() >= service.worth_a_lane:
                self._network.draw(corners)
                drawn = np.r_[drawn, trail[::4]]
            is_left[served] = False
        return bool(len(drawn))

    def _waits(self, trail: Array, drawn: Array) -> bool:
        """A trail near one just drawn waits for the next round, in which it may join that one."""
        return bool((abs(trail[::4, None] - drawn) < self._spacing.gap).any())

    def _crossovers(self, walks: Walks, lines: Array) -> Iterator[Array]:
        """Where walks to different lines part, they form a trail between them. Cheapest first."""
        steps = self._space.steps
        pairs = np.column_stack([steps.row, steps.col])[lines[steps.row] != lines[steps.col]]
        # A trail that only cuts the corner between two lines saves too little.
        one, other = (self._network.ends[:, lines[side]] for side in pairs.T)
        pairs = pairs[~((one == other) | (one == other[::-1])).any(axis=0)]
        pairs = pairs[walks.cost[pairs].sum(axis=1).argsort(kind="stable")]
        # One will do for each two lines and neighbourhoods.
        cells = np.round(self._space.points[walks.goal[pairs]] / self._spacing.reach)
        keys = np.column_stack([np.sort(lines[pairs]), np.sort(cells).view(float)])
        for here, there in pairs[np.sort(np.unique(keys, axis=0, return_index=True)[1])]:
            yield np.r_[walks.trail(here)[::-1], walks.trail(there)]

    def _land(self, corners: list[complex]) -> list[complex]:
        """Move the end to a vertex close by, or else so that it meets its lane at a right angle."""
        *way, end = corners
        line, last = self._network.nearest(end)[1], way[-1]
        square = complex(foot(last, *line))
        vertices = [vertex for vertex in line if abs(vertex - square) < self._spacing.gap]
        least = self._space.after_giving(self._space.least(last, end), GIVE)
        for option in (*sorted(vertices, key=lambda vertex: abs(vertex - square)), square):
            if (
                option != last
                and self._space.least(last, option) >= least
                and not len(crossings(last, option, *self._network.ends))
            ):
                return [*way, option]
        return corners
