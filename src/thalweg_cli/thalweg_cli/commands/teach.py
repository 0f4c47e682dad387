"""`thalweg teach`"""

from pathlib import Path
from typing import Annotated

import typer

from thalweg.errors import TaskError
from thalweg_cli.output import JsonFlag, emit_json, new_app, progress
from thalweg_cli.ros import import_ros

app = new_app()


@app.command()
def teach(
    name: Annotated[str, typer.Argument(metavar="[NAME]", help="What to call the dock.")] = "home",
    out: Annotated[
        Path | None,
        typer.Option(metavar="F.yaml", help="The database to write, on the robot. Default: the docking node's own."),
    ] = None,
    direction: Annotated[
        str, typer.Option(metavar="END", help="forward or backward. Default: as the database has it, else forward.")
    ] = "",
    dictionary: Annotated[str, typer.Option(metavar="NAME", help="The marker's. Default: any usual one.")] = "",
    marker_id: Annotated[
        int, typer.Option("--id", min=-1, max=2**31 - 1, help="The marker's. Default: the nearest.", show_default=False)
    ] = -1,
    namespace: Annotated[str, typer.Option(metavar="NAME", help="The robot's namespace.")] = "",
    as_json: JsonFlag = False,
) -> None:
    """Teach a running robot the dock that it stands on. It backs out by about a metre."""
    from thalweg.skills.requests import TeachDock

    request = TeachDock(name, str(out.absolute()) if out else "", direction, dictionary, marker_id)
    with progress("teach") as show:
        outcome = import_ros("thalweg_ros.asking", "teach").ask(
            request, namespace, lambda feedback: show(f"{feedback.distance_traveled:.2f} m from the dock")
        )
    if not outcome.succeeded:
        raise TaskError(outcome.code, outcome.reason)
    if as_json:
        emit_json({"success": True, **outcome.values})
    else:
        print(outcome.values["summary"])
