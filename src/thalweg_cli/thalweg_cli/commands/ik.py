"""`thalweg ik`"""

import math
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from thalweg.errors import InputError
from thalweg_cli.output import JsonFlag, emit_json, new_app, progress

app = new_app()
_LISTS = ("--pose", "--seed")
Triple = tuple[float, float, float]


class _TakingLists(TyperCommand):
    """Options take a fixed number of values, so the numbers after one of `_LISTS` are joined into one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        joined: list[str] = []
        for word in args:
            if joined and joined[-1].partition("=")[0] in _LISTS and _numbers(word):
                joined[-1] += f" {word}" if "=" in joined[-1] else f"={word}"
            else:
                joined.append(word)
        return list(super().parse_args(ctx, joined))


def _numbers(text: str) -> list[float]:
    """Empty unless the text is all numbers."""
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        return []


@app.command(cls=_TakingLists)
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
    from thalweg.geometry.transforms import from_quaternion

    values = _numbers(pose)
    if len(values) not in (3, 7) or not all(abs(value) < 1e9 for value in values):
        raise InputError("--pose", "", f"'{pose}' is not a pose; give X Y Z, or X Y Z QX QY QZ QW")
    if len(values) == 7 and not any(values[3:]):
        raise InputError("--pose", "", "the quaternion is zero; no rotation is 0 0 0 1")
    if len(values) == 7 and direction:
        raise InputError("--direction", "", "cannot go with a quaternion; give one of the two")
    chain = Chain.from_urdf(urdf, base, tip)
    with progress("ik") as show:
        show("solving; the first use on a machine also compiles the solver")
        joints, solved, distance, angle = chain.attempt(
            from_quaternion(values[:3], values[3:]) if values[3:] else values,
            None if seed is None else _numbers(seed),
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
        off = f"{distance:.3g} m" + (f" and {angle:.3g} rad" if direction or values[3:] else "")
        reason = f"'{chain.tip}' cannot reach that pose; the best try is {off} off"
        if max(distance, angle) < 0.01:
            reason += f" (--tolerance {10.0 ** math.ceil(math.log10(max(distance, angle))):g} accepts it)"
        typer.echo(f"thalweg: {reason}", err=True)
        if as_json:
            emit_json({"success": False, "reason": reason, "joints": None, "closest": named, **errors})
    return 0 if solved else 1
