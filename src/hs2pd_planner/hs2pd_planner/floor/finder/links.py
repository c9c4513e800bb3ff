"""The lanes that straight ones leave to be drawn: through doors, round bends and into nooks."""

from collections.abc import Iterator

import numpy as np

from hs2pd_planner.floor.finder.geometry import along, crossings, foot, length
from hs2pd_planner.floor.finder.network import Network
from hs2pd_planner.floor.finder.service import Service
from hs2pd_planner.floor.finder.space import Space
from hs2pd_planner.floor.finder.spacing import Spacing
from hs2pd_planner.floor.finder.walks import Walks, straighten
from hs2pd_planner.runtime.jit import Array

MAX_ROUNDS = 12
STRETCH, DETOUR = 2.0, 5.0  # a link must save a drive of STRETCH * its length + DETOUR * reach
MIN_GAIN = 0.3  # m² of floor that a spur must serve anew


class Linker:
    def __init__(self, network: Network, space: Space, service: Service, spacing: Spacing) -> None:
        self._network, self._space, self._service, self._spacing = network, space, service, spacing

    def complete(self) -> None:
        """Add links until none is worth it, then spurs, from which more links may follow."""
        for _ in range(MAX_ROUNDS):
            on_lanes = [along(*line, self._space.step) for line in self._network.lines]
            samples = self._space.samples_at(np.concatenate(on_lanes))
            walks = Walks(self._space, samples[samples >= 0])
            if not self._draw(self._links(walks), True) and not self._draw(
                self._spurs(walks), False
            ):
                return

    def _draw(self, trails: Iterator[Array], is_link: bool) -> bool:
        """A trail near one just drawn waits for the next round, in which it may join that one."""
        drawn = np.empty(0, complex)
        for trail in trails:
            if (abs(trail[::4, None] - drawn) < self._spacing.gap).any():
                continue
            corners = straighten(self._space, np.r_[trail, self._network.nearest(trail[-1])[0]])
            if is_link:
                corners[0] = self._network.nearest(corners[0])[0]
                corners = self._land(corners[::-1])
            self._network.draw(self._land(corners))
            drawn = np.r_[drawn, trail[::4]]
        return bool(len(drawn))

    def _links(self, walks: Walks) -> Iterator[Array]:
        """Where walks to different goals part, they form a way from one lane to another."""
        points, steps, reach = self._space.points, self._space.steps, self._spacing.reach
        parts = np.flatnonzero(walks.goal[steps.row] != walks.goal[steps.col])
        here, there = steps.row[parts], steps.col[parts]
        starts, ends = points[walks.goal[here]], points[walks.goal[there]]
        costs = walks.cost[here] + walks.cost[there]
        # Walks to one spot by two sides of an obstacle link nothing; nor do those side by side.
        order = np.flatnonzero((abs(starts - ends) > 0.5 * costs) | (abs(starts - ends) > reach))
        order = order[abs(starts - ends)[order] > 0.25 * np.minimum(costs[order], reach)]
        order = order[costs[order].argsort(kind="stable")]
        cells = np.round(np.column_stack([starts, ends])[order] / reach)
        _, firsts = np.unique(np.sort(cells).view(float), axis=0, return_index=True)
        for i in order[np.sort(firsts)]:
            trail = np.r_[walks.trail(here[i])[::-1], walks.trail(there[i])]
            limit = STRETCH * length(list(trail)) + DETOUR * reach
            if not self._network.is_within(starts[i], ends[i], limit):
                yield trail

    def _spurs(self, walks: Walks) -> Iterator[Array]:
        """From the floor that no lane serves, the furthest first."""
        service = self._service
        is_left = service.counts(self._network.lines) == 0
        samples = self._space.samples_at(service.probes)
        for probe in np.argsort(-walks.cost[samples], kind="stable"):
            if not is_left[probe]:
                continue
            trail = walks.trail(samples[probe])
            if length(list(trail)) < 1.5 * self._spacing.reach:
                continue
            corners = straighten(self._space, trail)
            served = np.unique(np.concatenate([*map(service.served_by, corners, corners[1:])]))
            gain = is_left[served].sum() * service.probe_area
            is_left[served] = False
            if gain >= MIN_GAIN:
                yield trail

    def _land(self, corners: list[complex]) -> list[complex]:
        """Move the end to a vertex close by, or else so that it meets its lane at a right angle."""
        *way, end = corners
        line, last = self._network.nearest(end)[1], way[-1]
        square = complex(foot(last, *line))
        vertices = [vertex for vertex in line if abs(vertex - square) < self._spacing.gap]
        least = max(self._space.room, min(self._space.least(last, end), self._space.comfort) - 0.05)
        for option in (*sorted(vertices, key=lambda vertex: abs(vertex - square)), square):
            if (
                option != last
                and self._space.least(last, option) >= least
                and not len(crossings(last, option, *self._network.ends))
            ):
                return [*way, option]
        return corners
