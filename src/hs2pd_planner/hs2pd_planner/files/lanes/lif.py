"""VDMA's Layout Interchange Format. Its own examples break its schema, so this asks for little."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from hs2pd_planner.files.lanes.curves import Curve
from hs2pd_planner.files.lanes.draft import Draft, Edge, speed_limit
from hs2pd_planner.files.lanes.element import Element
from hs2pd_planner.files.lanes.stations import mark_station
from hs2pd_planner.floor.lanes.graph import Role, Vertex
from hs2pd_planner.floor.lanes.vendor import VendorEdge, VendorNode

MAX_LAYOUTS = 1000
MAX_DEGREE = 15
MAX_CONTROLS = 10_000
_ANY_TYPE = ""
_HANDLED_ACTIONS = {"pick", "drop", "startCharging", "stopCharging"}
_UNHONOURED = {
    "height limits are ignored": ("minHeight", "maxHeight"),
    "limits on the speed of rotation are ignored": ("maxRotationSpeed",),
    "actions on edges are not run": ("actions",),
}


def read_lif(draft: Draft) -> None:
    if len(draft.root["layouts"]) > MAX_LAYOUTS:
        raise draft.root["layouts"].error(f"more than the limit of {MAX_LAYOUTS:,}")
    everywhere: dict[str, Element] = {}
    for node in _all(draft.root["layouts"], "nodes"):
        if everywhere.setdefault(node["nodeId"].text(), node) is not node:
            raise node["nodeId"].error(f"'{node['nodeId'].text()}' is given twice")
    layouts = _chosen_layouts(draft)
    nodes = {node["nodeId"].text(): node for node in _all(layouts, "nodes")}
    types = {id: _by_type(node["vehicleTypeNodeProperties"]) for id, node in nodes.items()}
    edges = []
    for edge in _all(layouts, "edges"):
        ends = [_known(edge[key], everywhere) for key in ("startNodeId", "endNodeId")]
        if all(id in nodes for id in ends):
            edges.append((edge, ends, _by_type(edge["vehicleTypeEdgeProperties"])))
        else:
            draft.note("edges to other layouts are left out")

    def admits(ids: list[str], vehicle: str) -> bool:
        return all(vehicle in types[id] or _ANY_TYPE in types[id] for id in ids)

    # Types that can drive somewhere come first.
    vehicles = [name for _, ends, own in edges for name in own if admits(ends, name)]
    vehicles += [name for own in types.values() for name in own]
    choices = dict.fromkeys(filter(None, vehicles))
    vehicle = draft.choose("graph", draft.graph, choices) if choices or draft.graph else _ANY_TYPE
    for id, node in nodes.items():
        if (properties := types[id].get(vehicle, types[id].get(_ANY_TYPE))) is not None:
            draft.add_vertex(node, id, _vertex(draft, node, properties))
            draft.vendor_nodes[id] = VendorNode(id, draft.vertices[id].yaw, _parameters(properties))
    for edge, ends, own in edges:
        properties = own.get(vehicle, own.get(_ANY_TYPE))
        if properties is not None and admits(ends, vehicle):
            _add_edge(draft, properties if properties else edge, edge["edgeId"].text(""), *ends)
    stations = [
        (station, [_known(id, everywhere) for id in ids])
        for station in _all(layouts, "stations")
        if (ids := station["interactionNodeIds"])
    ]
    for station, ids_of_station in stations:
        mark_station(draft, station["stationId"].text(), ids_of_station, "station")
        if station["stationHeight"]:
            _add_height(draft, ids_of_station, station["stationHeight"].number())


def _chosen_layouts(draft: Draft) -> list[Element]:
    """One layout by its id, or all the layouts of a level."""
    levels: dict[str, list[Element]] = {}
    by_id = {}
    for layout in sorted(draft.root["layouts"], key=lambda layout: not layout["edges"]):
        id = layout["layoutId"].text(str(layout.key))
        levels.setdefault(layout["layoutLevelId"].text(id), []).append(layout)
        by_id[id] = [layout]
    if draft.level is not None:
        levels |= by_id
    elif fitting := {name: it for name, it in levels.items() if _serves(it, draft.graph)}:
        levels = fitting
    return levels[draft.choose("level", draft.level, levels)]


def _serves(layouts: list[Element], vehicle: str | None) -> bool:
    nodes = _all(layouts, "nodes")
    return vehicle is None or any(
        vehicle in _by_type(n["vehicleTypeNodeProperties"]) for n in nodes
    )


def _all(layouts: Iterable[Element], key: str) -> Iterator[Element]:
    return (item for layout in layouts for item in layout[key])


def _known(id: Element, nodes: dict[str, Element]) -> str:
    if id.text() not in nodes:
        raise id.error(f"there is no node '{id.text()}'")
    return id.text()


def _by_type(properties: Element) -> dict[str, Element]:
    """What lists no vehicle type is open to all."""
    return {it["vehicleTypeId"].text(_ANY_TYPE): it for it in properties or [properties[0]]}


def _vertex(draft: Draft, node: Element, properties: Element) -> Vertex:
    actions = {action["actionType"].text() for action in properties["actions"]}
    draft.note("other actions on nodes are not run", len(actions - _HANDLED_ACTIONS))
    role: Role | None = "station" if actions & {"pick", "drop"} else None
    yaw = properties["theta"].number() if properties["theta"] else None
    if yaw is not None and abs(yaw) > math.tau:
        draft.note("angles too large to be radians are ignored")
        yaw = None
    point = node["nodePosition"]["x"].number(), node["nodePosition"]["y"].number()
    return Vertex(
        point, node["nodeId"].text(), "charger" if "startCharging" in actions else role, yaw
    )


def _parameters(properties: Element) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {"pick": {}, "drop": {}}
    for action in properties["actions"]:
        if (kind := action["actionType"].text()) in found:
            given = action["actionParameters"]
            found[kind] |= {each["key"].text(): each["value"].value for each in given}
    return found


def _add_height(draft: Draft, ids: list[str], height: float) -> None:
    """An action's own parameter counts before its station's height."""
    for id in draft.vendor_nodes.keys() & set(ids):
        node = draft.vendor_nodes[id]
        parameters = {kind: {"height": height, **own} for kind, own in node.parameters.items()}
        draft.vendor_nodes[id] = node._replace(parameters=parameters)


def _orientation(edge: Element) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if edge["vehicleOrientation"]:
        fields["orientation"] = math.remainder(edge["vehicleOrientation"].number(), math.tau)
        if edge["orientationType"].text("") == "GLOBAL":
            fields["orientationType"] = "GLOBAL"
    if not edge["rotationAllowed"].flag(True):
        fields["rotationAllowed"] = False
    return fields


def _add_edge(draft: Draft, edge: Element, id: str, start: str, end: str) -> None:
    load = edge["loadRestriction"]
    allowed = load["loaded"].flag(True), load["unloaded"].flag(True)
    if not any(allowed):
        draft.note("edges closed to both loaded and unloaded vehicles are left out")
        return
    draft.note("load restrictions are ignored", not all(allowed) or bool(load["loadSetNames"]))
    turns = {edge[f"rotationAt{it}NodeAllowed"].text("BOTH") for it in ("Start", "End")}
    draft.note("limits on turning at nodes are ignored", turns != {"BOTH"})
    heading, is_global = edge["vehicleOrientation"], edge["orientationType"].text("") == "GLOBAL"
    if heading and (is_global or heading.number()):
        draft.note("orientations on edges bind only VDA 5050 robots with `ids: layout`")
    for what, keys in _UNHONOURED.items():
        draft.note(what, any(edge[key] for key in keys))
    curve = _curve(edge["trajectory"]) if edge["trajectory"]["controlPoints"] else None
    vendor = VendorEdge(id, _orientation(edge))
    draft.add_edge(
        Edge(edge, start, end, speed_limit(edge["maxSpeed"]), curve=curve, vendor=vendor)
    )


def _curve(trajectory: Element) -> Curve:
    degree = trajectory["degree"].integer(1, 1, MAX_DEGREE)
    controls, vector = trajectory["controlPoints"], trajectory["knotVector"]
    if not degree < len(controls) <= MAX_CONTROLS:
        raise controls.error(f"degree {degree} needs from {degree + 1} to {MAX_CONTROLS:,} of them")
    if len(vector) != (needed := len(controls) + degree + 1):
        raise vector.error(f"should have {needed} knots, not {len(vector)}")
    knots = [knot.number() for knot in vector]
    if any(a > b for a, b in pairwise(knots)) or knots[degree] == knots[-degree - 1]:
        raise vector.error("the knots should rise")
    points = [(control["x"].number(), control["y"].number()) for control in controls]
    return Curve(points, [control["weight"].number(1, 0) for control in controls], knots, degree)
