"""`hs2pd simulate`."""

import json
import sys
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from hs2pd_bringup.commands.check import check_room
from hs2pd_bringup.commands.output import warn, writing
from hs2pd_bringup.commands.progress import TaskProgress
from hs2pd_bringup.commands.summary import ONLY_A_BOUND, left_over, summary
from hs2pd_bringup.environment.compile import compile_kernels
from hs2pd_gateway.report import HtmlReport
from hs2pd_planner.errors import InputError
from hs2pd_planner.files.site_file import read_site
from hs2pd_planner.files.task_file import read_tasks
from hs2pd_planner.site import Site
from hs2pd_planner.warm_up import warm_up
from hs2pd_sim.events import read_events
from hs2pd_sim.steps.grid_sim import GridSimulation
from hs2pd_sim.wheels.wheel_sim import WheelSimulation


@dataclass(frozen=True)
class Options:
    events: Path | None
    trace: Path | None
    report: Path | None
    poses: Path | None
    policy: str | None
    seed: int
    stall: float
    wheels: bool
    noisy: bool

    def read_site(self, path: Path) -> Site:
        if not 0 <= self.stall < 1:
            raise InputError(f"--stall must be at least 0 and below 1, not {self.stall}")
        if not self.wheels and (self.poses or self.noisy):
            raise InputError("--poses and --noisy need --wheels")
        site = read_site(path)
        if self.wheels:
            check_room(site, self.noisy)
        if not self.policy:
            return site
        return replace(site, planner=site.planner.model_copy(update={"policy": str(self.policy)}))


def simulate(site_file: Path, tasks_file: Path, options: Options, as_json: bool) -> int:
    site, events, wheels = options.read_site(site_file), options.events, options.wheels
    tasks = read_tasks(tasks_file, site, warn)
    incidents = read_events(events, site, {t.id for t in tasks}, on_wheels=wheels) if events else []
    inputs, report = [*site.files, tasks_file, events], HtmlReport(site)
    with (
        writing(options.trace, inputs) as trace,
        writing(options.report, [*inputs, options.trace]) as page,
        writing(options.poses, [*inputs, options.trace, options.report]) as poses,
    ):
        compile_kernels()
        warm_up()
        kind = partial(WheelSimulation, noisy=options.noisy) if wheels else GridSimulation
        simulation = kind(site, tasks, incidents, seed=options.seed, stall=options.stall)
        with TaskProgress(len(tasks)) as progress:
            for line in simulation.run():
                if poses and isinstance(simulation, WheelSimulation):
                    poses.write(json.dumps(simulation.poses()) + "\n")
                if line is None:
                    continue
                if trace:
                    trace.write(json.dumps(line) + "\n")
                if page:
                    report.add(line)
                if page and isinstance(simulation, WheelSimulation):
                    report.add_poses(simulation.poses()["robots"])
                progress.show(simulation.figures.finished, simulation.now)
        figures, reasons = simulation.figures.as_dict(), simulation.left_over()
        if page:
            page.write(report.html(figures | {"left_over": reasons}))
    print(json.dumps(figures | {"left_over": reasons}) if as_json else summary(figures))
    if not (as_json or wheels or site.floor.is_grid):
        print(ONLY_A_BOUND)
    if reasons:
        print(left_over(reasons), file=sys.stderr)
    return int(bool(reasons))
