"""From the pixels of an RMF building's drawings to metres, in the frame of its nav graphs."""

import cmath
from collections.abc import Callable
from itertools import combinations
from statistics import fmean

from hs2pd_planner.files.lanes.draft import Draft
from hs2pd_planner.files.lanes.element import Element
from hs2pd_planner.floor.geometry import Point

MAX_FIDUCIALS = 200
_APART = 1e-6  # pixels


def vertex_of(level: Element, index: Element) -> Element:
    if index.integer() >= len(level["vertices"]):
        raise index.error(f"there is no vertex '{index.integer()}'")
    return level["vertices"][index.integer()]


def level_frame(draft: Draft, level: Element) -> Callable[[Element], Point]:
    """What gives the position of one of the level's vertices."""
    system = draft.root["coordinate_system"]
    if system.text("") == "cartesian_meters":
        return lambda row: (row[0].number(), row[1].number())
    if system.text("reference_image") != "reference_image":
        cause = f"'{system.text()}' is not read; give the nav graph that RMF makes from this file"
        raise system.error(cause)
    factor, shift = _alignment(draft, level)

    def to_metres(row: Element) -> Point:
        point = _pixel(row) * factor + shift
        return point.real, point.imag

    return to_metres


def _alignment(draft: Draft, level: Element) -> tuple[complex, complex]:
    """The factor that turns and scales the level's pixels, and the shift that follows."""
    levels, named = draft.root["levels"].by_key(), draft.root["reference_level_name"]
    reference = levels.get(named.text(next(iter(levels))))
    if reference is None:
        raise named.error(f"there is no level '{named.text()}'")
    if reference.key == level.key:
        return _scale(level), 0
    here, there = _fiducials(level), _fiducials(reference)
    shared = [name for name in there if name in here]
    if len(shared) < 2:
        draft.note("levels without two fiducials of the reference level keep their own frame")
        return _scale(level), 0
    spans = [(here[a] - here[b], there[a] - there[b]) for a, b in combinations(shared, 2)]
    if min(abs(span) for pair in spans for span in pair) < _APART:
        raise level["fiducials"].error("two lie on one spot, here or on the reference level")
    # RMF averages over all pairs of fiducials. A least-squares fit would give another frame.
    ratios = [own / other for own, other in spans]
    turn = cmath.phase(sum(ratio / abs(ratio) for ratio in ratios))
    factor = cmath.rect(1 / fmean(map(abs, ratios)), -turn)
    shift = sum(there[name] - here[name] * factor for name in shared) / len(shared)
    scale = _scale(reference)
    return factor * scale, shift * scale


def _scale(level: Element) -> float:
    """Metres per pixel."""
    scales = []
    for row in level["measurements"]:
        pixels = abs(_pixel(vertex_of(level, row[0])) - _pixel(vertex_of(level, row[1])))
        if pixels < _APART:
            raise row.error("its ends lie on one spot, so it gives no scale")
        scales.append(row[2]["distance"][1].number(low=0.001) / pixels)
    if not scales:
        raise level.error("it has no scale; add a measurement in the traffic editor")
    return fmean(scales)


def _fiducials(level: Element) -> dict[str, complex]:
    if len(level["fiducials"]) > MAX_FIDUCIALS:
        raise level["fiducials"].error(f"more than the limit of {MAX_FIDUCIALS}")
    return {row[2].text(""): _pixel(row) for row in level["fiducials"]}


def _pixel(row: Element) -> complex:
    return complex(row[0].number(), -row[1].number())  # an image's y runs down
