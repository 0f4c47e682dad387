"""`thalweg calibrate`"""

import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from thalweg.errors import InputError, suggest
from thalweg.files.atomic import check_writable, write_atomically
from thalweg.files.text import is_file, is_folder
from thalweg_cli.output import JsonFlag, emit_json, new_app, progress
from thalweg_cli.ros import import_ros

app = new_app()


@app.command()
def calibrate(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A folder of pictures, a video, or an image topic.")],
    out: Annotated[Path, typer.Option(metavar="F.yaml", help="The calibration to write, in ROS's format.")],
    model: Annotated[
        str, typer.Option(metavar="NAME", help="plumb_bob; rational_polynomial if wide; equidistant for a fisheye.")
    ] = "plumb_bob",
    dictionary: Annotated[str, typer.Option(metavar="NAME", help="A ChArUco board's, if it is an unusual one.")] = "",
    chessboard: Annotated[str, typer.Option(metavar="8x6", help="The inner corners of a plain chessboard.")] = "",
    name: Annotated[str, typer.Option(metavar="TEXT", help="The camera's name in the file.")] = "camera",
    seconds: Annotated[
        float, typer.Option(min=1, max=3600, help="How long to watch a topic; Ctrl-C ends it sooner.")
    ] = 60,
    as_json: JsonFlag = False,
) -> None:
    """Calibrate a camera from views of a board, such as 'thalweg marker --board' prints."""
    from thalweg.files.footage import read_footage
    from thalweg.perception.calibrating import fit
    from thalweg.perception.calibrating.views import BoardViews

    check_writable(out)
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(out, "--out", "give a name that ends in .yaml")
    if model not in fit.MODELS:
        raise InputError("--model", "", f"unknown model '{model}'; {suggest(model, fit.MODELS)}")
    if math.isnan(seconds):
        raise InputError("--seconds", "", "give a number from 1 to 3600")
    views, path = BoardViews(dictionary, _corners(chessboard)), Path(source)
    is_topic = not (is_folder(path) or is_file(path)) and re.fullmatch(r"(/[A-Za-z_]\w*)+", source, re.ASCII)
    images = import_ros("thalweg_ros.watching", source).watch(source, seconds) if is_topic else read_footage(path)
    with progress("calibrate") as show:
        with suppress(*[KeyboardInterrupt] if is_topic else []):
            for label, image in images:
                views.add(image, label)
                missing = ", ".join(views.unseen_parts()[:3]) if is_topic else ""
                show(f"{len(views.views)} views" + f"; show the board at the {missing}" * bool(missing))
        show("fitting")
        calibration, error, count, advice = fit.calibrate(views, model)
    write_atomically(out, fit.calibration_text(calibration, name))
    (focal_x, _, x), (_, focal_y, y), _ = calibration.matrix.tolist()
    focal_spread, centre_spread = (share * focal_x for share in calibration.uncertainty[:2])
    if as_json:
        counts = {"images": views.images, "without_board": views.without_board, "views": count}
        numbers = {"camera_matrix": calibration.matrix, "distortion": calibration.distortion, "error": error}
        uncertainty = calibration.uncertainty._asdict()
        emit_json(
            {"success": True, "file": str(out), **counts, **numbers, "uncertainty": uncertainty, "advice": advice}
        )
        return
    print(f"Wrote {out}, from {count} views in {views.images} images; {views.without_board} showed too little board.")
    print(f"  focal length  {focal_x:.1f}, {focal_y:.1f} +- {focal_spread:.1f} px")
    print(f"  centre        {x:.1f}, {y:.1f} +- {centre_spread:.1f} px, of {calibration.width}x{calibration.height}")
    print(f"  corners fit   within {error:.2f} px (root mean square)")
    for line in advice:
        print(f"To do better: {line}.")


def _corners(text: str) -> tuple[int, int] | None:
    if not text:
        return None
    match = re.fullmatch(r"(\d{1,2})[xX](\d{1,2})", text.strip())
    if not match or min(map(int, match.groups())) < 3:
        raise InputError("--chessboard", "", f"cannot read '{text}'; give its inner corners, as 8x6 for 9x7 squares")
    return int(match[1]), int(match[2])
