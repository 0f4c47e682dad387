"""`thalweg identify`"""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thalweg.errors import InputError
from thalweg.files.atomic import check_writable
from thalweg_cli.output import JsonFlag, emit_json, new_app

if TYPE_CHECKING:
    from thalweg.drive.identification import AxisFit

app = new_app()
_LEAST_EXPLAINED = 0.5


@app.command()
def identify(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A CSV file or a bag of commands and responses.")],
    robot: Annotated[str | None, typer.Option(metavar="NAME", help="The robot file that --out is a copy of.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="F.yaml", help="Write a robot file with the fit.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="F.png", help="Draw the fit.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit each axis's gain, time constant, delay and dead band to a log."""
    from thalweg.drive.drive_log import read_drive_log
    from thalweg.drive.identification import fit_axis, is_excited
    from thalweg_cli.plots.fit import UNITS, save_fit_plot

    if out and not robot:
        raise InputError("--out", "", "a log says nothing of footprint and sensors; name a robot file with --robot")
    for path in filter(None, (out, plot)):
        check_writable(path)
    logs = {axis: one for axis, one in read_drive_log(log).items() if is_excited(one)}
    if not logs:
        raise InputError(log, "", "no command changes during 20 responses or more; log some steps of speed")
    fits = {axis: fit_axis(one) for axis, one in logs.items()}
    if plot:
        save_fit_plot(plot, logs, fits)
    for axis, fit in fits.items():
        if fit.explained < _LEAST_EXPLAINED or fit.model.gain <= 0:
            fault = (
                "moves against its commands" if fit.explained >= _LEAST_EXPLAINED else "does not follow its commands"
            )
            raise InputError(log, axis, f"the response {fault}; check the columns, their signs and the time's unit")
    if out and robot:
        _write_robot(robot, fits, out)
    rows = {axis: fit.model._asdict() | {"rms_error": fit.rms_error} for axis, fit in fits.items()}
    if as_json:
        emit_json({"axes": rows})
        return
    for axis, (model, error, _) in fits.items():
        unit = UNITS[axis]
        limit = f", acceleration {model.acceleration:.2f} {unit}^2" if math.isfinite(model.acceleration) else ""
        print(
            f"{axis:<4}gain {model.gain:.3f}, time constant {model.time_constant:.3f} s, delay {model.delay:.3f} s, "
            f"dead band {model.dead_band:.3f} {unit}{limit} (RMS error {error:.3f} {unit})"
        )


def _write_robot(name: str, fits: dict[str, AxisFit], out: Path) -> None:
    from thalweg.control.pid.pose_pid import PidParameters, gains_for
    from thalweg.robot.robot_file import load_robot
    from thalweg.robot.tuning import write_identified

    robot = load_robot(name)
    models = {axis: fit.model for axis, fit in fits.items()}
    lags = [
        models[axis].time_constant if axis in models else was
        for axis, was in zip(("x", "y", "yaw"), robot.drive.time_constant, strict=True)
    ]
    tuned = gains_for(
        lags, max(model.delay for model in models.values()), robot.settings("pid", PidParameters).detuning
    )
    position, heading = ([round(gain, 4) for gain in gains] for gains in tuned)
    write_identified(robot, models, {"pid": {"position_gains": position, "heading_gains": heading}}, out)
