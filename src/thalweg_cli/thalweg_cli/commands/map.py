"""`thalweg map`"""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from thalweg.errors import InputError
from thalweg.files.atomic import check_writable
from thalweg_cli.output import JsonFlag, emit_json, new_app, progress
from thalweg_cli.plots import check_plot_name

app = new_app()
_DOUBTS_NAMED = 3


@app.command()
def build_map(
    bag: Annotated[Path, typer.Argument(metavar="BAG", help="A ROS 1 bag, or a ROS 2 bag's folder or file.")],
    out: Annotated[Path, typer.Option(metavar="F.yaml", help="The map to write; its image and graph go beside it.")],
    resolution: Annotated[
        float | None, typer.Option(min=0.01, max=1.0, help="A cell's side, in metres (default: 0.05, or as extended).")
    ] = None,
    topic: Annotated[str | None, typer.Option(metavar="NAME", help="The scan topic, if there are several.")] = None,
    trajectory: Annotated[
        Path | None, typer.Option(metavar="F.txt", help="Also write the base's pose at each scan, in TUM's format.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="F.png", help="Draw the map, the track, its loops and any doubtful places.")
    ] = None,
    extend: Annotated[Path | None, typer.Option(metavar="OLD.yaml", help="Go on from a map saved earlier.")] = None,
    start: Annotated[
        tuple[float, float, float] | None,
        typer.Option(metavar="X Y YAW", help="The pose on the map at the first scan."),
    ] = None,
    loop_closure: Annotated[bool, typer.Option(help="Correct the map where a place is seen again.")] = True,
    odometry: Annotated[bool, typer.Option(help="Use the bag's odometry, if it has any.")] = True,
    as_json: JsonFlag = False,
) -> None:
    """Build a map from the scans and odometry in a bag."""
    from thalweg.geometry.pose import Pose
    from thalweg.mapping.map_file import GRAPH_SUFFIX, check_map_name
    from thalweg.sensing.recorded import RecordedScans
    from thalweg.slam import building
    from thalweg_cli.plots.map import save_map_plot

    check_map_name(out)
    if plot:
        check_plot_name(plot)
    if trajectory:
        check_writable(trajectory)
        taken = (out, out.with_suffix(".pgm"), out.with_suffix(GRAPH_SUFFIX), bag, plot, extend)
        if trajectory.resolve() in (path.resolve() for path in taken if path):
            raise InputError(trajectory, "--trajectory", "is one of the other files; give it a name of its own")
    if start and not max(map(abs, start)) + 0 * sum(start) < 1e6:
        raise InputError("map", "--start", "give metres and radians, as finite numbers below a million")
    with progress("map") as show:
        show("reading the bag")
        scans = RecordedScans(bag, topic)
        try:
            built = building.build_map(
                scans,
                resolution=resolution,
                extend=extend,
                start=Pose(*start) if start else None,
                close_loops=loop_closure,
                use_odometry=odometry and scans.has_odometry,
                progress=lambda note: show(f"{note} of {scans.count}" if note.startswith("scan") else note),
            )
        except InputError as error:
            raise InputError(bag, scans.topic, error.problem) if error.source == "scans" else error from None
    built.save(out, trajectory)
    if plot:
        save_map_plot(plot, built)
    if built.doubts:
        places = "; ".join(f"at ({x:.1f}, {y:.1f}) {reason}" for x, y, reason in built.doubts[:_DOUBTS_NAMED])
        more = f"; and at {rest} more places" if (rest := len(built.doubts) - _DOUBTS_NAMED) > 0 else ""
        warnings.warn(f"{out}: the map is doubtful: {places}{more}. Look at it with --plot", stacklevel=1)
    (height, width), cell, used = built.grid.cells.shape, built.grid.resolution, len(built.trajectory)
    if as_json:
        made = {"map": str(out), "topic": scans.topic, "scans": used, "width": width, "height": height}
        judged = {"loop_closures": len(built.loops), "consistency": built.consistency, "doubtful": bool(built.doubts)}
        emit_json(made | judged | {"doubts": [doubt._asdict() for doubt in built.doubts]})
    else:
        print(f"{out}: {width * cell:.1f} x {height * cell:.1f} m from {used} scans of {scans.topic}")
        verdict = ": DOUBTFUL" if built.doubts else ""
        print(f"{len(built.loops)} loop closures; {built.consistency:.1%} of the beams agree with the map{verdict}")
