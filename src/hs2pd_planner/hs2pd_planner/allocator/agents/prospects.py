"""Keeps robots from loading goods for a station that others can never let them through to."""

from collections.abc import Mapping, Sequence

from hs2pd_planner.allocator.tasks.ledger import Ledger
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.messages import Stop
from hs2pd_planner.site import Site
from hs2pd_planner.task import Task, destinations
from hs2pd_planner.traffic.untangling.foresight import MOST_ROBOTS, Foresight
from hs2pd_planner.traffic.untangling.search import Search
from hs2pd_planner.traffic.untangling.untangler import MOST_TRIES

TRIES = 2_000  # for the searches of one round


class Prospects:
    """A way is nearly always found at once. Showing that there is none may take many rounds."""

    def __init__(self, site: Site, ledger: Ledger):
        self._site, self._ledger = site, ledger
        self._start_anew({})

    def _start_anew(self, places: Mapping[str, Place]) -> None:
        self._robots, self._foresight = set(places), Foresight(self._site, places)
        self._asked: set[tuple[str, str]] = set()  # all of these are by robot and station
        self._searches: dict[tuple[str, str], Search] = {}
        self._reasons: dict[tuple[str, str], str] = {}

    def look_ahead(self, routes: Mapping[str, Sequence[Stop]], places: Mapping[str, Place]) -> None:
        """`places` are those of the robots that can move. Others may be taken off the floor."""
        if not 1 < len(places) <= MOST_ROBOTS:
            places = {}
        if self._robots != places.keys() or not self._foresight.can_tell:
            self._start_anew(places)
        for robot in places if self._foresight.can_tell else ():
            for stop in routes[robot]:
                if stop.action == "load":
                    self._ask(robot, destinations(self._ledger.open[stop.task].task, self._site))
        self._search_on()

    def _ask(self, robot: str, stations: Sequence[str]) -> None:
        for station in stations:
            if (robot, station) not in self._asked:
                self._asked.add((robot, station))
                if search := self._foresight.search(robot, station):
                    self._searches[robot, station] = search

    def _search_on(self) -> None:
        share = TRIES // max(1, len(self._searches)) + 1
        for (robot, station), search in list(self._searches.items()):
            search.go_on(share)
            self._reasons[robot, station] = self._foresight.reason(search, station)
            is_given_up = search.tries >= MOST_TRIES
            if search.solution is not None or is_given_up:
                del self._reasons[robot, station]
            if search.solution is not None or is_given_up or search.is_over:
                del self._searches[robot, station]

    def pairs(self) -> list[tuple[str, str]]:
        """Of a robot and a task that it could not deliver."""
        return [
            (robot, task)
            for robot in dict.fromkeys(robot for robot, _ in self._reasons)
            for task, entry in self._ledger.open.items()
            if self.why_not(robot, entry.task)
        ]

    def why_not(self, robot: str, task: Task) -> str:
        """Empty if one of its destinations may be within reach."""
        reasons = [self._reasons.get((robot, end), "") for end in destinations(task, self._site)]
        return reasons[0] if reasons and all(reasons) else ""
