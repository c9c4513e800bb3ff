"""The `hs2pd` command. Each verb imports what it needs, so that help and errors come at once."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from hs2pd_planner.errors import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

SiteFile = Annotated[Path, typer.Argument(metavar="SITE", help="The site file (YAML).")]
EventsFile = Annotated[Path | None, typer.Option(help="Cancellations, people, failures (YAML).")]


class Policy(StrEnum):
    throughput = "throughput"
    paper = "paper"
    greedy = "greedy"


@app.callback()
def hs2pd() -> None:
    """A fleet manager for robots and people on one floor.

    Exit status: 0 all done, 1 tasks left over, 2 bad input.
    """


@app.command()
def simulate(
    site: SiteFile,
    tasks: Annotated[Path, typer.Argument(metavar="TASKS", help="The task file (CSV).")],
    trace: Annotated[Path | None, typer.Option(help="Write a JSON line for each step.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    seed: Annotated[int, typer.Option(help="The same seed gives the same trace.")] = 0,
    policy: Annotated[Policy | None, typer.Option(help="Instead of the site's.")] = None,
    events: EventsFile = None,
    stall: Annotated[float, typer.Option(help="Chance that a robot misses a step.")] = 0.0,
) -> None:
    """Run the tasks step by step on the grid. Needs no ROS."""
    from hs2pd_bringup.simulate import simulate

    raise typer.Exit(simulate(site, tasks, events, trace, policy, seed, stall, as_json))


@app.command()
def up(
    site: SiteFile,
    sim: Annotated[
        str | None, typer.Option(help="flat, gazebo or harmonic. Without it: real robots.")
    ] = None,
    tasks: Annotated[Path | None, typer.Option(help="Submit this task file.")] = None,
    until_done: Annotated[bool, typer.Option("--until-done", help="End with the tasks.")] = False,
    speed: Annotated[float, typer.Option(help="Simulated seconds in a real one, at most.")] = 1.0,
    state: Annotated[Path | None, typer.Option(help="Keep the ledger in this folder.")] = None,
    events: EventsFile = None,
    poses: Annotated[Path | None, typer.Option(help="Log the simulator's true poses.")] = None,
    seed: Annotated[int, typer.Option(help="For wandering people and lidar noise.")] = 0,
    window: Annotated[bool, typer.Option("--window", help="Open Gazebo's window.")] = False,
) -> None:
    """Run the ROS 2 nodes. Ctrl-C ends them all."""
    from hs2pd_bringup.nodes import Run
    from hs2pd_bringup.up import up

    raise typer.Exit(
        up(Run(site, state, sim, tasks, events, poses, speed, until_done, seed, window))
    )


@app.command()
def check(
    site: SiteFile,
    tasks: Annotated[Path | None, typer.Argument(metavar="[TASKS]", help="A task file.")] = None,
) -> None:
    """Validate a site, and tasks for it."""
    from hs2pd_bringup.check import check

    check(site, tasks)


def main() -> None:
    try:
        app()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
