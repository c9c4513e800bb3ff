"""The GeoJSON of Nav2's route server."""

import json
import math
from itertools import pairwise
from typing import Any, get_args

from hs2pd_planner.files.lanes.draft import Draft, Edge, speed_limit
from hs2pd_planner.files.lanes.element import Element
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.lanes.graph import LaneGraph, Role, Vertex

_ROLES: dict[str, Role] = {role: role for role in get_args(Role)}
_LINES = ("LineString", "MultiLineString")
# Nav2 ignores this. Without it, QGIS would take the metres for degrees.
_CRS = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}


def read_geojson(draft: Draft) -> None:
    draft.refuse_choices()
    edges = []
    for feature in draft.root["features"]:
        kind, properties = feature["geometry"]["type"].text(""), feature["properties"]
        if kind == "Point":
            draft.add_vertex(properties["id"], properties["id"].integer(), _vertex(feature))
            in_other_frame = properties["frame"].text("map") != "map"
            draft.note("nodes in another frame are taken to be in the map's", in_other_frame)
        elif kind in _LINES:
            edges.append(properties)
        else:
            draft.note("features that are neither points nor lines are left out")
        draft.note("operations are not run", bool(properties["operations"]))
    # As in Nav2, an edge runs straight between its nodes, whatever line is drawn for it.
    for edge in edges:
        metadata = edge["metadata"]
        ends = edge["startid"].integer(), edge["endid"].integer()
        speed = speed_limit(metadata["abs_speed_limit"])
        draft.add_edge(Edge(edge, *ends, speed, groups=_groups(metadata)))
        draft.note("speed limits in percent are ignored", bool(metadata["speed_limit"]))
        draft.note("costs and penalties are ignored", bool(edge["cost"] or metadata["penalty"]))


def _vertex(feature: Element) -> Vertex:
    position, metadata = feature["geometry"]["coordinates"], feature["properties"]["metadata"]
    return Vertex(
        (position[0].number(), position[1].number()),
        (metadata["name"] or feature["properties"]["name"]).text(""),
        _ROLES.get(metadata["class"].text("").lower()),
        metadata["yaw"].number() if metadata["yaw"] else None,
        _groups(metadata),
    )


def _groups(metadata: Element) -> tuple[str, ...]:
    return tuple(group.text() for group in metadata["groups"])


def write_geojson(graph: LaneGraph) -> str:
    """One feature on a line. Nav2's edges are straight, so a curve's corners become nodes."""
    vertices = list(graph.vertices)
    edges = []
    for lane in graph.lanes:
        corners = range(len(vertices), len(vertices) + len(lane.via))
        vertices += [Vertex(point, groups=lane.groups) for point in lane.via]
        edges += [(*ends, lane) for ends in pairwise((lane.start, *corners, lane.end))]
    features = []
    for id, (point, name, role, yaw, groups) in enumerate(vertices):
        metadata = {"name": name, "class": role, "yaw": yaw, "groups": groups}
        features.append(_feature({"id": id, "frame": "map"}, metadata, "Point", _rounded(point)))
    for id, (start, end, lane) in enumerate(edges, len(vertices)):
        # Nav2 fails on a limit that is written as a whole number.
        speed = float(lane.speed) if math.isfinite(lane.speed) else None
        metadata = {"abs_speed_limit": speed, "groups": lane.groups}
        properties = {"id": id, "startid": int(start), "endid": int(end)}
        line = [_rounded(vertices[start].point), _rounded(vertices[end].point)]
        features.append(_feature(properties, metadata, "MultiLineString", [line]))
    head = f'"type": "FeatureCollection",\n"name": "graph",\n"crs": {json.dumps(_CRS)}'
    return "{\n" + head + ',\n"features": [\n' + ",\n".join(features) + "\n]\n}\n"


def _feature(
    properties: dict[str, Any], metadata: dict[str, Any], kind: str, coordinates: Any
) -> str:
    if given := {key: value for key, value in metadata.items() if value not in (None, "", ())}:
        properties = properties | {"metadata": given}
    geometry = {"type": kind, "coordinates": coordinates}
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    return json.dumps(feature, ensure_ascii=False, default=float)


def _rounded(point: Point) -> list[float]:
    return [round(float(value), 4) for value in point]
