"""`hs2pd simulate`."""

import json
import sys
from dataclasses import replace
from pathlib import Path

from hs2pd_bringup.compile import compile_kernels
from hs2pd_bringup.output import writing
from hs2pd_bringup.progress import TaskProgress
from hs2pd_bringup.summary import left_over, summary
from hs2pd_gateway.report import Report
from hs2pd_planner.errors import InputError
from hs2pd_planner.files.site_file import read_site
from hs2pd_planner.files.task_file import read_tasks
from hs2pd_planner.warm_up import warm_up_allocation, warm_up_traffic
from hs2pd_sim.events import read_events
from hs2pd_sim.grid_sim import GridSimulation


def simulate(
    site_file: Path,
    tasks_file: Path,
    events_file: Path | None,
    trace_file: Path | None,
    report_file: Path | None,
    policy: str | None,
    seed: int,
    stall: float,
    as_json: bool,
) -> int:
    if not 0 <= stall < 1:
        raise InputError(f"--stall must be at least 0 and below 1, not {stall}")
    site = read_site(site_file)
    if policy:
        site = replace(site, planner=site.planner.model_copy(update={"policy": str(policy)}))
    tasks = read_tasks(tasks_file, site)
    incidents = read_events(events_file, site, {task.id for task in tasks}) if events_file else []
    inputs, report = [*site.files, tasks_file, events_file], Report(site)
    with writing(trace_file, inputs) as trace, writing(report_file, [*inputs, trace_file]) as page:
        compile_kernels()
        warm_up_allocation()
        warm_up_traffic()
        simulation = GridSimulation(site, tasks, incidents, seed=seed, stall=stall)
        with TaskProgress(len(tasks)) as progress:
            for line in simulation.run():
                if trace:
                    trace.write(json.dumps(line) + "\n")
                if page:
                    report.add(line)
                progress.show(simulation.figures.finished, simulation.now)
        figures, reasons = simulation.figures.as_dict(), simulation.left_over()
        if page:
            page.write(report.html(figures | {"left_over": reasons}))
    print(json.dumps(figures | {"left_over": reasons}) if as_json else summary(figures))
    if reasons:
        print(left_over(reasons), file=sys.stderr)
    return int(bool(reasons))
