"""The released cells that the robot has not left yet."""

from collections.abc import Sequence

from hs2pd_fleet_adapter.geometry import Point, unit

SAME = 1e-3  # m


class Lane:
    """Cells are known by their centres."""

    def __init__(self, radius: float):
        self.cells: list[Point] = []
        self.cell_size = 1.0
        self._radius = radius

    @property
    def room(self) -> float:
        """How far the robot can be from a centre and still be wholly in that cell."""
        return max(0.1 * self.cell_size, self.cell_size / 2 - self._radius)

    def receive(self, released: Sequence[Point], cell_size: float, position: Point) -> None:
        """A message may be older than our last report, so cells that we have left are cut off."""
        self.cell_size = cell_size
        ours = [
            i for i, cell in enumerate(released) if self.cells and abs(cell - self.cells[0]) < SAME
        ]
        self.cells = list(released[ours[0] :]) if ours else self._locate(released, position)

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
        if index is None or offset(index) > self.cell_size / 2 + SAME:
            return []
        if index and offset(index - 1) < self.cell_size - self.room:
            index -= 1
        cells = [released[index]]
        for cell in released[index + 1 :]:
            if abs(abs(cell - cells[-1]) - self.cell_size) > SAME:
                break
            cells.append(cell)
        return cells
