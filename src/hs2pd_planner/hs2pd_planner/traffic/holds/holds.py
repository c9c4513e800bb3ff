"""Which robot each place is released to. This alone keeps robots apart."""

from collections.abc import Sequence

from hs2pd_planner.floor.floor import Floor


class Holds:
    def __init__(self, floor: Floor, robots: int):
        self.of: list[list[int]] = [[] for _ in range(robots)]
        self._rivals = floor.rivals
        # More than one only when a robot turns up in another's place.
        self._holders: dict[int, list[int]] = {}
        self.contested: set[int] = set()  # held in spite of another robot's hold

    def holders(self, node: int) -> Sequence[int]:
        return self._holders.get(node, ())

    def in_the_way(self, robot: int, node: int) -> int | None:
        """A robot that holds the node, or another that holds one which excludes it."""
        if holders := self._holders.get(node):
            return holders[0]
        for rival in self._rivals(node):
            for other in self._holders.get(rival, ()):
                if other != robot:
                    return other
        return None

    def extend(self, robot: int, node: int) -> None:
        is_free = self.in_the_way(robot, node) is None
        self.of[robot].append(node)
        self._holders.setdefault(node, []).append(robot)
        if not is_free:
            self.contested.update(filter(self._is_contested, (node, *self._rivals(node))))

    def leave(self, robot: int, count: int) -> None:
        """The robot has left its first places."""
        for node in self.of[robot][:count]:
            self._holders[node].remove(robot)
            if not self._holders[node]:
                del self._holders[node]
        del self.of[robot][:count]
        if self.contested:
            self.contested = set(filter(self._is_contested, self.contested))

    def replace(self, robot: int, nodes: Sequence[int]) -> None:
        self.leave(robot, len(self.of[robot]))
        for node in dict.fromkeys(nodes):
            self.extend(robot, node)

    def _is_contested(self, node: int) -> bool:
        around = {robot for n in (node, *self._rivals(node)) for robot in self._holders.get(n, ())}
        return node in self._holders and len(around) > 1
