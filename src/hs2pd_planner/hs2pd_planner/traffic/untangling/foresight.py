"""Stations that a robot can never get to, because the floor has no room to pass the others."""

from itertools import islice

from scipy.sparse import csgraph

from hs2pd_planner.site import Site
from hs2pd_planner.traffic.untangling.board import Board
from hs2pd_planner.traffic.untangling.escapes import backing_robots
from hs2pd_planner.traffic.untangling.search import Search

MOST_ROBOTS, MOST_STATIONS = 10, 30  # that are tried
TRIES = 60_000  # in all


def hopeless_trip(site: Site) -> str:
    """The first that a search can show to be so, from where the robots start; else empty."""
    names, tries = list(site.robots), TRIES
    profiles = [site.profiles[name] for name in names]
    starts = {number: robot.start for number, robot in enumerate(site.robots.values())}
    board = Board(site.layout.conflicts, profiles, starts, [()] * len(site.layout.profiles))
    if any(board.blockers(number, [start]) for number, start in starts.items()):
        return ""  # they are parted first, and where to is not known yet
    backing = backing_robots(site)
    for number, name in enumerate(names[:MOST_ROBOTS]):
        before = csgraph.breadth_first_order(profiles[number].moves.graph, starts[number])[1]
        for station, place in islice(site.stations.items(), MOST_STATIONS):
            way = [place]
            while before[way[-1]] >= 0:
                way.append(int(before[way[-1]]))
            if way[-1] != starts[number]:
                continue
            trial = board.copy()
            trial.may_back = backing
            search = Search(trial, number, way[::-1])
            search.go_on(tries)
            tries -= search.tries
            if search.is_over and search.solution is None:
                others = " and ".join(names[other] for other in search.tangle[1:5])
                return f"{name} can never get to '{station}': there is no room to pass {others}"
    return ""
