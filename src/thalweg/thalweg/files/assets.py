"""Finding bundled files and other packages' files, with or without an ament index."""

import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from thalweg.errors import InputError, ThalwegError, suggest
from thalweg.files.clones import clone_around, find_model_folder, find_source_package, in_any_case
from thalweg.files.fuel import cached_in_fuel, how_to_fetch
from thalweg.files.text import FileName, find_beside, is_file, is_folder

ASSET_PACKAGE = "thalweg_assets"
MISSING_PACKAGES = "/missing-package"  # where xacro is told that they are, since most are named and never opened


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
    """A package's folder: ours, an installed one, or one in the clones around the file `near`."""
    if name == ASSET_PACKAGE:
        return asset_root()
    if folder := _package(name, near):
        return folder
    raise missing_package(name, near)


def missing_package(name: str, near: FileName) -> InputError:
    return InputError(near, name, "cannot find this package; source its workspace or clone it beside this file's")


def resolve(address: str, referrer: FileName, field: str) -> Path:
    """The file or model folder at a package://, model://, file://, $(find), Fuel or relative address."""
    if address.startswith(("http://", "https://")):
        if cached := cached_in_fuel(address):
            return cached
        raise InputError(referrer, field, how_to_fetch(address))
    if match := re.match(r"(?:package://([^/]+)|(?:file://)?\$\(find(?:-pkg-share)? ([^)]+)\))/+(.*)", address):
        found, fix = in_any_case(find_package(match[1] or match[2], referrer), match[3]), "correct the path"
    elif address.startswith("model://"):
        found = _in_models(address.removeprefix("model://"), referrer)
        fix = "add its parent folder to GZ_SIM_RESOURCE_PATH"
    elif match := re.search(f"{MISSING_PACKAGES}/([^/]+)", address):
        raise missing_package(match[1], referrer)
    else:
        return _near(address.removeprefix("file://"), referrer, field, searches=address.startswith("file://"))
    if found is None:
        raise InputError(referrer, field, f"cannot find '{address}'; {fix}")
    return found


def _package(name: str, near: FileName) -> Path | None:
    if installed := next(filter(is_folder, _share_folders(name)), None):
        return installed
    above = Path(near).resolve().parents
    namesakes = [one for folder in above if is_folder(one := folder if folder.name == name else folder / name)]
    if namesakes and is_file(namesakes[0] / "package.xml"):
        return namesakes[0]
    found = find_source_package(name, near)
    # A repository often has the name of one of the packages in it.
    return found if not namesakes or (found and found.is_relative_to(namesakes[0].parent)) else namesakes[0]


def _in_models(relative: str, referrer: FileName) -> Path | None:
    for folder in _model_folders(referrer):
        if found := in_any_case(folder, relative):
            return found
    name, _, rest = relative.partition("/")
    ours = in_any_case(asset_root() / "worlds" / "models", name)
    if ours and not clone_around(referrer):
        return in_any_case(ours, rest)
    owner = find_model_folder(name, referrer) or ours or _package(name, referrer)
    return owner and in_any_case(owner, rest)


def _near(name: str, referrer: FileName, field: str, *, searches: bool) -> Path:
    """Gazebo looks for a relative file:// address along its resource path too."""
    folders = [Path(referrer).parent, *(_model_folders(referrer) if searches else ())]
    found = next(filter(None, (in_any_case(folder, name) for folder in folders)), None)
    return found or find_beside(referrer, field, name)


def _folders_in(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _share_folders(package: str) -> list[Path]:
    return [prefix / "share" / package for prefix in _folders_in("AMENT_PREFIX_PATH")]


def _model_folders(referrer: FileName) -> Iterator[Path]:
    for folder in Path(referrer).resolve().parents[:3]:
        yield from (folder, folder / "models")
    for variable in ("GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH", "GAZEBO_MODEL_PATH", "SDF_PATH"):
        yield from _folders_in(variable)
    yield Path.home() / ".gazebo" / "models"
