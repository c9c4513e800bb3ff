"""The places that no robot is let into, although none holds them."""

from collections.abc import Iterable, Sequence

import shapely

from hs2pd_planner.floor.bodies.room import Shape
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.geometry import Circle
from hs2pd_planner.floor.layout import Layout
from hs2pd_planner.runtime.jit import Array


class Barriers:
    """Robots are numbers here."""

    def __init__(self, layout: Layout):
        self._layout = layout
        self.closed: frozenset[Place] = frozenset()  # by an operator
        self.blocked: frozenset[Place] = frozenset()  # by people
        self.circles: dict[int, Sequence[Circle]] = {}  # by robot, where it is off its places
        self._covered: dict[int, list[set[Place]]] = {}  # by those robots, then the shape kept out
        self.by_shape: list[frozenset[Place]] = []  # all three together
        self._join()

    def set(self, closed: frozenset[Place], blocked: frozenset[Place]) -> bool:
        """Gives whether that is news."""
        if (closed, blocked) == (self.closed, self.blocked):
            return False
        self.closed, self.blocked = closed, blocked
        self._join()
        return True

    def cover(
        self, robot: int, shape: int, circles: Sequence[Circle], held: Iterable[Place]
    ) -> None:
        """Others keep out of these circles. What its holds keep clear needs no barrier."""
        if not circles and robot not in self.circles:
            return
        covered = [
            {place for circle in circles for place in room.near(Shape.round(circle))}.difference(
                self._layout.conflicts.around(held, shape, other)
            )
            for other, room in enumerate(self._layout.rooms)
        ]
        is_news = covered != self._covered.get(robot)
        self.circles[robot], self._covered[robot] = circles, covered
        if not circles:
            del self.circles[robot], self._covered[robot]
        if is_news:
            self._join()

    def covered(self, shape: int, by: Iterable[int]) -> frozenset[Place]:
        """What these robots keep that shape out of."""
        robots = (robot for robot in by if robot in self._covered)
        return frozenset(place for robot in robots for place in self._covered[robot][shape])

    def reach_into(self, robot: int, shape: Shape) -> bool:
        """Whether a closed or blocked place, or another robot's circle, lies in the shape."""
        near = self.points[abs(self.points - shape.middle) < shape.radius]
        if (
            len(near)
            and shapely.dwithin(shapely.points(near.real, near.imag), shape.core, shape.pad).any()
        ):
            return True
        circles = (each for other, own in self.circles.items() if other != robot for each in own)
        return any(shape.meets(Shape.round(circle)) for circle in circles)

    def _join(self) -> None:
        self.points: Array = self._layout.floor.spots[list(self.closed | self.blocked)]
        self.by_shape = [
            self.closed | self.blocked | self.covered(shape, self._covered)
            for shape in range(len(self._layout.rooms))
        ]
