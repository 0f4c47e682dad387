"""`thalweg marker`"""

from pathlib import Path
from typing import Annotated

import typer

from thalweg.errors import InputError
from thalweg_cli.output import JsonFlag, emit_json, new_app

app = new_app()


@app.command(context_settings={"ignore_unknown_options": True})
def marker(
    out: Annotated[Path, typer.Option(metavar="F", help="The .pdf, .svg or .png to write.")],
    marker_id: Annotated[int | None, typer.Argument(metavar="[ID]")] = None,
    dictionary: Annotated[str, typer.Option(metavar="NAME", help="Such as DICT_APRILTAG_36h11.")] = "",
    size: Annotated[float | None, typer.Option(metavar="S", help="Side of the marker's square, in metres.")] = None,
    board: Annotated[bool, typer.Option("--board", help="Instead, a board for 'thalweg calibrate'.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a marker, or a calibration board, that prints at true size, with a ruler to check it by."""
    from thalweg.perception.markers.charuco import BOARD_DICTIONARY, BOARD_MARKER
    from thalweg.perception.markers.sheet import write_board_sheet, write_marker_sheet

    if board == (marker_id is not None):
        raise InputError("marker", "ID", "give either a marker's id or --board")
    if marker_id is None:
        paper = write_board_sheet(out, dictionary or BOARD_DICTIONARY, BOARD_MARKER if size is None else size)
    elif not dictionary or size is None:
        missing = "--size" if dictionary else "--dictionary"
        raise InputError("marker", missing, "is missing; add it, as in --dictionary DICT_APRILTAG_36h11 --size 0.1")
    else:
        paper = write_marker_sheet(out, dictionary, marker_id, size)
    if as_json:
        emit_json({"file": str(out), "paper": paper.name, "page": [paper.width / 1000, paper.height / 1000]})
    else:
        print(f"Wrote {out}. Print it at 100 % on {paper.name}, and check the ruler.")
