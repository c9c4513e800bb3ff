"""An openTCS plant model, of any version from 0.0.4 to 7."""

import math
from collections import defaultdict

from hs2pd_planner.files.lanes.curves import Curve, bezier_chain
from hs2pd_planner.files.lanes.draft import Draft, Edge
from hs2pd_planner.files.lanes.element import MAX_COORDINATE, Element
from hs2pd_planner.files.lanes.stations import mark_station
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.lanes.graph import Role, Vertex

MM = 1000  # in a metre


def read_opentcs(draft: Draft) -> None:
    draft.refuse_choices()
    model = draft.root["model"][0]
    blocks = _blocks(draft, model)
    drawn: dict[str, Point] = {}  # up to version 6, a point may be drawn away from its position
    for point in model["point"]:
        name, kind, layout = point["name"].text(), point["type"].text(""), point["pointLayout"][0]
        angle = point["vehicleOrientationAngle"]
        yaw = None if angle.text("NaN") == "NaN" else math.radians(angle.number())
        role: Role | None = "parking" if kind == "PARK_POSITION" else None
        vertex = Vertex(_position(point), name, role, yaw, tuple(blocks[name]))
        draft.add_vertex(point, name, vertex)
        drawn[name] = _position(layout if layout["positionX"] or layout["xPosition"] else point)
        draft.note("robots may wait at report points", kind == "REPORT_POSITION")
        draft.note("vehicle envelopes are ignored", len(point["vehicleEnvelope"]))
    heights = {_metres(point["positionZ"] or point["zPosition"], 0) for point in model["point"]}
    if len(heights) > 1:
        draft.note("the heights of points are taken as one level", len(heights))
    for path in model["path"]:
        if path["locked"].flag():
            draft.note("locked paths are left out")
            continue
        ends = path["sourcePoint"].text(), path["destinationPoint"].text()
        speed, back = (path[key].integer(0) / MM for key in ("maxVelocity", "maxReverseVelocity"))
        curve = (
            _curve(draft, path, [drawn[name] for name in ends])
            if all(map(drawn.get, ends))
            else None
        )
        draft.add_edge(Edge(path, *ends, speed, back, tuple(blocks[path["name"].text()]), curve))
        draft.note("paths for reversing are driven forwards", back > 0)
        draft.note("doors and other peripherals count as open", bool(path["peripheralOperation"]))
        draft.note("vehicle envelopes are ignored", len(path["vehicleEnvelope"]))
    _mark_locations(draft, model)


def _blocks(draft: Draft, model: Element) -> defaultdict[str, list[str]]:
    """The blocks of each point and path."""
    names = set()
    for tag in ("point", "path", "location"):
        for element in model[tag]:
            if (name := element["name"].text()) in names and tag != "location":
                raise element.error(f"'{name}' is given twice")
            names.add(name)
    blocks = defaultdict(list)
    for block in model["block"]:
        one_way = block["type"].text("") == "SAME_DIRECTION_ONLY"
        draft.note("same-direction blocks take one robot at a time", one_way)
        for member in block["member"]:
            if member["name"].text() not in names:
                raise member.error(f"there is no point or path '{member['name'].text()}'")
            blocks[member["name"].text()].append(block["name"].text())
    return blocks


def _curve(draft: Draft, path: Element, ends: list[Point]) -> Curve | None:
    layout = path["pathLayout"][0]
    kind, controls = layout["connectionType"].text("DIRECT"), layout["controlPoint"]
    draft.note("elbow and slanted paths are taken as straight", kind in ("ELBOW", "SLANTED"))
    if not controls or kind not in ("POLYPATH", "BEZIER", "BEZIER_3"):
        return None
    degree = 1 if kind == "POLYPATH" else {1: 2, 2: 3, 5: 3}.get(len(controls))
    if degree is None:
        raise layout.error(f"a Bezier path has 1, 2 or 5 control points, not {len(controls)}")
    # Control points are pixels of the editor's view, in which y runs down.
    view = draft.root["model"][0]["visualLayout"][0]
    x, y = (view[key].number(50, 0.001) / MM for key in ("scaleX", "scaleY"))
    inner = [(control["x"].number() * x, -control["y"].number() * y) for control in controls]
    return bezier_chain([ends[0], *inner, ends[1]], degree)


def _mark_locations(draft: Draft, model: Element) -> None:
    roles = {kind["name"].text(): _role(kind) for kind in model["locationType"]}
    for location in model["location"]:
        points = [link["point"].text() for link in location["link"]]
        for name in points:
            if name not in draft.vertices:
                raise location.error(f"there is no point '{name}'")
        if location["locked"].flag():
            draft.note("locked locations are left out")
        elif role := roles.get(location["type"].text(""), "station"):
            mark_station(draft, location["name"].text(), points, role)


def _role(location_type: Element) -> Role | None:
    """Operations are free text, so a charger is known by its words. A door is no station."""
    operations = [it["name"].text().lower() for it in location_type["allowedOperation"]]
    if any("charg" in name and "discharg" not in name for name in operations):
        return "charger"
    return "station" if operations or not location_type["allowedPeripheralOperation"] else None


def _position(element: Element) -> Point:
    x, y = (element[f"{it}Position"] or element[f"position{it.upper()}"] for it in "xy")
    return _metres(x), _metres(y)


def _metres(millimetres: Element, default: float | None = None) -> float:
    return millimetres.number(default, -MAX_COORDINATE * MM, MAX_COORDINATE * MM) / MM
