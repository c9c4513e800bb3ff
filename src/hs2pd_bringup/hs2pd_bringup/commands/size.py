"""`hs2pd size`: what one to five robots for each worker would do on a site."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rich.console import Console
from rich.table import Table

from hs2pd_bringup.commands.output import warn, writing
from hs2pd_bringup.commands.plot import Curve, plot
from hs2pd_bringup.commands.progress import TaskProgress
from hs2pd_bringup.environment.compile import compile_kernels
from hs2pd_planner.errors import InputError, RefusedError
from hs2pd_planner.feasibility import check_task
from hs2pd_planner.files.site_file import read_site
from hs2pd_planner.files.task_file import read_tasks
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.site import Agent, Site
from hs2pd_planner.task import Task
from hs2pd_planner.warm_up import warm_up
from hs2pd_sim.steps.grid_sim import GridSimulation
from hs2pd_sim.wheels.wheel_sim import WheelSimulation

RATIOS = range(1, 6)


class Outcome(NamedTuple):
    robots: int
    makespan: float
    picks_an_hour: float  # for each worker
    metres: float  # walked for each pick
    left_over: int


def size(site_file: Path, tasks_file: Path, picture: Path | None, wheels: bool, seed: int) -> int:
    site = read_site(site_file)
    tasks = [t.model_copy(update={"agent": None}) for t in read_tasks(tasks_file, site, warn)]
    if not any(task.loaded_by for task in tasks):
        raise InputError(f"{tasks_file}: no task has 'loaded_by' set to worker")
    if picture and picture.suffix.lower() != ".png":
        raise InputError(f"{picture}: the picture's name must end in .png")
    sites = {ratio: _with_robots(site, ratio * len(site.workers)) for ratio in RATIOS}
    for each in sites.values():
        _check(each, tasks, site_file)
    with writing(picture, [*site.files, tasks_file]) as file:
        compile_kernels()
        warm_up()
        outcomes = {ratio: _run(each, tasks, wheels, seed) for ratio, each in sites.items()}
        if file:
            curves = [
                Curve(
                    "Picks for each worker-hour", {r: o.picks_an_hour for r, o in outcomes.items()}
                ),
                Curve("Metres walked for each pick", {r: o.metres for r, o in outcomes.items()}),
            ]
            plot(curves, "Robots for each worker").save(file.buffer, "PNG")
    _print(outcomes)
    return int(any(outcome.left_over for outcome in outcomes.values()))


def _with_robots(site: Site, count: int) -> Site:
    """The site's first ones, and then copies of them on the nearest free places."""
    robots = list(site.robots.values())
    fleet = {robot.name: robot for robot in robots[:count]}
    taken = [(site.profiles[robot.name].shape, robot.start) for robot in robots]
    for number in range(len(robots), count):
        model = robots[number % len(robots)]
        if (start := _free_place(site, model, taken)) is None:
            raise InputError(f"{site.files[0]}: the floor has no room for {count} robots")
        taken.append((site.profiles[model.name].shape, start))
        name = f"{model.name} (copy {number // len(robots)})"
        fleet[name] = replace(model, name=name, start=start, yaw=None)
    return replace(site, agents=fleet | site.workers)


def _free_place(site: Site, model: Agent, taken: Sequence[tuple[int, Place]]) -> Place | None:
    """The nearest to the first robot that is clear. `taken` has each robot's shape and place."""
    floor, conflicts = site.floor, site.layout.conflicts
    _, moves, shape = site.profiles[model.name]
    is_free = moves.regions == moves.regions[model.start]
    others = [*site.stations.values(), *(worker.start for worker in site.workers.values())]
    is_free[conflicts.around(others, shape, shape)] = False
    for other, place in taken:
        is_free[conflicts.around([place], other, shape)] = False
    away = np.abs(floor.spots - floor.spots[taken[0][1]])
    return int(np.where(is_free, away, np.inf).argmin()) if is_free.any() else None


def _check(site: Site, tasks: Sequence[Task], path: Path) -> None:
    for task in tasks:
        try:
            check_task(task, site)
        except RefusedError as error:
            cause = f"with just its first {len(site.robots)} robots, task {task.id}: {error}"
            raise InputError(f"{path}: {cause}") from None


def _run(site: Site, tasks: Sequence[Task], wheels: bool, seed: int) -> Outcome:
    simulation = (WheelSimulation if wheels else GridSimulation)(site, tasks, seed=seed)
    picks = 0
    with TaskProgress(len(tasks)) as progress:
        for line in filter(None, simulation.run()):
            by = (e.get("helper") or e["agent"] for e in line["events"] if e["type"] == "picked")
            picks += sum(name in site.workers for name in by)
            progress.show(simulation.figures.finished, simulation.now)
    figures = simulation.figures
    hours = len(site.workers) * max(1.0, figures.makespan) / 3600
    metres = figures.human_steps * site.floor.spacing / max(1, picks)
    left_over = len(simulation.left_over())
    return Outcome(len(site.robots), figures.makespan, picks / hours, metres, left_over)


def _print(outcomes: dict[int, Outcome]) -> None:
    names = "Robots a worker", "Robots", "Makespan (s)", "Picks a worker-hour", "Metres a pick"
    table = Table(*names, box=None, pad_edge=False)
    for ratio, (robots, makespan, picks, metres, left_over) in outcomes.items():
        table.add_row(str(ratio), str(robots), f"{makespan:.0f}", f"{picks:.0f}", f"{metres:.1f}")
        if left_over:
            warn(f"with {robots} robots, {left_over} tasks were left over")
    Console().print(table)
