"""`thalweg detect`"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from thalweg.errors import InputError
from thalweg.files.atomic import check_writable
from thalweg_cli.output import JsonFlag, emit_json, new_app

if TYPE_CHECKING:
    from thalweg.arrays import Floats
    from thalweg.perception.markers.boards import BoardPose
    from thalweg.sensing.markers import Marker

app = new_app()


@app.command()
def detect(
    image: Annotated[Path, typer.Argument(metavar="IMAGE")],
    dictionary: Annotated[str, typer.Option(metavar="NAME", help="OpenCV's name, such as DICT_APRILTAG_36h11.")],
    camera: Annotated[Path | None, typer.Option(metavar="F", help="Calibration, in ROS's or OpenCV's YAML.")] = None,
    size: Annotated[
        list[str] | None,
        typer.Option(metavar="S", help="Side of the black square, in metres; ID=S for one marker. May be repeated."),
    ] = None,
    board: Annotated[Path | None, typer.Option(metavar="F", help="A board file: also give the board's pose.")] = None,
    up: Annotated[
        tuple[float, float, float] | None,
        typer.Option(metavar="X Y Z", help="The vertical in the optical frame, if the markers are plumb or level."),
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="F.png", help="Draw what was found on the image.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find markers in an image and, with a calibration, their poses in the camera's optical frame."""
    if camera is None and (size or board or up):
        raise InputError("detect", "--camera", "is missing; poses need the camera's calibration")
    if camera is not None and not (size or board):
        raise InputError("detect", "--size", "is missing; poses need the side of the marker's black square, in metres")
    from thalweg.files.images import check_picture_name, read_grey_image, write_picture
    from thalweg.perception.calibration import load_calibration
    from thalweg.perception.markers.boards import load_board
    from thalweg.perception.markers.detector import MarkerDetector, parse_sizes
    from thalweg.perception.markers.drawing import draw_markers

    if plot is not None:
        check_picture_name(plot)
        check_writable(plot)
    calibration = load_calibration(camera) if camera else None
    layout = load_board(board) if board else None
    default_size, sizes = parse_sizes(size or [])
    detector = MarkerDetector(dictionary, calibration, default_size, sizes=(layout.sizes if layout else {}) | sizes)
    grey = read_grey_image(image, calibration.width / calibration.height if calibration and calibration.width else None)

    markers = detector.detect(grey, up=up)
    result: dict[str, Any] = {"markers": [_describe_marker(marker) for marker in markers]}
    if layout:
        located = layout.locate(markers, up=up, lens=calibration.uncertainty if calibration else None)
        result["board"] = located and {"ids": located.ids, **_describe_pose(located.camera_from_board, located)}
    if plot is not None:
        write_picture(plot, draw_markers(grey, markers, calibration))
    if as_json:
        emit_json(result)
        return
    for entry in result["markers"]:
        print(f"id {entry['id']}: {_summary(entry)}")
    if result.get("board"):
        print(f"board, from {len(result['board']['ids'])} markers: {_summary(result['board'])}")
    if not markers:
        print(f"No marker of {dictionary} in {image}. Is it the right dictionary?")


def _describe_marker(marker: "Marker") -> dict[str, Any]:
    pose = marker.camera_from_marker
    return {"id": marker.id, "corners": marker.corners, **({} if pose is None else _describe_pose(pose, marker))}


def _describe_pose(pose: "Floats", found: "Marker | BoardPose") -> dict[str, Any]:
    from thalweg.geometry.transforms import to_quaternion

    other = found.alternative
    return {
        "position": pose[:3, 3],
        "quaternion": to_quaternion(pose),
        "ambiguity": found.ambiguity,
        "covariance": found.covariance,
        "alternative": None if other is None else {"position": other[:3, 3], "quaternion": to_quaternion(other)},
    }


def _summary(entry: dict[str, Any]) -> str:
    if "position" not in entry:
        return "corners " + " ".join(f"({x:.2f}, {y:.2f})" for x, y in entry["corners"])
    position, quaternion = (" ".join(f"{part:.4f}" for part in entry[key]) for key in ("position", "quaternion"))
    spread = 1000 * math.sqrt(entry["covariance"][:3, :3].trace())
    return f"position {position} m (+-{spread:.2g} mm), quaternion {quaternion}, ambiguity {entry['ambiguity']:.2f}"
