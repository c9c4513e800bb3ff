"""Runs nodes as processes, starts them again when they die, and leaves none behind."""

import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from typing import Self

from hs2pd_bringup.environment.transport import udp_only
from hs2pd_bringup.launch_query import BAD_INPUT
from hs2pd_bringup.processes.nodes import NodeSpec
from hs2pd_sim.ros.processes import end, node_command, start

MAX_FAILURES = 5  # by one node within FAILURE_WINDOW; being killed is no failure
FAILURE_WINDOW = 60.0


def command_of(node: NodeSpec) -> list[str]:
    module = f"{node.package}.{node.module}"
    return [*node.prefix, *node_command(module, node.namespace, node.parameters)]


class Supervisor:
    def __init__(self, nodes: Sequence[NodeSpec], environment: Mapping[str, str]):
        self._nodes = {node.label: node for node in nodes}
        self._environment = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "{name}: {message}", **environment}
        self._environment |= udp_only(environment)
        self._failures: dict[str, list[float]] = {label: [] for label in self._nodes}
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        for label in self._nodes:
            self._start(label)
        return self

    def __exit__(self, *_: object) -> None:
        end(list(self.processes.values()))

    def poll(self) -> int | None:
        """The run's exit status, once it is over."""
        for label, process in self.processes.items():
            status = process.poll()
            if status is None:
                continue
            if status == BAD_INPUT or not self._nodes[label].respawn:
                return status if status >= 0 else 1
            now = time.monotonic()
            recent = [at for at in self._failures[label] if now - at < FAILURE_WINDOW]
            self._failures[label] = recent + [now] * (status not in (0, -signal.SIGKILL))
            if len(self._failures[label]) >= MAX_FAILURES:
                print(f"error: {label} keeps failing", file=sys.stderr)
                return 1
            print(f"{label} ended with status {status}; starting it again", file=sys.stderr)
            self._start(label)
        return None

    def _start(self, label: str) -> None:
        self.processes[label] = start(command_of(self._nodes[label]), self._environment)


def supervise(nodes: Sequence[NodeSpec], environment: Mapping[str, str]) -> int | None:
    """Run until the nodes are done, or until a signal; then the status is None."""
    ending: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: ending.append(received))
    with Supervisor(nodes, environment) as supervisor:
        while not ending:
            if (status := supervisor.poll()) is not None:
                return status
            time.sleep(0.05)
    return None
