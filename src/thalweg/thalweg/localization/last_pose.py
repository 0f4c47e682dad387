"""The robot's last pose on a map, kept in a file through a restart."""

from pathlib import Path

from thalweg.errors import InputError
from thalweg.files.atomic import write_atomically
from thalweg.files.text import is_file
from thalweg.files.yaml_file import read_yaml
from thalweg.geometry.pose import Pose
from thalweg.parameters import parameters, parse, setting

VERSION = 1


@parameters
class _LastPose:
    version: int = setting(..., "", "The format.", ge=VERSION, le=VERSION)
    map: int = setting(..., "", "The checksum of the map that the pose is on.")
    pose: tuple[float, float, float] = setting(..., "m, m, rad", "The base on that map.")


def save_last_pose(path: Path, map_checksum: int, pose: Pose) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(path, "", f"its folder cannot be made ({error.strerror}); choose another place") from None
    numbers = ", ".join(f"{number:.4f}" for number in pose)
    write_atomically(path, f"version: {VERSION}\nmap: {map_checksum}\npose: [{numbers}]\n")


def load_last_pose(path: Path, map_checksum: int) -> Pose | None:
    """None if there is none for this map."""
    kept = parse(_LastPose, read_yaml(path), path) if is_file(path) else None
    return Pose(*kept.pose) if kept and kept.map == map_checksum else None
