"""A site as static/floor.js draws it. This needs no ROS, so that reports can use it."""

from typing import Any

from hs2pd_planner.site import Site


def site_view(site: Site) -> dict[str, Any]:
    roles = {
        "depot": site.depots,
        "charger": site.chargers,
        "parking": site.parking,
        "rest": site.rest_areas,
    }
    role_of = {name: role for role, names in roles.items() for name in names}
    return {
        "name": site.name,
        "grid": site.grid.rows,
        "cell_size": site.grid.cell_size,
        "origin": site.grid.origin,
        "stations": [
            {"name": name, "at": cell, "entry": site.bays.get(cell), "role": role_of.get(name)}
            for name, cell in site.stations.items()
        ],
        "workers": list(site.workers),
    }
