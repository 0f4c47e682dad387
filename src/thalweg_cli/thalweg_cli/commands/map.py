"""`thalweg map`"""

from pathlib import Path
from typing import Annotated

import typer

from thalweg.errors import InputError
from thalweg.files.atomic import check_writable
from thalweg_cli.output import JsonFlag, emit_json, new_app, progress

app = new_app()


@app.command()
def build_map(
    bag: Annotated[Path, typer.Argument(metavar="BAG", help="A ROS 1 bag, or a ROS 2 bag's folder or file.")],
    out: Annotated[Path, typer.Option(metavar="F.yaml", help="The map to write; its image goes beside it.")],
    resolution: Annotated[float, typer.Option(min=0.01, max=1.0, help="A cell's side, in metres.")] = 0.05,
    topic: Annotated[str | None, typer.Option(metavar="NAME", help="The scan topic, if there are several.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Build a map from the scans and odometry in a bag."""
    from thalweg.localization.survey import MappingParameters, Survey
    from thalweg.mapping.map_file import save_map
    from thalweg.sensing.recorded import RecordedScans

    check_writable(out)
    # A beam with no echo may have met glass or something dark, so it clears nothing in a map that is kept.
    survey, used = Survey(MappingParameters(resolution=resolution, no_echo_reach=0.0)), 0
    with progress("map") as show:
        scans = RecordedScans(bag, topic)
        for used, sweep in enumerate(scans, 1):
            survey.update(sweep)
            show(f"scan {used} of {scans.count}")
    grid = survey.current_map()
    if grid is None:
        problem = "no scan has both echoes and odometry within a second of its stamp; check that they share a clock"
        raise InputError(bag, scans.topic, problem)
    save_map(grid, out)
    height, width = grid.cells.shape
    if as_json:
        emit_json({"map": str(out), "topic": scans.topic, "scans": used, "width": width, "height": height})
    else:
        print(f"{out}: {width * resolution:.1f} x {height * resolution:.1f} m from {used} scans of {scans.topic}")
