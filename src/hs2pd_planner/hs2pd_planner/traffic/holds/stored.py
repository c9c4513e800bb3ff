"""What robots hold, on disk, so that one which is silent at a restart keeps it.

It is stored as geometry, since the site may be edited before the next start.
"""

import json
import math
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from hs2pd_planner.errors import StorageError
from hs2pd_planner.floor.floor import Floor, Place
from hs2pd_planner.floor.geometry import Circle, Point
from hs2pd_planner.floor.patches import SAME, point_named
from hs2pd_planner.messages import Span
from hs2pd_planner.runtime.store import Store
from hs2pd_planner.site import Site

MIGRATIONS = (
    "CREATE TABLE holds (robot TEXT PRIMARY KEY, cells TEXT NOT NULL)",
    # A row without a way still has the names of its places in `cells`.
    """
    ALTER TABLE holds ADD COLUMN level TEXT NOT NULL DEFAULT '';
    ALTER TABLE holds ADD COLUMN way TEXT;
    ALTER TABLE holds ADD COLUMN circles TEXT NOT NULL DEFAULT '[]';
    ALTER TABLE holds ADD COLUMN spans TEXT NOT NULL DEFAULT '[]'
    """,
)
LONGEST_MOVE = 10.0  # m; points further apart were held at once, but are no way to drive
SAMPLING = 0.2  # m between the circles that stand for a way


class Claim(NamedTuple):
    """All that one robot has to itself."""

    places: tuple[Place, ...]
    circles: tuple[Circle, ...] = ()  # that it takes up besides
    spans: Mapping[Place, Span] = MappingProxyType({})


class _Record(NamedTuple):
    way: tuple[Point, ...]
    circles: tuple[Circle, ...] = ()
    spans: tuple[tuple[int, tuple[Point, ...], bool], ...] = ()  # each with its index in the way


class StoredHolds:
    def __init__(self, site: Site, folder: Path | None):
        self._store = Store(folder / "holds.sqlite" if folder else None, MIGRATIONS)
        try:
            rows = self._store.read("SELECT robot, cells, way, circles, spans FROM holds")
            self._records = {robot: _parsed(site.floor, *texts) for robot, *texts in rows}
        except (StorageError, ValueError, TypeError) as error:
            raise self._store.damaged(error) from None
        self._unwritten = {robot for robot, _, way, *_ in rows if way is None}
        self._written: dict[str, Claim] = {}

    def laid_over(self, site: Site) -> tuple[dict[str, Claim], list[str]]:
        """The claims of the site's robots, and notes on those whose lanes have changed."""
        claims, notes = {}, []
        for name in sorted(self._records.keys() & site.robots.keys()):
            way, circles, lines = self._records[name]
            places = tuple(map(site.floor.nearest, way))
            spans = {
                places[index]: Span(tuple(complex(*point) for point in points), settles)
                for index, points, settles in lines
            }
            if not _is_as_it_was(site.floor, way, places):
                # Until it reports, it may be anywhere along its way, and face anywhere.
                reach = site.room(site.robots[name]).outline.reach
                points = list(_along(way))
                beside = [at for index, line, _ in lines for at in _along((*line, way[index]))]
                circles += tuple(Circle(point, reach) for point in points + beside)
                places, spans = _places_under(site.floor, points), {}
                x, y = way[0]
                notes.append(
                    f"the places that {name} held are not on the floor as they were; "
                    f"the room round [{x:.2f}, {y:.2f}] stays its own until it reports"
                )
            claims[name] = Claim(places, circles, spans)
        return claims, notes

    def keep_only(self, robots: Collection[str], fresh: Collection[str]) -> None:
        """Others hold nothing, nor do fresh ones without a record. The next write stores that."""
        for name in {*self._records, *fresh} - (self._records.keys() & robots):
            self._records[name] = _Record(())
            self._unwritten.add(name)
        self._written.clear()

    def write(self, floor: Floor, claims: Mapping[str, Claim], silent: Collection[str]) -> None:
        """The record of a robot that has been silent since the start stays as it is."""
        for name, claim in claims.items():
            if claim != self._written.get(name) and not (name in silent and name in self._records):
                self._records[name] = _recorded(floor, claim)
                self._written[name] = claim
                self._unwritten.add(name)
        if self._unwritten:
            rows = [(name, *map(json.dumps, self._records[name])) for name in self._unwritten]
            with self._store.transaction() as database:
                database.executemany("REPLACE INTO holds VALUES (?, '[]', '', ?, ?, ?)", rows)
            self._unwritten.clear()

    def close(self) -> None:
        self._store.close()


def _recorded(floor: Floor, claim: Claim) -> _Record:
    spans = tuple(
        (claim.places.index(place), tuple((at.real, at.imag) for at in points), settles)
        for place, (points, settles) in claim.spans.items()
    )
    return _Record(tuple(map(floor.centre, claim.places)), claim.circles, spans)


def _parsed(floor: Floor, cells: str, way: str | None, circles: str, spans: str) -> _Record:
    def point(pair: Any) -> Point:
        x, y = pair
        return float(x), float(y)

    if way is None:
        return _Record(tuple(point_named(floor, (x, y)) for x, y in json.loads(cells)))
    return _Record(
        tuple(map(point, json.loads(way))),
        tuple(Circle(point(centre), float(radius)) for centre, radius in json.loads(circles)),
        tuple(
            (range(len(json.loads(way))).index(index), tuple(map(point, points)), bool(settles))
            for index, points, settles in json.loads(spans)
        ),
    )


def _is_as_it_was(floor: Floor, way: tuple[Point, ...], places: tuple[Place, ...]) -> bool:
    centres = map(floor.centre, places)
    is_there = all(math.dist(*pair) < SAME for pair in zip(centres, way, strict=True))
    return is_there and all(onward in floor.footways[place] for place, onward in pairwise(places))


def _along(way: tuple[Point, ...]) -> Iterator[Point]:
    yield way[0]
    for start, end in pairwise(way):
        length = math.dist(start, end)
        count = math.ceil(length / SAMPLING) if length <= LONGEST_MOVE else 1
        yield from ((x, y) for x, y in np.linspace(start, end, count + 1)[1:].tolist())


def _places_under(floor: Floor, points: list[Point]) -> tuple[Place, ...]:
    nearest = {floor.nearest(point): point for point in points}
    return tuple(
        place
        for place, point in nearest.items()
        if math.dist(floor.centre(place), point) <= floor.spacing
    )
