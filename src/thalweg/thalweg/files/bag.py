"""Reading ROS 1 and ROS 2 bags (sqlite and MCAP) without ROS."""

import warnings
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from thalweg.errors import InputError
from thalweg.files.text import FileName

SUFFIXES = (".bag", ".db3", ".mcap")


class Message(NamedTuple):
    """`kind` is the type's short name, such as Odometry. `logged_at` (s) is by the recorder's clock."""

    topic: str
    kind: str
    logged_at: float
    content: Any


def is_bag(path: FileName) -> bool:
    return Path(path).is_dir() or Path(path).suffix.lower() in SUFFIXES or Path(path).name == "metadata.yaml"


def stamp_of(header: Any) -> float:
    return float(header.stamp.sec + 1e-9 * header.stamp.nanosec)


def read_bag(path: FileName, kinds: Collection[str]) -> Iterator[Message]:
    """The messages of some kinds, in the order recorded. A bag that breaks off gives a warning, and ends there."""
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_typestore

    count = 0
    try:
        for part in _parts(Path(path)):
            with AnyReader([part], default_typestore=get_typestore(Stores.ROS2_JAZZY)) as reader:
                wanted = [link for link in reader.connections if _kind(link.msgtype) in kinds]
                for link, nanoseconds, data in reader.messages(wanted) if wanted else ():
                    content = reader.deserialize(data, link.msgtype)
                    yield Message(link.topic, _kind(link.msgtype), nanoseconds * 1e-9, content)
                    count += 1
    except InputError:
        raise
    except Exception as error:  # a damaged bag fails anywhere in its storage library
        if not count:
            fix = "if it was cut off, mend it with 'ros2 bag reindex', 'mcap recover' or 'rosbag reindex'"
            raise InputError(path, "", f"cannot be read as a bag ({error}); {fix}") from None
        warnings.warn(f"{path}: breaks off after {count} messages ({error}); using those", stacklevel=2)


def _kind(message_type: str) -> str:
    return message_type.rpartition("/")[2].replace("tfMessage", "TFMessage")


def _parts(path: Path) -> list[Path]:
    folder = path.parent if path.name == "metadata.yaml" else path
    if not path.exists():
        raise InputError(path, "", "no such file or folder; check the path")
    if not folder.is_dir() or (folder / "metadata.yaml").is_file():
        return [folder]
    # A recorder that was killed leaves its storage files, but no metadata.
    parts = sorted((part for part in folder.iterdir() if part.suffix in SUFFIXES), key=lambda p: (len(p.name), p.name))
    if not parts:
        raise InputError(path, "", "holds no metadata.yaml and no .mcap, .db3 or .bag file; name a bag")
    return parts
