"""`hs2pd up`."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from hs2pd_bringup.commands.output import warn, writing
from hs2pd_bringup.environment.compile import compile_kernels
from hs2pd_bringup.environment.isolation import isolated
from hs2pd_bringup.environment.ros_setup import ros_environment
from hs2pd_bringup.processes.nodes import Run
from hs2pd_bringup.processes.supervisor import supervise


def up(run: Run) -> int:
    site = run.check(warn)
    environment = ros_environment() | (isolated() if run.sim else {})
    with writing(run.poses, [*site.files, run.tasks, run.events]):
        compile_kernels()
    run.prepare()
    if not run.sim and not run.state:
        warn("without --state, tasks are forgotten when this command ends")
    with TemporaryDirectory(prefix="hs2pd-") as scratch:
        nodes = replace(run, state=run.state or Path(scratch)).nodes()
        domain = environment.get("ROS_DOMAIN_ID", "0")
        print(
            f"Starting {len(nodes)} nodes for {site.name} with ROS_DOMAIN_ID={domain}", flush=True
        )
        status = supervise(nodes, environment)
    return int(run.until_done) if status is None else status
