"""The distances that shape the lanes."""

from typing import NamedTuple

MARGIN = 0.2  # m between two robots' bodies


class Spacing(NamedTuple):
    """In metres."""

    gap: float  # the least at which two lanes or vertices do not cost each other capacity
    reach: float  # a lane serves the floor this far to each side

    @classmethod
    def of_robot(cls, radius: float) -> "Spacing":
        gap = max(0.8, 2 * radius + MARGIN + 0.05)
        return cls(gap, max(1.0, 0.75 * gap))

    @property
    def apart(self) -> float:
        """A lane that runs nearer than this to another adds too little."""
        return max(1.2 * self.reach, self.gap)
