"""The text of a starter site and its tasks, for any floor."""

import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from hs2pd_planner.errors import InputError
from hs2pd_planner.floor.distances import Distances
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.floor.lanes import LaneGraph, Role
from hs2pd_planner.floor.layout import Layout
from hs2pd_planner.floor.moves import Moves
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
# (2 rad/s). Measure braking with a full load, since its speed among people rests on it.
# workers:
#   ada: {{{example}, capacity: 20, speed: 1.2}}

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
    cell: Cell
    key: str  # as the site file gives its place
    role: Role = "station"


def starter_files(
    layout: Layout, keys: Sequence[str], graph: LaneGraph | None, in_metres: bool
) -> tuple[str, str]:
    """A lane file's own stations are kept. If it has too few, more are spread over the floor."""
    floor, moves = layout.floor, layout.moves["robot"]
    if not floor.size:
        raise InputError("no robot has room; check the map's thresholds, or try a smaller --radius")

    def key(cell: Cell) -> str:
        return (
            "pose: [{:.2f}, {:.2f}]".format(*floor.centre(cell))
            if in_metres
            else f"at: {list(cell)}"
        )

    stations = _drawn_stations(layout, graph) if graph else {}
    nodes = _main_area(moves)
    spread = _spread(layout, nodes, [station.cell for station in stations.values()])
    main = set(map(floor.cell, nodes.tolist()))
    served = [n for n, s in stations.items() if s.role == "station" and s.cell in main]
    if len(served) < 2:
        for name, cell in zip(
            (name for name in STATIONS if name not in stations), spread, strict=False
        ):
            stations[name] = Station(cell, key(cell))
            served.append(name)
    served = served or [name for name, station in stations.items() if station.cell in main]
    has_own = graph and any(vertex.role for vertex in graph.vertices)
    if not has_own and (charger := next(spread, None)):
        stations["charger"] = Station(charger, key(charger), "charger")
    # On a floor with no way back, a robot starts where it can reach all the rest.
    first = max(main, key=lambda cell: moves.reachable(cell).sum()) if len(nodes) < 50 else None
    starts = [first] if first and len(nodes) < 2 * ROOM_PER_ROBOT else [*islice(spread, 2)]
    lanes_at = (layout.moves["human"].exits[nodes] >= 0).sum(axis=1)
    starts = starts[: 1 if lanes_at.max() <= 2 else None] or [floor.cell(int(nodes[0]))]
    site = SITE.format(
        floor="\n".join(keys),
        places=IN_METRES if in_metres else IN_CELLS,
        stations="\n".join(f"  {_quoted(name)}: {{{s.key}}}" for name, s in stations.items()),
        depots=_listed(served[:1]),
        chargers=_listed([name for name, s in stations.items() if s.role == "charger"]),
        parking=_listed([name for name, s in stations.items() if s.role == "parking"]),
        robots="\n".join(
            f"  r{n}: {{{key(cell)}, capacity: 50, speed: 1.0}}" for n, cell in enumerate(starts, 1)
        ),
        example=key(starts[0]),
    )
    return site, _tasks({name: stations[name].cell for name in served}, starts[0], moves)


def _drawn_stations(layout: Layout, graph: LaneGraph) -> dict[str, Station]:
    stations: dict[str, Station] = {}
    for number, vertex in enumerate(graph.vertices):
        cell = layout.floor.nearest(vertex.point)
        if vertex.role and np.allclose(layout.floor.centre(cell), vertex.point, rtol=0, atol=0.02):
            name = vertex.name.strip()[:150] or vertex.role
            name += f"_{number}" * (name in stations or not vertex.name)
            numbers = [round(n, 3) for n in (*vertex.point, vertex.yaw) if n is not None]
            stations[name] = Station(cell, f"pose: {numbers}", vertex.role)
    return stations


def _main_area(moves: Moves) -> np.ndarray:
    """The nodes of the largest region; if one-way lanes leave none, all that one node reaches."""
    nodes = np.flatnonzero(moves.regions == np.bincount(moves.regions).argmax())
    reaches = (moves.reachable(cell) for cell in moves.floor.cells[:500])
    return nodes if len(nodes) > 1 else np.flatnonzero(max(reaches, key=np.count_nonzero))


def _spread(layout: Layout, nodes: np.ndarray, taken: Sequence[Cell]) -> Iterator[Cell]:
    """Places far from each other, where a robot is in nobody's way, until there are no more."""
    floor, moves, distances = (
        layout.floor,
        layout.moves["robot"],
        Distances(layout.moves["human"], memory=0),
    )
    away = np.full(len(nodes), 2**20)

    def keep_away_from(cell: Cell) -> None:
        np.minimum(away, distances.tables[distances.slot(cell), nodes], out=away)
        away[np.isin(nodes, floor.rivals(floor.node(cell)))] = 0

    for cell in taken[:200]:
        keep_away_from(cell)
    while away.any():
        farthest = [
            floor.cell(int(nodes[i])) for i in np.argsort(-away, kind="stable")[:30] if away[i]
        ]
        cell = next((c for c in farthest if detour(moves, c) <= LONG_DETOUR), farthest[0])
        keep_away_from(cell)
        yield cell


def _tasks(stations: dict[str, Cell], start: Cell, moves: Moves) -> str:
    names = [name for name, cell in stations.items() if moves.connects(start, cell)]
    names.sort(key=lambda name: not moves.connects(stations[name], start))
    a, b, c, d = (names[number % len(names)] for number in range(1, 5)) if names else [""] * 4
    rows = [("delivery", a, b), ("delivery", c, d), ("pickup", b, ""), ("pickup", d, "")]
    if not all(moves.connects(cell, start) for cell in stations.values()):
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
