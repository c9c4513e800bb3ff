"""An events file: what goes wrong in a simulation, and when."""

import math
from collections.abc import Collection
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from hs2pd_planner.errors import suggestion
from hs2pd_planner.files.document import Document
from hs2pd_planner.floor.floor import Floor, Place, PlaceName
from hs2pd_planner.site import Settings, Site
from hs2pd_planner.task import Name, Seconds

_SUBJECTS = ("cancel", "person", "robot_fails", "worker")
_CONDUCT = ("takes", "declines", "ignores_tasks", "leaves", "slows_to", "offline")
WALKING = 1.2  # m/s
Metres = Annotated[float, Field(ge=-1e7, le=1e7)]


class Incident(Settings):
    t: Seconds
    until: Seconds | None = None
    cancel: Name | None = None
    person: Name | None = None
    at: PlaceName | None = None
    pose: tuple[Metres, Metres] | None = None  # instead
    wanders: bool = False
    walks: tuple[tuple[Metres, Metres], ...] | None = None
    speed: Annotated[float, Field(ge=0.01, le=20)] | None = None
    robot_fails: Name | None = None
    worker: Name | None = None
    takes: Name | None = None
    declines: Name | None = None
    ignores_tasks: bool | None = None
    leaves: bool | None = None
    offline: bool | None = None
    slows_to: Annotated[float, Field(gt=0, le=20)] | None = None

    @field_validator("walks", mode="before")
    @classmethod
    def _is_a_line(cls, points: object) -> object:
        is_list = isinstance(points, list) and len(points) > 1
        if points is None or (is_list and all(isinstance(p, list) and len(p) == 2 for p in points)):  # type: ignore[attr-defined]
            return points
        raise ValueError("give two or more points in metres, as in [[1, 2], [5, 2.5]]")

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if sum(getattr(self, key) is not None for key in _SUBJECTS) != 1:
            raise ValueError(f"an event needs just one of: {', '.join(_SUBJECTS)}")
        if sum(getattr(self, key) is not None for key in _CONDUCT) != (self.worker is not None):
            raise ValueError(f"'worker' goes with just one of: {', '.join(_CONDUCT)}")
        if sum(map(bool, (self.at, self.pose, self.walks))) != (self.person is not None):
            raise ValueError("'person' goes with just one of: at, pose, walks")
        if self.wanders and not (self.at or self.pose):
            raise ValueError("'wanders' goes with 'person', and 'at' or 'pose'")
        if self.speed and not self.walks:
            raise ValueError("'speed' goes with 'walks'")
        if self.ends < self.t:
            raise ValueError(f"'until' ({self.until:g}) is before 't' ({self.t:g})")
        return self

    @property
    def ends(self) -> float:
        return math.inf if self.until is None else self.until

    def start(self, floor: Floor) -> Place | None:
        """Where its person stands, or sets out to wander."""
        if self.pose:
            return floor.nearest(self.pose)
        return None if self.at is None else floor.named(self.at)

    def lasts(self, now: float) -> bool:
        return self.t <= now + 1e-6 < self.ends

    def walked_to(self, now: float) -> complex | None:
        """Where the person of a `walks` event is; None before it, and once they are gone."""
        left = max(0.0, now - self.t) * (self.speed or WALKING)
        for start, end in pairwise(complex(*at) for at in self.walks or () if self.lasts(now)):
            if left <= (length := abs(end - start)) + 1e-9 and length:
                return start + (end - start) * left / length
            left -= length
        return None


def read_events(
    path: Path, site: Site, tasks: Collection[str], *, on_wheels: bool = True
) -> list[Incident]:
    document = Document(path)
    if not isinstance(document.data or [], list):
        raise document.error((), "an events file is a list, such as: - {t: 10, cancel: '7'}")
    incidents = [document.parse(Incident, index) for index in range(len(document.data or []))]
    known = {"robot_fails": ("robot", site.robots), "worker": ("worker", site.workers)}
    names: dict[str, tuple[str, Collection[str]]] = {
        **known,
        **dict.fromkeys(("cancel", "takes", "declines"), ("task", tasks)),
    }
    for index, incident in enumerate(incidents):
        for key, (what, options) in names.items():
            name = getattr(incident, key)
            if name is not None and name not in options:
                cause = f"unknown {what} '{name}'{suggestion(name, options)}"
                raise document.error((index, key), cause)
        if incident.person in site.agents:
            raise document.error((index, "person"), f"'{incident.person}' is an agent's name")
        if incident.at and incident.start(site.floor) is None:
            raise document.error((index, "at"), f"cell {list(incident.at)} is not floor")
        if incident.pose and not site.floor.contains(incident.pose):
            raise document.error((index, "pose"), f"{list(incident.pose)} lies off the site")
        if incident.walks and not on_wheels:
            raise document.error((index, "walks"), "grid steps have no such people; add --wheels")
        if incident.walks and not _meets_the_site(incident.walks, site):
            cause = "the line lies off the site; its points are metres in the map frame"
            raise document.error((index, "walks"), cause)
    return sorted(incidents, key=lambda incident: incident.t)


def _meets_the_site(points: Collection[tuple[float, float]], site: Site) -> bool:
    (left, bottom), (right, top) = site.floor.bounds
    xs, ys = zip(*points, strict=True)
    return bool(max(xs) >= left and min(xs) <= right and max(ys) >= bottom and min(ys) <= top)
