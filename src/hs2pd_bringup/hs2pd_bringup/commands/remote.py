"""A running fleet, through its gateway."""

import json
import sys
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import ProxyHandler, Request, build_opener

import yaml
from rich.console import Console
from rich.table import Table
from rich.text import Text

from hs2pd_bringup.commands.output import warn
from hs2pd_planner.errors import InputError
from hs2pd_planner.files.text import read_bytes

SHOWN_TASKS = 50


@dataclass(frozen=True)
class Gateway:
    url: str
    token: str | None

    def ask(self, method: str, path: str, body: bytes | dict[str, Any] | None = None) -> Any:
        """Bytes are a task file."""
        if not self.url.startswith(("http://", "https://")):
            raise InputError(f"--url must start with http:// or https://, not '{self.url}'")
        is_json = isinstance(body, dict)
        data = json.dumps(body, default=str).encode() if isinstance(body, dict) else body
        headers = {"Content-Type": "application/json" if is_json else "text/csv"} | (
            {"Authorization": f"Bearer {self.token}"} if self.token else {}
        )
        try:
            request = Request(f"{self.url.rstrip('/')}/api/v1/{path}", data, headers, method=method)
            try:
                with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
                    return json.load(response)
            except HTTPError as refusal:
                answer = json.load(refusal)
        except (OSError, ValueError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise InputError(
                f"no fleet answers at {self.url}: {cause}. Is `hs2pd up` running?"
            ) from None
        if "results" not in answer:
            raise InputError(answer.get("detail", answer))
        return answer


def submit(gateway: Gateway, tasks: Path) -> int:
    body = read_bytes(tasks)
    try:
        answer = gateway.ask("POST", "tasks/batch", body)
    except InputError as error:
        raise InputError(str(error).replace("batch:", f"{tasks}:", 1)) from None
    for warning in answer.get("warnings", ()):
        warn(warning.replace("batch:", f"{tasks}:", 1))
    results = answer["results"]
    statuses = [result["status"] for result in results]
    print(f"Submitted {statuses.count(201)} tasks; {statuses.count(200)} were known already")
    for result in results:
        if result["detail"]:
            print(f"error: {result['detail']}", file=sys.stderr)
    return 2 if max(statuses, default=0) >= 300 else 0


def cancel(gateway: Gateway, tasks: list[str]) -> int:
    status = 0
    for task in tasks:
        try:
            print(_line(gateway.ask("DELETE", f"tasks/{quote(task, safe='')}")))
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            status = 2
    return status


def change(gateway: Gateway, task: str, values: dict[str, Any]) -> None:
    print(_line(gateway.ask("PATCH", f"tasks/{quote(task, safe='')}", values)))


def settle(gateway: Gateway, task: str, finding: str) -> None:
    path = f"tasks/{quote(task, safe='')}"
    if not gateway.ask("GET", path)["conflict"]:
        warn(f"task {task} has no conflict, so nothing changes")
    print(_line(gateway.ask("POST", f"{path}/settle", {"finding": finding})))


def send(gateway: Gateway, robot: str, to: str, station: str | None) -> None:
    gateway.ask("POST", f"agents/{quote(robot, safe='')}/send", {"to": to, "station": station})
    print(f"{robot} is {'back in the fleet' if to == 'fleet' else f'sent to {station or to}'}")


def add(gateway: Gateway, kind: str, name: str, keys: str) -> None:
    try:
        definition = yaml.safe_load(keys)
    except yaml.YAMLError:
        definition = None
    if not isinstance(definition, dict):
        raise InputError("give the keys as in the site file, such as '{at: [3, 4], capacity: 60}'")
    answer = gateway.ask("PUT", f"site/{kind}s/{quote(name, safe='')}", definition)
    print(f"{kind} {name} is added" if answer["changed"] else f"{kind} {name} was added before")


def retire(gateway: Gateway, kind: str, name: str) -> None:
    gateway.ask("DELETE", f"site/{kind}s/{quote(name, safe='')}")
    print(f"{kind} {name} is retired")


def status(gateway: Gateway, task: str | None, as_json: bool) -> None:
    if task is not None:
        found = gateway.ask("GET", f"tasks/{quote(task, safe='')}")
        print(json.dumps(found) if as_json else _line(found))
        return
    counts, agents = gateway.ask("GET", "statistics"), gateway.ask("GET", "agents")
    tasks = gateway.ask("GET", f"tasks?state=open&limit={SHOWN_TASKS}")["tasks"]
    conflicts = gateway.ask("GET", f"tasks?state=conflict&limit={SHOWN_TASKS}")["tasks"]
    if as_json:
        found = {"statistics": counts, "agents": agents, "tasks": tasks, "conflicts": conflicts}
        print(json.dumps(found))
        return
    names = "open", "delivered", "late", "cancelled", "expired", "failed"
    print("Tasks: " + ", ".join(f"{counts[name]} {name}" for name in names))
    for agent in agents:
        agent["energy"] = "" if agent["energy"] is None else f"{agent['energy']:.0%}"
        agent["cargo"] = ", ".join(agent["cargo"])
    _table(agents, "name", "mode", "cell", "energy", "cargo", "reason")
    _table(tasks, "id", "from", "to", "state", "agent", "reason")
    if counts["open"] > len(tasks):
        print(f"and {counts['open'] - len(tasks)} more")
    _table(conflicts, "id", "state", "conflict")


def _line(task: dict[str, Any]) -> str:
    more = "".join(f", {task[key]}" for key in ("agent", "reason") if task[key])
    conflict = f"; conflict: {task['conflict']}" if task["conflict"] else ""
    return f"task {task['id']}: {task['state']}{more}{conflict}"


def _table(rows: list[dict[str, Any]], *columns: str) -> None:
    table = Table(*(column.capitalize() for column in columns), box=None, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(str(row[column] or "")) for column in columns))
    if rows:
        Console().print("", table)
