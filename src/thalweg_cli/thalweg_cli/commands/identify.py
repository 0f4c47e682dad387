"""`thalweg identify`"""

from __future__ import annotations

import io
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thalweg.errors import InputError
from thalweg.files.atomic import check_writable, write_atomically
from thalweg_cli.output import JsonFlag, emit_json, new_app

if TYPE_CHECKING:
    from thalweg.drive.drive_log import AxisLog
    from thalweg.drive.identification import Fit

app = new_app()
_LEAST_EXPLAINED = 0.5
_UNITS = {"x": "m/s", "y": "m/s", "yaw": "rad/s"}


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

    if out and not robot:
        raise InputError("--out", "", "a log says nothing of footprint and sensors; name a robot file with --robot")
    for path in filter(None, (out, plot)):
        check_writable(path)
    logs = {axis: one for axis, one in read_drive_log(log).items() if is_excited(one)}
    if not logs:
        raise InputError(log, "", "no command changes during 20 responses or more; log some steps of speed")
    fits = {axis: fit_axis(one) for axis, one in logs.items()}
    if plot:
        write_atomically(plot, _draw(logs, fits))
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
        unit = _UNITS[axis]
        limit = f", acceleration {model.acceleration:.2f} {unit}^2" if math.isfinite(model.acceleration) else ""
        print(
            f"{axis:<4}gain {model.gain:.3f}, time constant {model.time_constant:.3f} s, delay {model.delay:.3f} s, "
            f"dead band {model.dead_band:.3f} {unit}{limit} (RMS error {error:.3f} {unit})"
        )


def _write_robot(name: str, fits: dict[str, Fit], out: Path) -> None:
    from thalweg.control.pose_pid import PidParameters, gains_for
    from thalweg.robot.robot_file import load_robot
    from thalweg.robot.tuning import write_identified

    robot = load_robot(name)
    models = {axis: fit.model for axis, fit in fits.items()}
    lags = [
        models[axis].time_constant if axis in models else was
        for axis, was in zip(_UNITS, robot.drive.time_constant, strict=True)
    ]
    tuned = gains_for(
        lags, max(model.delay for model in models.values()), robot.settings("pid", PidParameters).detuning
    )
    position, heading = ([round(gain, 4) for gain in gains] for gains in tuned)
    write_identified(robot, models, {"pid": {"position_gains": position, "heading_gains": heading}}, out)


def _draw(logs: dict[str, AxisLog], fits: dict[str, Fit]) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 0.6 + 2.6 * len(logs)), layout="constrained")
    for axes, (axis, log) in zip(
        figure.subplots(len(logs), squeeze=False, sharex=True)[:, 0], logs.items(), strict=True
    ):
        model = fits[axis].model
        axes.step(*log.commands.T, where="post", color="0.6", linewidth=0.8, label="command")
        axes.plot(*log.responses.T, ".", color="#1c7ed6", markersize=2, label="response")
        axes.plot(log.responses[:, 0], model.respond(log), color="#d9480f", linewidth=1, label="model")
        title = f"{axis}: gain {model.gain:.3f}, time constant {model.time_constant:.3f} s, delay {model.delay:.3f} s"
        axes.set(ylabel=_UNITS[axis], title=f"{title}, dead band {model.dead_band:.3f}")
    axes.set_xlabel("time (s)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=100)
    return png.getvalue()
