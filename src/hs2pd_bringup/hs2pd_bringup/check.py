"""`hs2pd check`."""

import sys
from collections.abc import Iterator, Sized
from pathlib import Path

from hs2pd_planner.files.site_file import namespace, read_site
from hs2pd_planner.files.task_file import read_tasks
from hs2pd_planner.site import Site


def check(site_file: Path, tasks_file: Path | None) -> None:
    site = read_site(site_file)
    tasks = read_tasks(tasks_file, site) if tasks_file else None
    counts: dict[str, Sized] = {
        "station": site.stations,
        "robot": site.robots,
        "worker": site.workers,
    }
    listed = ", ".join(_counted(len(members), noun) for noun, members in counts.items())
    print(f"{site_file} is valid: {site.grid.width} by {site.grid.height} cells, {listed}")
    if tasks is not None:
        print(f"{tasks_file} is valid: {_counted(len(tasks), 'task')}")
    for warning in warnings(site):
        print(f"warning: {warning}", file=sys.stderr)


def warnings(site: Site) -> Iterator[str]:
    def reaches(name: str, station: str) -> bool:
        agent = site.agents[name]
        return site.floors[agent.kind].connects(agent.cell, site.stations[station])

    for station in site.stations:
        if not any(reaches(name, station) for name in site.agents):
            yield f"station '{station}' is unreachable for every agent"
    for name in site.robots:
        if site.chargers and not any(reaches(name, charger) for charger in site.chargers):
            yield f"robot '{name}' can reach no charger"
        if namespace(name) != name:
            yield f"robot '{name}' has its topics under /{namespace(name)}"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
