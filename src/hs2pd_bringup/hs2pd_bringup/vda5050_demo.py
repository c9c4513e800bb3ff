"""The example `vda5050`, with a broker and third-party virtual robots on loopback."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from hs2pd_bringup.commands.up import up
from hs2pd_bringup.environment.compile import compile_kernels
from hs2pd_bringup.environment.ros_setup import ros_environment
from hs2pd_bringup.processes.nodes import Run
from hs2pd_planner.errors import InputError
from hs2pd_planner.files.site_file import read_site
from hs2pd_sim.ros.processes import end, start
from hs2pd_vda5050.virtual import commands

EXAMPLE = Path(__file__).parent / "examples/vda5050"


def demo(folder: Path) -> int:
    site, port = read_site(EXAMPLE / "site.yaml"), commands.free_port()
    url, environment = f"mqtt://127.0.0.1:{port}", commands.robots_environment()
    ros_environment()  # these take minutes the first time, and the robots should not wait
    compile_kernels()
    print(f"Starting Mosquitto at {url}, and virtual robots of {commands.LIBRARY}", flush=True)
    processes = [start(commands.broker_command(folder, port), os.environ)]
    try:
        processes += [start(commands.robots_command(site, site.robots.values(), url), environment)]
        tasks = EXAMPLE / "tasks.csv"
        return up(Run(EXAMPLE / "site.yaml", sim="flat", tasks=tasks, until_done=True, mqtt=url))
    finally:
        end(processes)


if __name__ == "__main__":
    try:
        with TemporaryDirectory(prefix="hs2pd-") as scratch:
            sys.exit(demo(Path(scratch)))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
