"""Finding packages and Gazebo models in plain clones, which no index or environment variable lists."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from thalweg.files.text import FileName, is_file, is_folder

_LEVELS_UP, _LEVELS_DOWN = 8, 4
_MOST_FOLDERS = 4000  # looked at below each folder above the file
_NOT_SOURCE = ("build", "log", "node_modules", "__pycache__", "site-packages", "meshes", "materials")


def find_source_package(name: str, near: FileName) -> Path | None:
    """The nearest folder whose package.xml gives this name, whatever the folder is called."""
    named = re.compile(rf"<name>\s*{re.escape(name)}\s*</name>", re.IGNORECASE)
    return next((folder for folder in _outwards(near) if named.search(_head(folder / "package.xml"))), None)


def find_model_folder(name: str, near: FileName) -> Path | None:
    """The nearest folder of this name, in any case, that holds a Gazebo model."""
    namesakes = (folder for folder in _outwards(near) if folder.name.lower() == name.lower())
    return next((one for one in namesakes if is_file(one / "model.config") or is_file(one / "model.sdf")), None)


def find_files(pattern: str, near: FileName) -> Iterator[Path]:
    """The files with such a name in the clone that holds a file, nearest first."""
    if clone := clone_around(near):
        yield from (
            file for folder in _outwards(near) if folder.is_relative_to(clone) for file in sorted(folder.glob(pattern))
        )


def in_any_case(folder: Path, relative: str) -> Path | None:
    """The file or folder at a relative path, which was perhaps written on a system that ignores case."""
    for part in Path(relative.replace("\\", "/")).parts:
        if not (is_file(folder / part) or is_folder(folder / part)):
            part = next((entry.name for entry in _entries(folder) if entry.name.lower() == part.lower()), "")
            if not part:
                return None
        folder /= part
    return folder


def clone_around(file: FileName) -> Path | None:
    """The repository that holds a file or, in a download without .git, the folder above its package."""
    above = [folder for folder in Path(file).resolve().parents[:_LEVELS_UP] if folder != Path.home()]
    repositories = (folder for folder in above if is_folder(folder / ".git") or is_file(folder / ".git"))
    return next(repositories, None) or next((one.parent for one in above if is_file(one / "package.xml")), None)


def _outwards(near: FileName) -> Iterator[Path]:
    """The file's folder and those below it, then the same for each one above, up to the one that holds its clone."""
    above, searched = Path(near).resolve().parents, None
    last = (clone_around(near) or above[0]).parent
    for top in above:
        yield top
        level, count = [top], 0
        is_shared = len(top.parts) <= 2 or top == Path.home()  # of these, only what lies right in them is of interest
        for _ in range(2 if is_shared else _LEVELS_DOWN):
            level = [one for folder in level for one in _source_folders(folder) if one != searched]
            level = level[: _MOST_FOLDERS - count]
            count += len(level)
            yield from level
        if top == last or is_shared:
            return
        searched = top


def _source_folders(folder: Path) -> list[Path]:
    visible = (entry for entry in _entries(folder) if entry.name[0] != "." and entry.name not in _NOT_SOURCE)
    return [folder / entry.name for entry in visible if is_folder(folder / entry.name)]


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    with suppress(OSError, ValueError), os.scandir(folder) as entries:
        return sorted(entries, key=lambda entry: entry.name)
    return []


def _head(path: Path) -> str:
    if is_file(path):
        with suppress(OSError), path.open("rb") as file:
            return file.read(1 << 14).decode(errors="replace")
    return ""
