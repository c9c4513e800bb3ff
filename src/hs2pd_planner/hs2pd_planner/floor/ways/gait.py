"""The time that a robot loses where its way bends."""

import math
from typing import NamedTuple

import numpy as np

from hs2pd_planner.runtime.jit import Array

# These say how the adapter drives on lanes. Other drivers differ, but not by much.
SHARP = math.radians(50)  # at a larger bend it stops, and turns on the spot
CORNER_CUT = 0.03  # m by which its arc passes inside a smaller one
HAIRPIN = math.radians(135)  # likewise, even where it has a line
SPINNING_UP = 0.5  # s that a turn on the spot takes besides its angle
GUARDED = 0.24  # m beside a robot in a cell: the guard's margin, and the errors of its sensors
CRAWLING, WALKING = 0.27, 1.6  # m/s
PERSON, REACTION = 0.33, 0.2  # m and s


class Caution(NamedTuple):
    """How the guard slows a robot near an edge from which someone unseen may step out."""

    radius: float
    braking: float

    def distance_for(self, speed: float) -> float:
        seconds = REACTION + max(0.0, speed - CRAWLING) / self.braking
        return self.radius + PERSON + WALKING * seconds

    def speeds_at(self, distances: Array) -> Array:
        spare = (distances - self.distance_for(CRAWLING)).clip(0)
        return np.asarray(CRAWLING + spare / WALKING * self.braking)


class Gait(NamedTuple):
    speed: float
    acceleration: float
    turn_rate: float
    leeway: float = 0.0  # m by which its line may leave the lanes
    comfort: float = 0.0  # m that its centre then keeps from walls
    blind_edges: Caution | None = None  # if it slows for them

    def lost_in(self, bends: Array, speeds: Array, lengths: Array, cuts: Array) -> Array:
        """Seconds, against driving straight on at these speeds. A corner that is cut saves some.

        `lengths` are of the moves, and `cuts` how far inside each bend its line may pass.
        """
        stop = speeds / self.acceleration
        on_the_spot = stop + bends / self.turn_rate + SPINNING_UP
        bends = bends.clip(1e-6, math.pi - 0.01)
        # A line spreads a bend over several moves. Without one, an arc has half of each.
        with_a_line = cuts / np.tan(bends / 4)
        tangents = np.maximum(with_a_line, np.minimum(lengths / 2, CORNER_CUT / np.tan(bends / 4)))
        radii = tangents / np.tan(bends / 2)
        slow = np.minimum.reduce(
            [speeds, np.sqrt(self.acceleration * radii), self.turn_rate * radii]
        )
        # In a curve of many short moves it does not speed up between them.
        regained = np.minimum(1, lengths / (speeds * stop))
        slowing = (
            radii * bends * (1 / slow - 1 / speeds) + regained * stop * (1 - slow / speeds) ** 2
        )
        # From the middle of one move to the middle of the next, so that stairs make a diagonal.
        saved = np.minimum(lengths, 2 * with_a_line) * (1 - np.cos(bends / 2)) / speeds
        must_stop = bends > np.where(cuts > CORNER_CUT, HAIRPIN, SHARP)
        return np.where(must_stop, on_the_spot, np.minimum(slowing - saved, on_the_spot))
