"""Checks a launch file's arguments in the nodes' Python, and prints the nodes to start.

The one argument is a JSON object of the launch arguments. The answer is a JSON list of nodes,
or the cause as a JSON string, with the exit status for bad input.
"""

import json
import signal
import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Any

from hs2pd_bringup.commands.output import warn
from hs2pd_bringup.launch_query import BAD_INPUT, ListedNode
from hs2pd_planner.errors import InputError

# What the nodes need and rosdep does not install. Only pydantic 2 has that module.
FROM_PIP = (
    "pydantic.type_adapter",
    "numba",
    "ortools.sat.python.cp_model",
    "fastapi",
    "paho.mqtt.enums",
)
TRUTH = {"true": True, "1": True, "false": False, "0": False}


def check_libraries() -> None:
    """All nodes of a workspace run in the Python that built it, as this program does."""
    for module in FROM_PIP:
        try:
            import_module(module)
        except Exception as error:  # Numba raises an AttributeError beside an old `coverage`
            raise InputError(
                f"the workspace was built with {sys.executable}, which cannot import "
                f"{module.partition('.')[0]} ({error}). In a virtual environment made with "
                "--system-site-packages, run `pip install -r requirements.txt`, then "
                "`python -m colcon build` (plain `colcon` uses the system's Python)"
            ) from None


def list_nodes(given: Mapping[str, str]) -> list[ListedNode]:
    check_libraries()
    from hs2pd_bringup.processes.nodes import Run  # only now, since it needs those libraries

    run = Run(**_fields_of_run(given))
    run.check(warn)
    run.prepare()
    return [
        ListedNode(n.package, n.executable, n.namespace, n.label, dict(n.parameters), n.respawn)
        for n in run.nodes()
    ]


def _fields_of_run(given: Mapping[str, str]) -> dict[str, Any]:
    if not given.get("site"):
        raise InputError("site must name a file")
    fields: dict[str, Any] = {name: given[name] for name in ("sim", "host") if name in given}
    fields |= {"mqtt": given["mqtt"]} if given.get("mqtt") else {}
    for name in ("site", "state", "tasks", "events", "tokens", "webhooks"):
        if given.get(name):
            fields[name] = Path(given[name]).expanduser()
    for name, number, kind in (("speed", float, "a number"), ("port", int, "a whole number")):
        if given.get(name):
            try:
                fields[name] = number(given[name])
            except ValueError:
                raise InputError(f"{name} must be {kind}, not '{given[name]}'") from None
    if window := given.get("window"):
        if window.lower() not in TRUTH:
            raise InputError(f"window must be true or false, not '{window}'")
        fields["window"] = TRUTH[window.lower()]
    return fields


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C needs no traceback
    try:
        with redirect_stdout(sys.stderr):  # stdout is for the answer alone
            nodes = list_nodes(json.loads(sys.argv[1]))
    except InputError as error:
        print(json.dumps(str(error)))
        sys.exit(BAD_INPUT)
    print(json.dumps([asdict(node) for node in nodes]))


if __name__ == "__main__":
    main()
