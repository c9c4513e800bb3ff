"""Read a lane file of any format."""

import re
from pathlib import Path
from typing import Any

from hs2pd_planner.files.lanes.draft import Draft
from hs2pd_planner.files.lanes.element import Element
from hs2pd_planner.files.lanes.geojson import read_geojson
from hs2pd_planner.files.lanes.lif import read_lif
from hs2pd_planner.files.lanes.opentcs import read_opentcs
from hs2pd_planner.files.lanes.rmf import read_rmf
from hs2pd_planner.files.lanes.syntax import parse_json, parse_xml, parse_yaml, read_source
from hs2pd_planner.floor.lanes.graph import LaneGraph

# Each format has a key at its top that the others lack.
_READERS = {
    "levels": read_rmf,
    "features": read_geojson,
    "layouts": read_lif,
    "model": read_opentcs,
}
_YAML = (".yaml", ".yml")
_JSON = (".json", ".geojson", ".lif")
_LEVELS = re.compile(r"""(?m)(^|[{,])[ \t]{0,16}["']?levels["']?[ \t]{0,16}:""")


def read_lanes(path: Path, level: str | None = None, graph: str | None = None) -> LaneGraph:
    """One graph on one level. Without `level` or `graph` it is the first, and a note says so."""
    root = Element(_parse(path), path)
    if isinstance(root.value, dict) and "origins" in root.value:
        # Its drafts still rename the keys that restrict an edge, and a missed one would be unsafe.
        version = root["metaInformation"]["lifVersion"].text("2")
        raise root.error(
            f"this is LIF {version[:20]}, with its layouts under `origins`; "
            "hs2pd reads LIF 1.0, so export it in that version"
        )
    for key, read in _READERS.items():
        if isinstance(root.value, dict) and root[key]:
            draft = Draft(root, level, graph)
            read(draft)
            return draft.finish()
    raise root.error(
        "found no lanes: it has no `levels` (RMF), `features` (Nav2's GeoJSON), "
        "`layouts` (LIF) or `<model>` (openTCS)"
    )


def is_lane_file(path: Path) -> bool:
    """As against a map. It does not parse, so a broken lane file is still refused as one."""
    if path.suffix.lower() in _YAML:
        return bool(_LEVELS.search(read_source(path)))
    return path.suffix.lower() in (*_JSON, ".xml")


def _parse(path: Path) -> Any:
    text = read_source(path)
    first, suffix = text.lstrip()[:1], path.suffix.lower()
    if first == "<":
        return parse_xml(text, path)
    if suffix in _JSON or (first == "{" and suffix not in _YAML):
        return parse_json(text, path)
    return parse_yaml(text, path)
