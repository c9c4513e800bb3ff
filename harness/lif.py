"""A vendor's layout in LIF: a ring of long edges, one of them curved, with two sidings."""

import json
import math

from harness.case import lane_case

NODES = {
    **{"A": (0.5, 0.5), "B": (6.5, 0.5), "C": (9.5, 3.5), "D": (9.5, 7.5), "E": (0.5, 7.5)},
    **{"F": (6.5, -2.5), "G": (-2.5, 7.5)},
}
EDGES = "AB BC CD DE EA BF EG"
CURVE = {
    "degree": 2,
    "knotVector": [0, 0, 0, 1, 1, 1],
    "controlPoints": [
        {"x": 6.5, "y": 0.5, "weight": 1},
        {"x": 9.5, "y": 0.5, "weight": math.sqrt(0.5)},
        {"x": 9.5, "y": 3.5, "weight": 1},
    ],
}
PICK = {"actionType": "pick", "actionParameters": [{"key": "side", "value": "left"}]}
PROPERTIES = {
    "C": {"actions": [PICK]},
    "AB": {"vehicleOrientation": math.pi},
    "BC": {"trajectory": CURVE},
    "CB": {"trajectory": CURVE},
}


def lif_case(*tasks, robots, **site):
    """Each node is a station. Tasks and robots are as for `lane_case`."""
    nodes = [
        {
            "nodeId": f"n-{name}",
            "nodePosition": {"x": x, "y": y},
            "vehicleTypeNodeProperties": _properties(name),
        }
        for name, (x, y) in NODES.items()
    ]
    edges = [
        {
            "edgeId": f"{start}-{end}",
            "startNodeId": f"n-{start}",
            "endNodeId": f"n-{end}",
            "vehicleTypeEdgeProperties": _properties(start + end),
        }
        for pair in EDGES.split()
        for start, end in (pair, pair[::-1])
    ]
    rack = {"stationId": "C", "interactionNodeIds": ["n-C"], "stationHeight": 0.8}
    layout = {"layoutId": "hall", "nodes": nodes, "edges": edges, "stations": [rack]}
    case = lane_case(NODES, EDGES, *tasks, robots=robots, **site)
    case.site["lanes"] = "hall.lif.json"
    case.files = {"hall.lif.json": json.dumps({"layouts": [layout]})}
    return case


def _properties(name):
    return [{"vehicleTypeId": "tug", **PROPERTIES.get(name, {})}]
