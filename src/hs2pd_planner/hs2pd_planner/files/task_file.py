"""Read a task file: CSV, as people and spreadsheets save it."""

import csv
import io
import re
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

from pydantic import ValidationError

from hs2pd_planner.errors import InputError, RefusedError
from hs2pd_planner.files.text import read_text
from hs2pd_planner.files.validation import describe, first_fault
from hs2pd_planner.site import Site
from hs2pd_planner.task import Task, check_task, with_calendar_times

NEEDED = ("id", "kind", "from", "load")
NUMBERS = ("load", "release", "opens", "closes", "priority")
COLUMNS = ("id", "kind", "from", "to", *NUMBERS, "only")
MAX_TASKS = 500_000
_HEADER_WITHIN = 30  # lines
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def read_tasks(path: Path, site: Site) -> list[Task]:
    return parse_tasks(read_text(path), str(path), site)


def parse_tasks(text: str, source: str, site: Site, calendar: bool = False) -> list[Task]:
    """`calendar` allows ISO 8601 times, which only a running fleet can place."""
    tasks: list[Task] = []
    lines: dict[str, int] = {}
    for line, row, delimiter in _rows(text, source):
        try:
            given = {
                column: _tidy(column, value, delimiter) for column, value in row.items() if value
            }
            task = Task.model_validate(with_calendar_times(given) if calendar else given)
            if lines.setdefault(task.id, line) != line:
                raise RefusedError(f"the id is already used on line {lines[task.id]}")
            check_task(task, site)
        except (ValidationError, RefusedError) as error:
            cause = describe(*first_fault(error, Task)) if isinstance(error, ValueError) else error
            which = f"task {row['id'][:60]}: " if row.get("id") else ""
            raise InputError(f"{source}:{line}: {which}{cause}") from None
        tasks.append(task)
    return tasks


def _rows(text: str, source: str) -> Iterator[tuple[int, dict[str, str], str]]:
    if text.count("\n") > MAX_TASKS + _HEADER_WITHIN:
        raise InputError(f"{source}: more than the limit of {MAX_TASKS:,} tasks")
    lines = list(io.StringIO(text))
    start, delimiter, header = _find_header(lines, source)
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
                row = dict(zip(header, cells, strict=False))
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
    absent = [column for column in COLUMNS if column not in header]
    for name in header:
        if name in COLUMNS and header.count(name) > 1:
            raise InputError(f"{where}: column '{name}' is given twice")
        # Other columns are ignored, so a misspelt one would silently lose its values.
        bare = re.sub(r"\s*[(\[].*", "", name)
        if name not in COLUMNS and (meant := get_close_matches(bare, absent, 1, cutoff=0.75)):
            raise InputError(f"{where}: unknown column '{name}'; did you mean '{meant[0]}'?")
    if missing := [column for column in NEEDED if column in absent]:
        raise InputError(f"{where}: the header lacks these columns: {', '.join(missing)}")
    return start, delimiter, header


def _tidy(column: str, value: str, delimiter: str) -> str:
    if column in ("kind", "only"):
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
