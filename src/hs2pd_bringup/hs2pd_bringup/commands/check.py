"""`hs2pd check`."""

from collections.abc import Sized
from pathlib import Path

from hs2pd_bringup.commands.output import warn, writing
from hs2pd_bringup.commands.picture import picture
from hs2pd_planner.errors import InputError
from hs2pd_planner.files.site_file import read_site
from hs2pd_planner.files.task_file import read_tasks
from hs2pd_planner.site import Site
from hs2pd_planner.survey import access, kinds_of_robot, tight_fit, warnings


def check(site_file: Path, tasks_file: Path | None, picture_file: Path | None) -> None:
    if picture_file and picture_file.suffix.lower() != ".png":
        raise InputError(f"{picture_file}: the picture's name must end in .png")
    site = read_site(site_file)
    if cause := tight_fit(site, stated_only=True):
        raise InputError(f"{site_file}: {cause}")
    counts: dict[str, Sized] = {
        "station": site.stations,
        "robot": site.robots,
        "worker": site.workers,
    }
    listed = ", ".join(_counted(len(members), noun) for noun, members in counts.items())
    grid = site.grid
    size = f"{grid.width} by {grid.height} cells" if grid else _counted(site.floor.size, "place")
    print(f"{site_file} is valid: {size}, {listed}")
    if len(kinds := kinds_of_robot(site)) > 1:
        for robots in kinds:
            print(f"  {access(site, robots)}")
    for warning in warnings(site):
        warn(warning)
    with writing(picture_file, site.files) as file:
        if file:
            picture(site).save(file.buffer, "PNG")
            print(f"Drew {picture_file}")
    if tasks_file:
        print(f"{tasks_file} is valid: {_counted(len(read_tasks(tasks_file, site, warn)), 'task')}")


def check_room(site: Site, noisy: bool) -> None:
    """Refuse to put robots on wheels where they would meet walls and each other."""
    is_too_wide = any(site.own_width(r) <= 2 * r.body.radius for r in site.robots.values())
    if is_too_wide or (noisy and tight_fit(site, stated_only=True)):
        raise InputError(f"{site.files[0]}: {tight_fit(site)}")


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
