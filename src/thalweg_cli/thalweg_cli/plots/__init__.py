"""The pictures that `--plot` draws. Matplotlib is imported only when one is drawn."""

import io
from pathlib import Path
from typing import Any

from thalweg.errors import InputError
from thalweg.files.atomic import check_writable, write_atomically

_SUFFIXES = (".png", ".jpg", ".jpeg", ".svg", ".pdf")


def check_plot_name(file: Path) -> None:
    if file.suffix.lower() not in _SUFFIXES:
        raise InputError(file, "--plot", f"end the name with one of {', '.join(_SUFFIXES)}")
    check_writable(file)


def save_figure(figure: Any, file: Path, dpi: int) -> None:
    """In the format that the name ends with, or else as PNG."""
    suffix, picture = file.suffix.lower(), io.BytesIO()
    figure.savefig(picture, format=suffix[1:] if suffix in _SUFFIXES else "png", dpi=dpi)
    write_atomically(file, picture.getvalue())
