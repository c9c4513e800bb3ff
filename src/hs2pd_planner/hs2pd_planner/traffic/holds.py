"""Which robot each cell is released to. This alone keeps robots apart."""

from collections.abc import Sequence


class Holds:
    def __init__(self, robots: int):
        self.of: list[list[int]] = [[] for _ in range(robots)]
        # More than one only when a robot turns up in another's cell.
        self._holders: dict[int, list[int]] = {}
        self.shared: set[int] = set()

    def holders(self, node: int) -> Sequence[int]:
        return self._holders.get(node, ())

    def extend(self, robot: int, node: int) -> None:
        self.of[robot].append(node)
        holders = self._holders.setdefault(node, [])
        holders.append(robot)
        if len(holders) > 1:
            self.shared.add(node)

    def leave(self, robot: int, count: int) -> None:
        """The robot has left its first cells."""
        for node in self.of[robot][:count]:
            holders = self._holders[node]
            holders.remove(robot)
            if len(holders) < 2:
                self.shared.discard(node)
            if not holders:
                del self._holders[node]
        del self.of[robot][:count]

    def replace(self, robot: int, nodes: Sequence[int]) -> None:
        self.leave(robot, len(self.of[robot]))
        for node in dict.fromkeys(nodes):
            self.extend(robot, node)
