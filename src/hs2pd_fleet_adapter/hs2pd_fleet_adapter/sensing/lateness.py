"""How late a robot's messages arrive, though its clock may not be ours."""

import math

SAME_CLOCK = 0.5  # s; a stamp this near to our clock is taken to be from it
CLOCK_STEP = 30.0  # s; a larger change is a clock that has been set
DRIFT = 0.001  # s by which two clocks may part in each


class Lateness:
    """With another clock, the quickest message so far is taken to have been on time."""

    def __init__(self) -> None:
        self._offset, self._noted_at = math.inf, 0.0

    def note(self, stamp: float, now: float) -> float:
        """Seconds by which this message is late."""
        apart = now - stamp
        self._offset += DRIFT * abs(now - self._noted_at)
        self._noted_at = now
        if abs(apart) <= SAME_CLOCK:
            self._offset = 0.0
        elif not 0 <= apart - self._offset < CLOCK_STEP:
            self._offset = apart
        return max(0.0, apart - self._offset)
