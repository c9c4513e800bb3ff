"""How much longer trips take than on an empty floor: traffic, turning, or a slow walker."""

from dataclasses import dataclass

MEMORY = 120.0  # seconds of travel, for each agent, after which the past counts 1/e
BENEFIT_OF_DOUBT = 15.0  # seconds at full speed that it starts from
SLOWEST = 4.0


@dataclass(eq=False)
class Pace:
    """For one worker, or for all robots together."""

    agents: int = 1
    least: float = 1.0  # of its factor
    _taken: float = 0.0
    _needed: float = 0.0

    def note(self, taken: float, needed: float) -> None:
        """An agent has taken so many seconds for progress that needs so many."""
        kept = max(0.0, 1 - taken / (MEMORY * self.agents))
        self._taken, self._needed = kept * self._taken + taken, kept * self._needed + needed

    @property
    def factor(self) -> float:
        start = BENEFIT_OF_DOUBT * self.agents
        ratio = (self._taken + start) / max(1e-9, self._needed + start)
        return min(SLOWEST, max(self.least, ratio))
