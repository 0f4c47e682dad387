"""Reading bytes and text as people's editors save them."""

import codecs
import os
from os import PathLike
from pathlib import Path, PureWindowsPath

from thalweg.errors import InputError

FileName = str | PathLike[str]
MAX_TEXT_BYTES = 64 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: FileName, limit: int = MAX_TEXT_BYTES) -> bytes:
    """The whole of a file that is neither empty nor larger than `limit` bytes."""
    try:
        if Path(path).is_fifo() or Path(path).is_char_device():  # reading one may never end
            raise InputError(path, "", "is a pipe or a device; save its content as a file")
        with Path(path).open("rb") as file:
            too_large = Path(path).stat().st_size > limit
            data = b"" if too_large else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(path, "", "no such file; check the path") from None
    except IsADirectoryError:
        raise InputError(path, "", "is a folder; name a file in it") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(path, "", f"cannot be read ({cause}); check the path and its permissions") from None
    if too_large or len(data) > limit:
        raise InputError(path, "", f"is larger than the limit of {limit >> 20} MB; check that it is the right file")
    if not data:
        raise InputError(path, "", "is empty; save it again")
    return data


def read_text(path: FileName, limit: int = MAX_TEXT_BYTES) -> str:
    """Text with \\n line ends, from UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252."""
    data = read_bytes(path, limit)
    try:
        text = data.decode(_encoding_of(data))
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(path, "", "is not a text file; check that it is the right file")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if data[:1] == b"\0" else "utf-8"


def find_beside(referrer: FileName, field: str, name: str) -> Path:
    """The file that `referrer` names: relative to it, or beside it if the path is another computer's."""
    folder = Path(referrer).parent
    for candidate in (name, name.replace("\\", "/"), PureWindowsPath(name).name):
        if is_file(folder / candidate):
            return folder / candidate
    raise InputError(referrer, field, f"cannot find '{name}'; put it beside this file or correct the path")


def is_file(path: Path) -> bool:
    """Like `Path.is_file`, but false for a name that is too long or may not be read."""
    return os.path.isfile(path)  # noqa: PTH113


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112
