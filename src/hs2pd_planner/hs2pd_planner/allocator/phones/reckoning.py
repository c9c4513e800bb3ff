"""Where a worker probably is, from their last tap and the way to the stop that they were shown."""

import math
from dataclasses import dataclass

from hs2pd_planner.allocator.agents.pace import Pace
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.ways.walks import Walks


@dataclass
class Reckoning:
    """Of one leg, which starts where the worker was last known to be."""

    place: Place
    until: float  # the moment for which the place is reckoned
    _beyond: float = 0.0  # metres walked on from the place
    _walked: float = 0.0  # metres up to the place
    _seconds: float = 0.0  # since they set out

    def walk(self, goal: Place | None, walks: Walks, speed: float, now: float) -> None:
        """They have headed for the goal until now, by a shortest way."""
        seconds = max(0.0, now - self.until)
        self.until += seconds
        if goal is None:
            return
        self._seconds += seconds
        self._beyond += seconds * speed
        while nearer := walks.nearer(self.place, goal):
            length = walks.moves.strides_between(self.place, nearer[0]) * walks.floor.spacing
            if length > self._beyond + 1e-6:
                return
            self.place = nearer[0]
            self._beyond -= length
            self._walked += length
        self._beyond = 0.0

    def metres_to(self, goal: Place, walks: Walks) -> float:
        """Of the whole leg, with any way that they went for another goal."""
        return self._walked + walks.metres(self.place, goal)

    def teach(self, pace: Pace, needed: float, arrived_by: float, has_waited: bool) -> None:
        """The leg has ended. At the site's speed for this worker it takes `needed` seconds.

        If they had to wait at its end, they may have come sooner. Then the leg can show that they
        are quicker than was thought, but not that they are slower.
        """
        taken = max(0.0, self._seconds - (self.until - arrived_by))
        if math.isfinite(needed) and not (has_waited and taken > needed * pace.factor):
            pace.note(taken, needed)
