"""The released cells that the robot has not left yet."""

from collections.abc import Sequence
from itertools import pairwise

from hs2pd_fleet_adapter.geometry import Point, distance_to_segment, unit

SAME = 1e-3  # m
TOLERANCE = 0.1


class Lane:
    """Cells are known by their centres."""

    def __init__(self, radius: float):
        self.cells: list[Point] = []
        self.cell_size = 1.0
        self.radius = radius
        self._leeway = 0.0  # how far off its cells a robot that is rejoining them may be

    @property
    def room(self) -> float:
        """How far the robot can be from a centre and still be wholly in that cell."""
        return max(0.1 * self.cell_size, self.cell_size / 2 - self.radius)

    def receive(self, released: Sequence[Point], cell_size: float, position: Point) -> None:
        """A message may be older than our last report, so cells that we have left are cut off."""
        self.cell_size = cell_size
        ours = [
            i for i, cell in enumerate(released) if self.cells and abs(cell - self.cells[0]) < SAME
        ]
        self.cells = list(released[ours[0] :]) if ours else self._locate(released, position)
        if not ours and self.cells:
            self._leeway = self._distance(position) + TOLERANCE

    def is_left(self, position: Point) -> bool:
        """Whether the robot has been pushed or re-localised out of its cells."""
        if not self.cells:
            return False
        away = self._distance(position)
        self._leeway = min(self._leeway, away + TOLERANCE)
        return away > max(self._leeway, self.room + TOLERANCE / 2)

    def _distance(self, position: Point) -> float:
        steps = pairwise(self.cells[:3] if len(self.cells) > 1 else self.cells * 2)
        return min(distance_to_segment(position, start, end) for start, end in steps)

    def advance(self, position: Point) -> None:
        while len(self.cells) > 1 and self._along(position) >= self.cell_size - 0.8 * self.room:
            del self.cells[0]

    def give_back(self, position: Point) -> None:
        """Keep only what a standing robot covers. From between two cells it will go back."""
        if len(self.cells) > 1 and self._along(position) > 0.8 * self.room:
            self.cells = [self.cells[1], self.cells[0]]
        else:
            self.cells = self.cells[:1]

    def _along(self, position: Point) -> float:
        return ((position - self.cells[0]) / unit(self.cells[1] - self.cells[0])).real

    def _locate(self, released: Sequence[Point], position: Point) -> list[Point]:
        def offset(index: int) -> float:
            apart = position - released[index]
            return max(abs(apart.real), abs(apart.imag))

        index = min(range(len(released)), key=offset, default=None)
        if index is None or offset(index) > self.cell_size:
            return []
        if index and offset(index - 1) < self.cell_size - self.room:
            index -= 1
        cells = [released[index]]
        for cell in released[index + 1 :]:
            if abs(abs(cell - cells[-1]) - self.cell_size) > SAME:
                break
            cells.append(cell)
        return cells
