"""The verbs of `hs2pd` that talk to a running fleet."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from hs2pd_bringup.commands import remote
from hs2pd_gateway.server.address import USUAL_PORT, url_of
from hs2pd_planner.errors import InputError

app = typer.Typer()

Url = Annotated[str, typer.Option(envvar="HS2PD_URL", help="The fleet's gateway.")]
Token = Annotated[str | None, typer.Option(envvar="HS2PD_TOKEN", help="If it has tokens.")]
USUAL_URL = url_of("127.0.0.1", USUAL_PORT)
TIME = "Seconds from now, or ISO 8601; '' for none."


class Member(StrEnum):
    robot = "robot"
    worker = "worker"
    station = "station"


class Finding(StrEnum):
    delivered = "delivered"
    origin = "origin"
    lost = "lost"
    as_recorded = "as_recorded"


@app.command()
def submit(
    tasks: Annotated[Path, typer.Argument(metavar="TASKS", help="A task file.")],
    url: Url = USUAL_URL,
    token: Token = None,
) -> None:
    """Give a running fleet these tasks. Their times count from now."""
    raise typer.Exit(remote.submit(remote.Gateway(url, token), tasks))


@app.command()
def status(
    task: Annotated[str | None, typer.Argument(metavar="[ID]", help="Just this task.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    url: Url = USUAL_URL,
    token: Token = None,
) -> None:
    """Show a running fleet's agents and open tasks."""
    remote.status(remote.Gateway(url, token), task, as_json)


@app.command()
def cancel(
    tasks: Annotated[list[str], typer.Argument(metavar="ID...")],
    url: Url = USUAL_URL,
    token: Token = None,
) -> None:
    """Cancel tasks of a running fleet."""
    raise typer.Exit(remote.cancel(remote.Gateway(url, token), tasks))


@app.command()
def change(
    task: Annotated[str, typer.Argument(metavar="ID")],
    priority: Annotated[float | None, typer.Option(help="From -100 to 100.")] = None,
    opens: Annotated[str | None, typer.Option(help=TIME)] = None,
    closes: Annotated[str | None, typer.Option(help=TIME)] = None,
    agent: Annotated[str | None, typer.Option(help="Who must do it; '' for anyone.")] = None,
    to: Annotated[str | None, typer.Option(help="Its destination.")] = None,
    url: Url = USUAL_URL,
    token: Token = None,
) -> None:
    """Change a task that is not loaded yet."""
    given = {"priority": priority, "opens": opens, "closes": closes, "agent": agent, "to": to}
    if not (values := {name: value for name, value in given.items() if value is not None}):
        raise InputError("say what to change: --priority, --opens, --closes, --agent or --to")
    remote.change(remote.Gateway(url, token), task, values)


@app.command()
def settle(
    task: Annotated[str, typer.Argument(metavar="ID")],
    finding: Annotated[Finding, typer.Argument(help="Where the goods are.")],
    url: Url = USUAL_URL,
    token: Token = None,
) -> None:
    """End a task's conflict, once someone has looked where its goods are."""
    remote.settle(remote.Gateway(url, token), task, finding)


@app.command()
def send(
    robot: str,
    park: Annotated[bool, typer.Option("--park", help="To a parking place.")] = False,
    charge: Annotated[bool, typer.Option("--charge", help="To a charger.")] = False,
    to: Annotated[str | None, typer.Option(help="To this station.")] = None,
    back: Annotated[bool, typer.Option("--back", help="Hand it back to the fleet.")] = False,
    url: Url = USUAL_URL,
    token: Token = None,
) -> None:
    """Send a robot somewhere. It gets no tasks until it is handed back."""
    given = {"park": park, "charge": charge, "station": to, "fleet": back}
    if len(errands := [name for name, value in given.items() if value]) != 1:
        raise InputError("give one of --park, --charge, --to STATION and --back")
    remote.send(remote.Gateway(url, token), robot, errands[0], to)


@app.command()
def add(
    kind: Member,
    name: str,
    keys: Annotated[str, typer.Argument(help="As in the site file: '{at: [3, 4], capacity: 60}'.")],
    url: Url = USUAL_URL,
    token: Token = None,
) -> None:
    """Add a robot, a worker or a station to a running fleet."""
    remote.add(remote.Gateway(url, token), kind, name, keys)


@app.command()
def retire(kind: Member, name: str, url: Url = USUAL_URL, token: Token = None) -> None:
    """Take a robot, a worker or a station out of a running fleet, for good."""
    remote.retire(remote.Gateway(url, token), kind, name)
