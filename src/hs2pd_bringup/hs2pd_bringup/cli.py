"""The `hs2pd` command. Each verb imports what it needs, so that help and errors come at once."""

import sys
from enum import StrEnum
from importlib.metadata import distributions
from pathlib import Path
from typing import Annotated

import typer

from hs2pd_bringup import remote_cli
from hs2pd_planner.errors import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

SiteFile = Annotated[Path, typer.Argument(metavar="SITE", help="The site file (YAML).")]
EventsFile = Annotated[Path | None, typer.Option(help="Cancellations, people, failures (YAML).")]
PosesFile = Annotated[Path | None, typer.Option(help="Log the simulator's true poses.")]
Noisy = Annotated[bool, typer.Option("--noisy", help="Sensor noise, drift and latency.")]


class Policy(StrEnum):
    throughput = "throughput"
    paper = "paper"
    greedy = "greedy"


def _print_version(wanted: bool) -> None:
    if wanted:
        # pip installs one distribution, and colcon one for each package.
        found = [*distributions(name="hs2pd"), *distributions(name="hs2pd_bringup")]
        print(f"hs2pd {found[0].version if found else '(not installed)'}")
        raise typer.Exit


@app.callback()
def hs2pd(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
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
    report: Annotated[Path | None, typer.Option(help="Write a page that replays the run.")] = None,
    wheels: Annotated[
        bool, typer.Option("--wheels", help="With the robots' adapters, bodies and lidars.")
    ] = False,
    poses: PosesFile = None,
    noisy: Noisy = False,
) -> None:
    """Run the tasks step by step on the grid, or on wheels. Needs no ROS."""
    from hs2pd_bringup.commands.simulate import Options, simulate

    options = Options(events, trace, report, poses, policy, seed, stall, wheels, noisy)
    raise typer.Exit(simulate(site, tasks, options, as_json))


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
    poses: PosesFile = None,
    seed: Annotated[int, typer.Option(help="For wandering people and lidar noise.")] = 0,
    window: Annotated[bool, typer.Option("--window", help="Open Gazebo's window.")] = False,
    noisy: Noisy = False,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="For HTTP; by default 8080.")
    ] = None,
    host: Annotated[str, typer.Option(help="Any but loopback needs --tokens.")] = "127.0.0.1",
    tokens: Annotated[Path | None, typer.Option(help="Who may use HTTP (YAML).")] = None,
    webhooks: Annotated[Path | None, typer.Option(help="Who is sent task events (YAML).")] = None,
    mqtt: Annotated[str | None, typer.Option(help="The VDA 5050 robots' broker (URL).")] = None,
) -> None:
    """Run the ROS 2 nodes. Ctrl-C ends them all."""
    from hs2pd_bringup.commands.up import up
    from hs2pd_bringup.processes.nodes import Run

    raise typer.Exit(
        up(
            Run(
                site,
                state,
                sim,
                tasks,
                events,
                poses,
                speed,
                until_done,
                seed,
                window,
                noisy,
                port,
                host,
                tokens,
                webhooks,
                mqtt,
            )
        )
    )


@app.command()
def size(
    site: SiteFile,
    tasks: Annotated[Path, typer.Argument(metavar="TASKS", help="Tasks that workers load.")],
    picture: Annotated[Path | None, typer.Option(help="Plot the result (PNG).")] = None,
    wheels: Annotated[bool, typer.Option("--wheels", help="Slower, and nearer to life.")] = False,
    seed: int = 0,
) -> None:
    """Simulate the tasks with one to five robots for each worker."""
    from hs2pd_bringup.commands.size import size

    raise typer.Exit(size(site, tasks, picture, wheels, seed))


@app.command()
def check(
    site: SiteFile,
    tasks: Annotated[Path | None, typer.Argument(metavar="[TASKS]", help="A task file.")] = None,
    picture: Annotated[Path | None, typer.Option(help="Draw the floor over the map (PNG).")] = None,
) -> None:
    """Validate a site, and tasks for it."""
    from hs2pd_bringup.commands.check import check

    check(site, tasks, picture)


@app.command()
def init(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A ROS map's .yaml, a lane file, or a MovingAI .map."),
    ],
    keepout: Annotated[Path | None, typer.Option(help="A keep-out mask's .yaml.")] = None,
    speed_mask: Annotated[Path | None, typer.Option(help="A speed mask's .yaml.")] = None,
    radius: Annotated[
        list[float] | None,
        typer.Option(help="Of a round robot, in metres; 0.2 by default. Repeat it for each kind."),
    ] = None,
    footprint: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LENGTHxWIDTH", help="Of a robot, in metres. Repeat it for each kind."
        ),
    ] = None,
    cell_size: Annotated[
        float | None, typer.Option(help="Lay a grid of such cells (m) instead of finding lanes.")
    ] = None,
    walls: Annotated[Path | None, typer.Option("--map", help="A lane file's ROS map.")] = None,
    level: Annotated[str | None, typer.Option(help="Which of a lane file's levels.")] = None,
    graph: Annotated[str | None, typer.Option(help="Which of a lane file's graphs.")] = None,
    match: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X,Y=X,Y",
            help="A point in a lane file, and in the robots' frame. Give two or more.",
        ),
    ] = None,
) -> None:
    """Write a starter site.yaml, tasks.csv and a map's lanes in this folder. Overwrites nothing."""
    from hs2pd_bringup.commands.init import init
    from hs2pd_bringup.commands.init_options import Options

    options = Options(
        radii=tuple(radius or ()),
        footprints=tuple(footprint or ()),
        keepout=keepout,
        speed_mask=speed_mask,
        cell_size=cell_size,
        walls=walls,
        level=level,
        graph=graph,
        matches=tuple(match or ()),
    )
    init(file, options)


app.registered_commands += remote_cli.app.registered_commands


def main() -> None:
    try:
        app()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
