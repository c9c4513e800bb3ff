"""Read a task file: CSV, as people and spreadsheets save it."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from pathlib import Path

from pydantic import ValidationError

from hs2pd_planner.errors import InputError, RefusedError, suggestion
from hs2pd_planner.feasibility import check_task
from hs2pd_planner.files.text import read_text
from hs2pd_planner.site import Site
from hs2pd_planner.task import CycleError, Task, in_order, with_calendar_times
from hs2pd_planner.validation import describe, first_fault

NEEDED = ("id", "kind", "from", "load")
NUMBERS = ("load", "release", "opens", "closes", "priority")
# A column that looks like one of these is refused, and any other that is not used gets a warning.
GUARDED = ("id", "kind", "from", "to", *NUMBERS, "only")
COLUMNS = (*GUARDED, "agent", "needs", "after", "loaded_by")
ALIASES = {"robot": "agent"}
MAX_TASKS = 500_000
_HEADER_WITHIN = 30  # lines
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


Warn = Callable[[str], object]


def read_tasks(path: Path, site: Site, warn: Warn = lambda _: None) -> list[Task]:
    return parse_tasks(read_text(path), str(path), site, warn)


def parse_tasks(text: str, source: str, site: Site, warn: Warn, live: bool = False) -> list[Task]:
    """Only a `live` fleet can place ISO 8601 times, and know tasks that are not in the file."""
    tasks: list[Task] = []
    lines: dict[str, int] = {}
    for line, row, delimiter in _rows(text, source, warn):
        try:
            given = {
                column: _tidy(column, value, delimiter) for column, value in row.items() if value
            }
            task = Task.model_validate(with_calendar_times(given) if live else given)
            if lines.setdefault(task.id, line) != line:
                raise RefusedError(f"the id is already used on line {lines[task.id]}")
            check_task(task, site)
        except (ValidationError, RefusedError) as error:
            cause = describe(*first_fault(error, Task)) if isinstance(error, ValueError) else error
            which = f"task {row['id'][:60]}: " if row.get("id") else ""
            raise InputError(f"{source}:{line}: {which}{cause}") from None
        tasks.append(task)
    for task in () if live else tasks:
        if task.after and task.after not in lines:
            cause = (
                f"after: unknown task '{task.after}'{suggestion(task.after, list(lines)[:5000])}"
            )
            raise InputError(f"{source}:{lines[task.id]}: task {task.id}: {cause}")
    try:
        in_order(tasks)
    except CycleError as error:
        raise InputError(f"{source}:{lines[error.task]}: {error}") from None
    return tasks


def _rows(text: str, source: str, warn: Warn) -> Iterator[tuple[int, dict[str, str], str]]:
    if text.count("\n") > MAX_TASKS + _HEADER_WITHIN:
        raise InputError(f"{source}: more than the limit of {MAX_TASKS:,} tasks")
    lines = list(io.StringIO(text))
    start, delimiter, header = _find_header(lines, source)
    names = [ALIASES.get(name, name) for name in header]
    for name in dict.fromkeys(filter(None, names)):
        if name not in COLUMNS:
            meant = suggestion(name, set(COLUMNS).difference(names))
            warn(f"{source}:{start + 1}: column '{name[:60]}' is not used{meant}")
    reader = csv.reader(lines[start + 1 :], delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            line, cells = start + 1 + reader.line_num, [cell.strip() for cell in cells]
            if any(cells[len(header) :]):
                raise InputError(
                    f"{source}:{line}: {len(cells)} values, but {len(header)} columns; "
                    f"put quotes round a value that holds '{delimiter}'"
                )
            if any("\n" in cell for cell in cells) and text.count('"') % 2:
                raise InputError(f"{source}:{line}: a quote that opens earlier is never closed")
            if any(cells) and [cell.lower() for cell in cells] != header:
                pairs = [pair for pair in zip(names, cells, strict=False) if pair[1]]
                if len({value for name, value in pairs if name == "agent"}) > 1:
                    raise InputError(f"{source}:{line}: 'agent' and 'robot' name different agents")
                row = dict(pairs)
                yield line, {key: row[key] for key in COLUMNS if key in row}, delimiter
    except csv.Error as error:
        raise InputError(f"{source}:{start + 1 + reader.line_num}: {error}") from None


def _find_header(lines: list[str], source: str) -> tuple[int, str, list[str]]:
    """The line, and the delimiter, that give the most known columns."""
    options = [
        (index, delimiter, [name.strip().lower() for name in names])
        for index, line in enumerate(lines[:_HEADER_WITHIN])
        for delimiter in ",;\t|"
        for names in csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True)
    ]
    start, delimiter, header = max(
        options, key=lambda option: len(set(option[2]) & set(COLUMNS)), default=(0, ",", [])
    )
    where = f"{source}:{start + 1}"
    absent = [column for column in GUARDED if column not in header]
    for name in header:
        if name in COLUMNS and header.count(name) > 1:
            raise InputError(f"{where}: column '{name}' is given twice")
        bare = re.sub(r"\s*[(\[].*", "", name)
        if name not in (*COLUMNS, *ALIASES) and (
            meant := get_close_matches(bare, absent, 1, cutoff=0.75)
        ):
            raise InputError(f"{where}: unknown column '{name}'; did you mean '{meant[0]}'?")
    if missing := [column for column in NEEDED if column in absent]:
        raise InputError(f"{where}: the header lacks these columns: {', '.join(missing)}")
    return start, delimiter, header


def _tidy(column: str, value: str, delimiter: str) -> str:
    if column in ("kind", "only", "loaded_by"):
        return value.lower()
    if column not in NUMBERS:
        return value
    # A file's delimiter tells its decimal mark; the other mark before three digits is unclear.
    decimal_mark = {",": ".", ";": ","}.get(delimiter, ".")
    if _THOUSANDS.fullmatch(value) and decimal_mark not in value:
        plain = re.sub("[.,]", "", value)
        decimal = re.sub("[.,]", decimal_mark, value)
        raise RefusedError(f"{column}: '{value}' is ambiguous; write {plain} or {decimal}")
    return value.replace(",", ".") if value.count(",") == 1 and "." not in value else value
