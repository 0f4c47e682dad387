"""`thalweg init`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from thalweg.errors import InputError
from thalweg.files.atomic import check_writable, write_together
from thalweg_cli.output import JsonFlag, emit_json, new_app
from thalweg_cli.plots import check_plot_name

app = new_app()


@app.command()
def init(
    urdf: Annotated[Path, typer.Argument(metavar="URDF", help="The robot's URDF or xacro file.")],
    out: Annotated[Path, typer.Option(metavar="F.yaml", help="The robot file to write.")],
    params: Annotated[
        list[Path] | None,
        typer.Option(metavar="NAV2.yaml", help="Nav2's or ros2_control's parameters. May be repeated."),
    ] = None,
    xacro: Annotated[
        list[str] | None, typer.Option(metavar="NAME:=VALUE", help="An argument for xacro. May be repeated.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="F.png", help="Where to draw the robot (default: beside the robot file).")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a robot file from a URDF, and draw the robot from above."""
    from thalweg.robot.drafting.draft import draft_robot
    from thalweg_cli.plots.robot import save_robot_plot

    if out.suffix.lower() not in (".yaml", ".yml") or out.resolve() in (path.resolve() for path in params or ()):
        raise InputError(out, "--out", "give a name that ends in .yaml, and that is not one of the files to read")
    check_writable(out)
    check_plot_name(plot := plot or out.with_suffix(".png"))
    pairs = [argument.partition(":=") for argument in xacro or ()]
    for name, separator, _ in pairs:
        if not (name and separator):
            raise InputError("--xacro", name, "write it as NAME:=VALUE")
    draft = draft_robot(urdf, out, params or (), {name: value for name, _, value in pairs})
    old, kept = out.read_bytes() if out.is_file() else b"", out.with_name(f"{out.name}.bak")
    is_replaced = old not in (b"", draft.text.encode())
    save_robot_plot(plot, draft)
    write_together({kept: old, out: draft.text} if is_replaced else {out: draft.text})
    guesses = {key: fact.source for key, fact in draft.facts.items() if fact.is_guess}
    if as_json:
        emit_json({"success": True, "robot": str(out), "plot": str(plot), "guesses": guesses, "notes": draft.notes})
        return
    robot = draft.robot
    parts = [
        f"{robot.drive.kind} drive",
        "a lidar" if robot.lidar else "no lidar",
        "a camera" if robot.camera else "no camera",
    ]
    print(f"{out}: {', '.join(parts)}; drawn in {plot}" + f"; the old file is now {kept}" * is_replaced)
    print(*draft.notes, f"Guessed, and marked in the file: {', '.join(guesses)}", sep="\n")
    print(f"Try it: thalweg run demo --robot {shlex.quote(str(out))}" + " --goal 6.8 6.4" * (not robot.camera))
