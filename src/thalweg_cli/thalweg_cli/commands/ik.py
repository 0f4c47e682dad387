"""`thalweg ik`"""

import math
from pathlib import Path
from typing import Annotated

import typer

from thalweg_cli.numbers import TakingLists, numbers, read_target
from thalweg_cli.output import JsonFlag, emit_json, new_app, progress

app = new_app()
Triple = tuple[float, float, float]


@app.command(cls=TakingLists)
def ik(
    urdf: Annotated[Path, typer.Argument(metavar="URDF", help="A URDF or xacro file; its meshes are not needed.")],
    pose: Annotated[str, typer.Option(metavar="X Y Z [QX QY QZ QW]", help="Of the tip, in the base link (m).")],
    tip: Annotated[str | None, typer.Option(metavar="LINK", help="The link to place.")] = None,
    base: Annotated[str | None, typer.Option(metavar="LINK", help="Default: the root link.")] = None,
    direction: Annotated[Triple | None, typer.Option(metavar="X Y Z", help="Where the tip's axis must point.")] = None,
    axis: Annotated[Triple, typer.Option(metavar="X Y Z", help="That axis, in the tip's frame.")] = (0, 0, 1),
    seed: Annotated[str | None, typer.Option(metavar="Q...", help="Joints to stay nearest to.")] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="auto, damped, newton or gradient.")] = "auto",
    tolerance: Annotated[float, typer.Option(help="In m and rad.")] = 1e-5,
    as_json: JsonFlag = False,
) -> int:
    """Find the joints that put an arm's tip at a pose."""
    from thalweg.arm.chain import Chain

    target = read_target(pose, direction)
    chain = Chain.from_urdf(urdf, base, tip)
    with progress("ik") as show:
        show("solving; the first use on a machine also compiles the solver")
        joints, solved, distance, angle = chain.attempt(
            target,
            None if seed is None else numbers(seed),
            direction=direction,
            axis=axis,
            method=method,
            position_tolerance=tolerance,
            angle_tolerance=tolerance,
        )
    named = dict(zip(chain.joint_names, joints.tolist(), strict=True))
    errors = {"position_error": distance, "angle_error": angle}
    if solved and as_json:
        emit_json({"success": True, "joints": named, **errors})
    elif solved:
        print("\n".join(f"{name:<{max(map(len, named))}} {value:10.6f}" for name, value in named.items()))
    else:
        off = f"{distance:.3g} m" + (f" and {angle:.3g} rad" if direction or len(target) == 4 else "")
        reason = f"'{chain.tip}' cannot reach that pose; the best try is {off} off"
        if max(distance, angle) < 0.01:
            reason += f" (--tolerance {10.0 ** math.ceil(math.log10(max(distance, angle))):g} accepts it)"
        typer.echo(f"thalweg: {reason}", err=True)
        if as_json:
            emit_json({"success": False, "reason": reason, "joints": None, "closest": named, **errors})
    return 0 if solved else 1
