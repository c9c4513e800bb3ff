"""Open-RMF: the traffic editor's building.yaml, and the nav graphs that are made from it."""

from collections.abc import Callable
from difflib import get_close_matches

from hs2pd_planner.files.lanes.draft import Draft, Edge, speed_limit
from hs2pd_planner.files.lanes.element import Element
from hs2pd_planner.files.lanes.rmf_frame import level_frame, vertex_of
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.lanes.graph import Role, Vertex

Parameters = Callable[[str], Element]
_STATION_KEYS = ("pickup_dispenser", "dropoff_ingestor", "dock_name")
_SAFETY_KEYS = ("speed_limit", "mutex")


def read_rmf(draft: Draft) -> None:
    levels = {name: it for name, it in draft.root["levels"].by_key().items() if it["lanes"]}
    if not levels:
        raise draft.root["levels"].error("no level has lanes")
    # A nav graph's vertex is [x, y, parameters], and a building's [x, y, z, name, parameters].
    is_building = any(len(level["vertices"][0]) > 3 for level in levels.values())
    doors = (_read_building if is_building else _read_nav_graph)(draft, levels)
    draft.note("doors count as open", len(doors - {""}))
    draft.note("lifts are not used", len(draft.root["lifts"].by_key()))


def _read_building(draft: Draft, levels: dict[str, Element]) -> set[str]:
    """Returns the names of the level's doors."""
    graphs: dict[str, dict[str, list[Element]]] = {name: {} for name in levels}
    for name, level in levels.items():
        for lane in level["lanes"]:
            index = _typed(lane[2])("graph_idx").integer(0)
            graphs[name].setdefault(str(index), []).append(lane)
    fitting = [name for name in levels if draft.level is None and draft.graph in graphs[name]]
    name = draft.choose("level", draft.level, fitting or levels)
    lanes = graphs[name][draft.choose("graph", draft.graph, sorted(graphs[name], key=int))]
    level = levels[name]
    to_metres = level_frame(draft, level)
    for lane in lanes:
        for end in (lane[0], lane[1]):
            if end.integer() not in draft.vertices:
                row = vertex_of(level, end)
                vertex = _vertex(draft, to_metres(row), row[3], _typed(row[4]))
                draft.add_vertex(row, end.integer(), vertex)
        get = _typed(lane[2])
        _add_lane(draft, lane, get, get("orientation"), get("bidirectional").flag())
    return {_typed(door[2])("name").text("") for door in level["doors"]}


def _read_nav_graph(draft: Draft, levels: dict[str, Element]) -> set[str]:
    """Returns the names of the level's doors."""
    name = draft.choose("level", draft.level, levels)
    level = levels[name]
    draft.note("`graph` is ignored, since a nav graph holds only one", draft.graph is not None)
    for index, row in enumerate(level["vertices"]):
        point = row[0].number(), row[1].number()
        draft.add_vertex(row, index, _vertex(draft, point, row[2]["name"], row[2].__getitem__))
    for lane in level["lanes"]:
        _add_lane(draft, lane, lane[2].__getitem__, lane[2]["orientation_constraint"], False)
    listed = {key for key, it in draft.root["doors"].by_key().items() if it["map"].text("") == name}
    return listed | {lane[2]["door_name"].text("") for lane in level["lanes"]}


def _typed(parameters: Element) -> Parameters:
    """A building writes each parameter as [type, value]."""
    return lambda key: parameters[key][1]


def _vertex(draft: Draft, point: Point, name: Element, get: Parameters) -> Vertex:
    role: Role | None = None
    if get("is_charger").flag():
        role = "charger"
    elif any(map(get, _STATION_KEYS)):
        role = "station"
    elif get("is_parking_spot").flag():
        role = "parking"
    draft.note("docking manoeuvres are not run", bool(get("dock_name")))
    draft.note("robots may wait at pass-through points", get("is_passthrough_point").flag())
    return Vertex(point, name.text(""), role, groups=_mutex(get))


def _add_lane(
    draft: Draft, lane: Element, get: Parameters, orientation: Element, two_way: bool
) -> None:
    for key, value in lane[2].by_key().items():
        if key.isdigit() and not value:
            raise lane[2].error(f"a stray '{key}' after a comma; write decimals with a point")
        if key not in _SAFETY_KEYS and (meant := get_close_matches(key, _SAFETY_KEYS, 1, 0.85)):
            draft.note(f"'{key}' is ignored, though it looks like '{meant[0]}'")
    speed = speed_limit(get("speed_limit"))
    ends = lane[0].integer(), lane[1].integer()
    draft.add_edge(Edge(lane, *ends, speed, speed if two_way else 0, _mutex(get)))
    draft.note("orientation constraints are ignored", bool(orientation) * (1 + two_way))


def _mutex(get: Parameters) -> tuple[str, ...]:
    return (get("mutex").text(),) if get("mutex") else ()
