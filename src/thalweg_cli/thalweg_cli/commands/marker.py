"""`thalweg marker`"""

from pathlib import Path
from typing import Annotated

import typer

from thalweg_cli.output import JsonFlag, emit_json, new_app

app = new_app()


@app.command(context_settings={"ignore_unknown_options": True})
def marker(
    marker_id: Annotated[int, typer.Argument(metavar="ID")],
    dictionary: Annotated[str, typer.Option(metavar="NAME", help="OpenCV's name, such as DICT_APRILTAG_36h11.")],
    size: Annotated[float, typer.Option(metavar="S", help="Side of the black square, in metres.")],
    out: Annotated[Path, typer.Option(metavar="F", help="The .pdf, .svg or .png to write.")],
    as_json: JsonFlag = False,
) -> None:
    """Write a marker that prints at true size, with a ruler to check it by."""
    from thalweg.perception.markers.sheet import write_marker_sheet

    paper = write_marker_sheet(out, dictionary, marker_id, size)
    if as_json:
        emit_json({"file": str(out), "paper": paper.name, "page": [paper.width / 1000, paper.height / 1000]})
    else:
        print(f"Wrote {out}. Print it at 100 % on {paper.name}, and check the ruler.")
