"""Files that a command writes."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from hs2pd_planner.errors import InputError


@contextmanager
def writing(path: Path | None, inputs: Iterable[Path | None]) -> Iterator[TextIO | None]:
    """The opened file, unless that would destroy one of the command's inputs."""
    if path is None:
        yield None
        return
    if any(other and other.resolve() == path.resolve() for other in inputs):
        raise InputError(f"{path}: this is an input, and would be overwritten")
    try:
        with path.open("w", encoding="utf-8") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)
