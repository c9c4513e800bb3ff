"""Compiles the planner's kernels, the two halves side by side."""

import subprocess
import sys

from rich.console import Console

from hs2pd_planner.runtime.jit import KERNEL_FOLDER


def compile_kernels() -> None:
    done = KERNEL_FOLDER / "complete"
    if done.exists():
        return
    console = Console(stderr=True)
    console.print("Compiling the planner. This takes about 15 s, once.")
    calls = [
        f"import hs2pd_planner.warm_up as w; w.warm_up_{half}()"
        for half in ("allocation", "traffic")
    ]
    with console.status("Compiling"):
        halves = [
            subprocess.Popen([sys.executable, "-P", "-c", call], stderr=subprocess.DEVNULL)
            for call in calls
        ]
        statuses = [half.wait() for half in halves]
    # Without a cache, or after a failure, the kernels are compiled again where they are needed.
    if not any(statuses) and KERNEL_FOLDER.is_dir():
        done.touch()
