"""The text of a starter site and its tasks, for any floor."""

import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from hs2pd_planner.errors import InputError
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.lanes.graph import LaneGraph, Role
from hs2pd_planner.floor.layout import Layout, Profile
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.survey import LONG_DETOUR, detour

STATIONS = "dock", "a", "b", "c", "d"
ROOM_PER_ROBOT = 12  # places
SITE = """\
# A starter site. It is valid as it stands; move the stations and robots to where yours are.
# `hs2pd check site.yaml --picture site.png` shows the result.
{floor}

# {places}
stations:
{stations}
depots: {depots}  # where pickups end
chargers: {chargers}
parking: {parking}  # for idle robots
# rest_areas: []  # for tired workers

robots:  # where each starts in a simulation; capacity in your own unit, speed in m/s
{robots}
# Add each robot's body: radius or footprint, acceleration (1 m/s^2), braking (2 m/s^2), turn_rate
# (2 rad/s), tolerance (0.1 m). Measure braking with a full load, since its speed among people
# rests on it.
# workers:
#   ada: {{{example}, capacity: 20, speed: 1.2}}

# zones:
#   packing: {{polygon: [[0, 0], [5, 0], [5, 5], [0, 5]], speed: 0.5}}

people: anywhere  # or tracked, or none: who may step out from behind a corner
handling_time: 2  # seconds to load, or to unload
planner:
  policy: throughput
  on_late: serve  # or drop
"""
IN_METRES = (
    "`pose` is [x, y] in metres in the map frame, as RViz shows it, or [x, y, yaw] in radians."
)
IN_CELLS = (
    "`at` is [column, row], from 0 at the top left. Add `entry: north` to a bay that opens there."
)


class Station(NamedTuple):
    place: Place
    key: str  # as the site file gives its place
    role: Role = "station"


def starter_files(
    layout: Layout,
    keys: Sequence[str],
    graph: LaneGraph | None,
    in_metres: bool,
    bodies: Sequence[str],
) -> tuple[str, str]:
    """A lane file's own stations are kept. If it has too few, more are spread over the floor.

    `bodies` has the keys of each of the layout's profiles, the smallest first.
    """
    floor, moves = layout.floor, layout.profiles[0].moves
    if not floor.size:
        raise InputError("no robot has room; check the map's thresholds, or try a smaller --radius")

    def key(place: Place) -> str:
        return (
            "pose: [{:.2f}, {:.2f}]".format(*floor.centre(place))
            if in_metres
            else f"at: {floor.label(place)}"
        )

    stations = _drawn_stations(layout, graph) if graph else {}
    places = _main_area(moves)
    spread = _spread(
        layout, places, [station.place for station in stations.values()], layout.profiles[0]
    )
    main = set(places.tolist())
    served = [n for n, s in stations.items() if s.role == "station" and s.place in main]
    if len(served) < 2:
        for name, place in zip(
            (name for name in STATIONS if name not in stations), spread, strict=False
        ):
            stations[name] = Station(place, key(place))
            served.append(name)
    served = served or [name for name, station in stations.items() if station.place in main]
    has_own = graph and any(vertex.role for vertex in graph.vertices)
    if not has_own and (charger := next(spread, None)) is not None:
        stations["charger"] = Station(charger, key(charger), "charger")
    # On a floor with no way back, a robot starts where it can reach all the rest.
    first = max(main, key=lambda place: moves.reachable(place).sum()) if len(places) < 50 else None
    starts = (
        [first] if first is not None and len(places) < 2 * ROOM_PER_ROBOT else [*islice(spread, 2)]
    )
    lanes_at = (floor.footways[places] >= 0).sum(axis=1)
    starts = starts[: 1 if lanes_at.max() <= 2 else None] or [int(places[0])]
    robots = [(start, bodies[0]) for start in starts]
    robots += _larger_robots(layout, bodies, [*starts, *(each.place for each in stations.values())])
    site = SITE.format(
        floor="\n".join(keys),
        places=IN_METRES if in_metres else IN_CELLS,
        stations="\n".join(f"  {_quoted(name)}: {{{s.key}}}" for name, s in stations.items()),
        depots=_listed(served[:1]),
        chargers=_listed([name for name, s in stations.items() if s.role == "charger"]),
        parking=_listed([name for name, s in stations.items() if s.role == "parking"]),
        robots="\n".join(
            f"  r{n}: {{{key(place)}, capacity: 50, speed: 1.0{body}}}"
            for n, (place, body) in enumerate(robots, 1)
        ),
        example=key(starts[0]),
    )
    return site, _tasks({name: stations[name].place for name in served}, starts[0], moves)


def _drawn_stations(layout: Layout, graph: LaneGraph) -> dict[str, Station]:
    stations: dict[str, Station] = {}
    for number, vertex in enumerate(graph.vertices):
        place = layout.floor.nearest(vertex.point)
        if vertex.role and np.allclose(layout.floor.centre(place), vertex.point, rtol=0, atol=0.02):
            name = vertex.name.strip()[:150] or vertex.role
            if name in stations or not vertex.name:
                name += f"_{number}"
            numbers = [round(n, 3) for n in (*vertex.point, vertex.yaw) if n is not None]
            stations[name] = Station(place, f"pose: {numbers}", vertex.role)
    return stations


def _main_area(moves: Moves) -> np.ndarray:
    """The places of the largest region; if one-way lanes leave none, all that one place reaches."""
    places = np.flatnonzero(moves.regions == np.bincount(moves.regions).argmax())
    reaches = (moves.reachable(place) for place in range(min(500, moves.floor.size)))
    return places if len(places) > 1 else np.flatnonzero(max(reaches, key=np.count_nonzero))


def _larger_robots(
    layout: Layout, bodies: Sequence[str], taken: list[Place]
) -> Iterator[tuple[Place, str]]:
    """One of each further body, in the largest area that it fits."""
    for profile, body in zip(layout.profiles[1:], bodies[1:], strict=True):
        places = _main_area(profile.moves)
        start = next(_spread(layout, places, taken, profile), None)
        if start is not None and profile.moves.is_used[start]:
            taken.append(start)
            yield start, body


def _spread(
    layout: Layout, places: np.ndarray, taken: Sequence[Place], profile: Profile
) -> Iterator[Place]:
    """Places far from each other, where a robot is in nobody's way, until there are no more."""
    walks, first = layout.footways.graph, layout.conflicts.first
    away = np.full(len(places), float(layout.floor.size))

    def keep_away_from(others: Sequence[Place]) -> None:
        strides = csgraph.dijkstra(walks, indices=others, min_only=True)
        np.minimum(away, strides[places].round(6), out=away)
        for other in others:
            away[np.isin(places, layout.conflicts.rivals[first[other] : first[other + 1]])] = 0

    if taken:
        keep_away_from(taken)
    while away.any():
        farthest = [int(places[i]) for i in np.argsort(-away, kind="stable")[:30] if away[i]]
        harmless = (each for each in farthest if detour(layout, profile, each) <= LONG_DETOUR)
        place = next(harmless, farthest[0])
        keep_away_from([place])
        yield place


def _tasks(stations: dict[str, Place], start: Place, moves: Moves) -> str:
    names = [name for name, place in stations.items() if moves.connects(start, place)]
    names.sort(key=lambda name: not moves.connects(stations[name], start))
    a, b, c, d = (names[number % len(names)] for number in range(1, 5)) if names else [""] * 4
    rows = [("delivery", a, b), ("delivery", c, d), ("pickup", b, ""), ("pickup", d, "")]
    if not all(moves.connects(place, start) for place in stations.values()):
        names.sort(key=lambda name: -moves.reachable(stations[name]).sum())
        rows = (
            [("delivery", names[0], names[-1])]
            if moves.connects(*(stations[names[i]] for i in (0, -1)))
            else []
        )
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(("id", "kind", "from", "to", "load"))
    table.writerows((number, *row, 10) for number, row in enumerate(rows if names else [], 1))
    return text.getvalue()


def _quoted(name: str) -> str:
    is_plain = re.fullmatch(r"\w+", name) and name.lower() != "null"
    return name if is_plain else json.dumps(name, ensure_ascii=False)


def _listed(names: Sequence[str]) -> str:
    return f"[{', '.join(map(_quoted, names))}]"
