"""The picture that `thalweg identify --plot` draws."""

from pathlib import Path

from thalweg.drive.drive_log import AxisLog
from thalweg.drive.identification import AxisFit
from thalweg_cli.plots import save_figure

UNITS = {"x": "m/s", "y": "m/s", "yaw": "rad/s"}


def save_fit_plot(file: Path, logs: dict[str, AxisLog], fits: dict[str, AxisFit]) -> None:
    """For each axis, the commands, the responses and the fitted model's."""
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
        axes.set(ylabel=UNITS[axis], title=f"{title}, dead band {model.dead_band:.3f}")
    axes.set_xlabel("time (s)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    save_figure(figure, file, dpi=100)
