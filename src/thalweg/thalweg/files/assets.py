"""Finding bundled files and other packages' files, with or without an ament index."""

import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from thalweg.errors import InputError, ThalwegError, suggest
from thalweg.files.text import FileName, find_beside, is_file, is_folder

ASSET_PACKAGE = "thalweg_assets"


@cache
def asset_root() -> Path:
    """The folder that holds params/, description/ and worlds/: in the wheel, the checkout or a share folder."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "share", *package.parents[2:3], *_share_folders(ASSET_PACKAGE)):
        if (folder / "params" / "robots").is_dir():
            return folder
    raise ThalwegError(f"the bundled robots and worlds are missing; build and source {ASSET_PACKAGE}")


def bundled(folder: str, suffix: str) -> dict[str, Path]:
    """The bundled files in a folder, by name."""
    return {path.name.removesuffix(suffix): path for path in sorted((asset_root() / folder).glob(f"*{suffix}"))}


def find_named(kind: str, name: FileName, folder: str, suffix: str, referrer: FileName | None = None) -> Path:
    """A bundled file by its bare name, or the user's own by its path (relative to `referrer` if given)."""
    text = str(name)
    choices = bundled(folder, suffix)
    if text.lower() in choices:
        return choices[text.lower()]
    if not re.search(r"[./\\]", text) and not is_file(Path(text)):
        problem = f"unknown {kind} '{text}'; {suggest(text, choices)}, or give the path of a file"
        raise InputError(referrer or "", kind if referrer else "", problem)
    return Path(text).expanduser() if referrer is None else resolve(text, referrer, kind)


def find_package(name: str, near: FileName) -> Path:
    """A package's folder: ours, an installed one, or a source folder above or beside the file `near`."""
    if name == ASSET_PACKAGE:
        return asset_root()
    above = Path(near).resolve().parents
    sources = (folder if folder.name == name else folder / name for folder in above)
    for folder in (*_share_folders(name), *sources):
        if is_folder(folder):
            return folder
    raise InputError(near, name, "cannot find this package; source its workspace or put its folder beside this file")


def resolve(address: str, referrer: FileName, field: str) -> Path:
    """The file or model folder at a package://, model://, file://, $(find) or relative address."""
    if match := re.match(r"(?:package://([^/]+)|(?:file://)?\$\(find ([^)]+)\))/(.*)", address):
        candidates = [find_package(match[1] or match[2], referrer) / match[3]]
    elif address.startswith("model://"):
        candidates = [folder / address.removeprefix("model://") for folder in _model_folders(referrer)]
    elif is_folder(folder := Path(referrer).parent / address.removeprefix("file://")):
        return folder
    else:
        return find_beside(referrer, field, address.removeprefix("file://"))
    for candidate in candidates:
        if is_file(candidate) or is_folder(candidate):
            return candidate
    fix = "add its parent folder to GZ_SIM_RESOURCE_PATH" if address.startswith("model://") else "correct the path"
    raise InputError(referrer, field, f"cannot find '{address}'; {fix}")


def _folders_in(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _share_folders(package: str) -> list[Path]:
    return [prefix / "share" / package for prefix in _folders_in("AMENT_PREFIX_PATH")]


def _model_folders(referrer: FileName) -> Iterator[Path]:
    for folder in Path(referrer).resolve().parents[:3]:
        yield from (folder, folder / "models")
    yield from _folders_in("GZ_SIM_RESOURCE_PATH")
    yield from _folders_in("GAZEBO_MODEL_PATH")
    yield asset_root() / "worlds" / "models"
