"""A change to a task that is not loaded yet."""

from collections.abc import Mapping
from typing import Any

from hs2pd_planner.allocator.tasks.ledger import Entry
from hs2pd_planner.errors import RefusedError
from hs2pd_planner.task import task_of

CHANGEABLE = ("priority", "opens", "closes", "agent", "destination")
WINDOW = ("opens", "closes")


def changed(entry: Entry, values: Mapping[str, Any], now: float, calendar: float) -> Entry:
    """`values` are a task's fields, with None to clear one. Their seconds count from now."""
    fields, offset = entry.task.model_dump(), entry.calendar_offset
    for name in WINDOW:
        if values.keys() & {name, f"{name}_time"}:
            fields[name] = fields[f"{name}_time"] = None
    for name, value in values.items():
        if name.removesuffix("_time") not in CHANGEABLE:
            raise RefusedError(f"'{name}' cannot be changed; only {', '.join(CHANGEABLE)}")
        if value is not None and name in WINDOW:
            value = task_of({"id": "-", "kind": "pickup", "from": "-", "load": 0, name: value})
            value = getattr(value, name) + max(0.0, now - entry.submitted_at)
        elif value is not None and name.endswith("_time"):
            offset = now - calendar
        fields[name] = value
    task = task_of({name: value for name, value in fields.items() if value is not None})
    if task == entry.task:
        return entry
    return entry._replace(task=task, original=entry.original or entry.task, calendar_offset=offset)
