"""The time that a robot loses where its way bends."""

import math
from typing import NamedTuple

import numpy as np

from hs2pd_planner.runtime.jit import Array

# These three say how the adapter drives on lanes. Other drivers differ, but not by much.
SHARP = math.radians(50)  # at a larger bend it stops, and turns on the spot
CORNER_CUT = 0.03  # m by which its arc passes inside a smaller one
SPINNING_UP = 0.5  # s that a turn on the spot takes besides its angle


class Gait(NamedTuple):
    speed: float
    acceleration: float
    turn_rate: float

    def lost_in(self, bends: Array, speeds: Array, lengths: Array) -> Array:
        """Seconds, against driving straight on at these speeds. `lengths` are of the moves."""
        stop = speeds / self.acceleration
        on_the_spot = stop + bends / self.turn_rate + SPINNING_UP
        bends = bends.clip(1e-6, None)
        tangents = np.minimum(lengths / 2, CORNER_CUT / np.tan(bends / 4))
        radii = tangents / np.tan(bends.clip(0, SHARP) / 2)
        slow = np.minimum.reduce(
            [speeds, np.sqrt(self.acceleration * radii), self.turn_rate * radii]
        )
        # In a curve of many short moves it does not speed up between them.
        regained = np.minimum(1, lengths / (speeds * stop))
        on_an_arc = (
            2 * tangents * (1 / slow - 1 / speeds) + regained * stop * (1 - slow / speeds) ** 2
        )
        return np.where(bends > SHARP, on_the_spot, np.minimum(on_an_arc, on_the_spot))
