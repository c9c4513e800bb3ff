"""Asks the nodes' Python which nodes a launch file is to start.

`ros2` imports launch files in the system's Python, which lacks the libraries that read a site.
So this module, like all that launch files import, uses only the standard library.
"""

import json
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hs2pd_planner.errors import InputError

BAD_INPUT = 2  # an exit status; starting the program again would not help


@dataclass(frozen=True)
class ListedNode:
    """What a launch file needs of a `NodeSpec`."""

    package: str
    executable: str
    namespace: str
    label: str
    parameters: dict[str, Any]
    respawn: bool


def query_nodes(command: Sequence[str], arguments: Mapping[str, str]) -> list[ListedNode]:
    """The answer of `list_nodes`, which `command` runs, for these launch arguments."""
    # Its stderr is the user's, since preparing Gazebo takes minutes and says so.
    done = subprocess.run([*command, json.dumps(dict(arguments))], stdout=subprocess.PIPE)
    if done.returncode == BAD_INPUT and done.stdout:
        raise InputError(json.loads(done.stdout))
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)} ended with status {done.returncode}")
    return [ListedNode(**node) for node in json.loads(done.stdout)]
