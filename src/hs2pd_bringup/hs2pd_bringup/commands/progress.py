"""Progress on standard error: a bar on a terminal, and a line now and then elsewhere."""

import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

LINE_PERIOD = 10.0  # s


class TaskProgress:
    def __init__(self, tasks: int):
        self._console = Console(stderr=True)
        columns = BarColumn(), MofNCompleteColumn(), TextColumn("tasks at {task.description} s")
        shown = self._console.is_terminal
        self._bar = Progress(*columns, console=self._console, transient=True, disable=not shown)
        self._task, self._tasks = self._bar.add_task("0", total=tasks), tasks
        self._printed_at = time.monotonic()

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def show(self, finished: int, now: float) -> None:
        self._bar.update(self._task, completed=finished, description=f"{now:.0f}")
        if not self._console.is_terminal and time.monotonic() - self._printed_at > LINE_PERIOD:
            self._printed_at = time.monotonic()
            self._console.print(f"{finished} of {self._tasks} tasks done at {now:.0f} s")
