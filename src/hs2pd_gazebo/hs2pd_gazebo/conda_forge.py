"""Installs packages from conda-forge into a folder, with no root and no conda."""

import asyncio
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

import rattler
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from hs2pd_planner.errors import InputError

CHANNELS = ["conda-forge"]
LINES = 10  # of progress, where there is no terminal for a bar


class _Reporter(rattler.InstallerReporter):
    def __init__(self, progress: Progress, packages: int):
        self._progress, self._packages, self._done = progress, packages, 0
        self._bar = progress.add_task("Packages", total=packages)

    def on_transaction_operation_complete(self, operation: int) -> None:
        self._done += 1
        self._progress.advance(self._bar)
        if self._progress.disable and self._done % (self._packages // LINES + 1) == 0:
            print(f"{self._done} of {self._packages} packages", file=sys.stderr)


def install(what: str, specs: Sequence[str], prefix: Path, *, with_dependencies: bool) -> None:
    """Downloads stay beside `prefix` until all is done, so that a second try goes on from there."""
    downloads = prefix.with_name(f"{prefix.name}-downloads")
    print(f"Installing {what} from conda-forge into {prefix}, once.", file=sys.stderr)
    try:
        asyncio.run(_install(specs, prefix, downloads, with_dependencies))
    except Exception as error:  # those of rattler have no common base
        raise InputError(f"installing {what} from conda-forge failed: {error}") from None
    shutil.rmtree(downloads)


async def _install(
    specs: Sequence[str], prefix: Path, downloads: Path, with_dependencies: bool
) -> None:
    index = rattler.Gateway(cache_dir=downloads / "index")
    if with_dependencies:
        system = rattler.VirtualPackage.detect()
        records = await rattler.solve(CHANNELS, specs, index, virtual_packages=system)
    else:
        builds = await index.query(CHANNELS, ["linux-64"], specs, recursive=False)
        records = [max(builds[0], key=lambda build: build.build_number)]
    megabytes = sum(record.size or 0 for record in records) // 1_000_000
    print(f"There are {megabytes} MB to fetch.", file=sys.stderr)
    console, columns = Console(stderr=True), (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        reporter = _Reporter(progress, len(records))  # type: ignore[abstract]
        await rattler.install(records, prefix, downloads, show_progress=False, reporter=reporter)
