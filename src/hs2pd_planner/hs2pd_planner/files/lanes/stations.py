"""Stations that a file lists apart from the vertices at which robots serve them."""

from hs2pd_planner.files.lanes.draft import Draft
from hs2pd_planner.floor.lanes.graph import Role


def mark_station(draft: Draft, name: str, ids: list[str], role: Role) -> None:
    """Until they are marked, vertices have their ids as names."""
    reachable = [id for id in dict.fromkeys(ids) if id in draft.vertices]
    for id in reachable:
        vertex = draft.vertices[id]
        if vertex.name != id:
            draft.note("stations that share a vertex go by the first one's name")
        else:
            vertex = vertex._replace(name=name if len(reachable) == 1 else f"{name}.{id}")
        draft.vertices[id] = vertex if vertex.role == "charger" else vertex._replace(role=role)
