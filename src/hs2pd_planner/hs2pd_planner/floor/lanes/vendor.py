"""What a LIF file tells beyond its lanes, which VDA 5050 robots want in their orders."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class VendorNode(NamedTuple):
    id: str
    theta: float | None
    parameters: Mapping[str, Mapping[str, Any]]  # by "pick" and "drop"


class VendorEdge(NamedTuple):
    id: str
    fields: Mapping[str, Any]  # its curve and orientation, as an order has them


class VendorLayout(NamedTuple):
    """By the numbers of vertices in a lane graph, and by places on a floor."""

    nodes: Mapping[int, VendorNode]
    edges: Mapping[tuple[int, int], VendorEdge]

    def renumbered(self, numbers: Mapping[int, int]) -> "VendorLayout":
        """Without what has no new number."""
        return VendorLayout(
            {numbers[old]: node for old, node in self.nodes.items() if old in numbers},
            {
                (numbers[start], numbers[end]): edge
                for (start, end), edge in self.edges.items()
                if start in numbers and end in numbers
            },
        )
