"""Stations that a robot can never get to, because the floor has no room to pass the others.

Moves can be taken back, so the answer stays the same however the robots drive meanwhile.
"""

from collections.abc import Mapping
from itertools import islice, product

from scipy.sparse import csgraph

from hs2pd_planner.floor.floor import Place
from hs2pd_planner.site import Site
from hs2pd_planner.traffic.untangling.board import Board
from hs2pd_planner.traffic.untangling.escapes import backing_robots
from hs2pd_planner.traffic.untangling.search import Search

# With more robots, a search could not try all that they can do.
MOST_ROBOTS = 10
CHECKED_STATIONS, CHECKED_TRIES = 30, 60_000


class Foresight:
    """Only the robots in `places` count."""

    def __init__(self, site: Site, places: Mapping[str, Place]):
        self._site, self._names = site, list(site.robots)
        profiles = [site.profiles[name] for name in self._names]
        starts = {n: places[name] for n, name in enumerate(self._names) if name in places}
        nowhere = [()] * len(site.layout.profiles)
        self._board = Board(site.layout.conflicts, profiles, starts, nowhere)
        # Robots that are too near to each other are parted first, and where to is not known yet.
        self.can_tell = not any(self._board.blockers(n, [start]) for n, start in starts.items())

    def search(self, robot: str, station: str) -> Search | None:
        """For moves that bring it there. None if it has no way even on an empty floor."""
        number = self._names.index(robot)
        start, graph = self._board.places[number], self._board.profiles[number].moves.graph
        before = csgraph.breadth_first_order(graph, start)[1]
        way = [self._site.stations[station]]
        while before[way[-1]] >= 0:
            way.append(int(before[way[-1]]))
        if way[-1] != start:
            return None
        trial = self._board.copy()
        trial.may_back = backing_robots(self._site)
        return Search(trial, number, way[::-1])

    def reason(self, search: Search, station: str) -> str:
        """For a search that has found nothing so far."""
        others = " and ".join(self._names[other] for other in search.tangle[1:5])
        verdict = "can never get" if search.is_over else "has found no way yet"
        return f"{verdict} to '{station}': there is no room to pass {others}"


def hopeless_trip(site: Site) -> str:
    """The first that a search can show to be so, from where the robots start; else empty."""
    foresight = Foresight(site, {name: robot.start for name, robot in site.robots.items()})
    robots, stations = islice(site.robots, MOST_ROBOTS), islice(site.stations, CHECKED_STATIONS)
    tries = CHECKED_TRIES
    for robot, station in product(robots, stations) if foresight.can_tell else ():
        if search := foresight.search(robot, station):
            search.go_on(tries)
            tries -= search.tries
            if search.is_over and search.solution is None:
                return f"{robot} {foresight.reason(search, station)}"
    return ""
