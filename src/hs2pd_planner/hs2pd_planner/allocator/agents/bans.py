"""Tasks that an agent is not given, although it could do them."""

from hs2pd_planner.allocator.tasks.ledger import Ledger
from hs2pd_planner.messages import Stop, Trajectory
from hs2pd_planner.task import Task


class Bans:
    """What an agent has declined or failed at is kept from it for a while.

    That other robots cannot let a robot through is a fact instead. It holds for every task at that
    station, until the floor changes or the robot has finished a stop.
    """

    def __init__(self, ledger: Ledger):
        self._ledger = ledger
        self._timed: dict[tuple[str, str], tuple[float, str]] = {}  # until when, and why
        self._no_way: dict[str, dict[str, str]] = {}  # by robot and station, traffic's reason
        self._reported: dict[str, str] = {}  # by robot, the station of its last such report
        self._floor: object = None

    def add(self, agent: str, task: str, until: float, reason: str) -> None:
        self._timed[agent, task] = until, reason

    def observe(self, trajectory: Trajectory, stop: Stop | None) -> None:
        """`stop` is the one that the robot has been told to go to."""
        robot = trajectory.robot
        reported = self._reported.pop(robot, None)
        if trajectory.no_way and stop and stop.action == "load" and stop.ends is None:
            self._reported[robot] = stop.station
            # The first report may have been made before traffic heard of this stop.
            if reported == stop.station:
                self._no_way.setdefault(robot, {})[stop.station] = trajectory.reason

    def note_stop_done(self, agent: str) -> None:
        self._no_way.pop(agent, None)

    def update(self, floor: object, now: float) -> None:
        """`floor` is all that decides where robots can go."""
        self._timed = {pair: ban for pair, ban in self._timed.items() if ban[0] > now}
        if floor != self._floor:
            self._floor = floor
            self._no_way.clear()

    def pairs(self) -> list[tuple[str, str]]:
        """Of agent and task."""
        pairs = list(self._timed)
        for robot, stations in self._no_way.items():
            entries = self._ledger.open.items()
            pairs += [(robot, task) for task, entry in entries if entry.task.origin in stations]
        return pairs

    def why(self, agent: str, task: Task) -> str:
        """Empty if there is no ban."""
        if ban := self._timed.get((agent, task.id)):
            return ban[1]
        return self._no_way.get(agent, {}).get(task.origin, "")
