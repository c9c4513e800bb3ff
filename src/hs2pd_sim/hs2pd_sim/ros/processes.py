"""Child processes that never outlive their parent."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path

GRACE = 5.0  # s that they get to end
_PR_SET_PDEATHSIG = 1
_libc = ctypes.CDLL(None)


def node_command(module: str, namespace: str, parameters: Mapping[str, object]) -> list[str]:
    command = [sys.executable, "-P", "-m", module, "--ros-args", "--disable-external-lib-logs"]
    command += ["-r", f"__ns:=/{namespace}"]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return command


def start(
    command: Sequence[str], environment: Mapping[str, str], log: Path | None = None
) -> subprocess.Popen[bytes]:
    """A child that does not get the terminal's signals, but ends if this process is killed."""
    with log.open("a") if log else nullcontext() as output:
        return subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            preexec_fn=lambda: _libc.prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
        )


def _signal_group(process: subprocess.Popen[bytes], number: int) -> None:
    """Wrappers such as `ros2 run` do not pass signals on to the program."""
    if process.returncode is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, number)


def end(processes: Sequence[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        _signal_group(process, signal.SIGTERM)
    deadline = time.monotonic() + GRACE
    for process in processes:
        with suppress(subprocess.TimeoutExpired):
            process.wait(max(0.0, deadline - time.monotonic()))
        _signal_group(process, signal.SIGKILL)
        process.wait()
