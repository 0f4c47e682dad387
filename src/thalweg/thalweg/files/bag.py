"""Reading ROS 1 and ROS 2 bags (sqlite and MCAP) without ROS."""

import itertools
import warnings
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from thalweg.errors import InputError
from thalweg.files.salvage import salvage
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
    """The messages of some kinds, in the order recorded. A bag that breaks off gives what it has, and a warning."""
    count, damage = 0, None
    for part in _parts(Path(path)):
        before = count
        try:
            for message in _read_whole(part, kinds):
                yield message
                count += 1
        except Exception as error:  # a damaged bag fails anywhere in its storage library
            damage = error
            for message in itertools.islice(_read_damaged(part, kinds), count - before, None):
                yield message
                count += 1
    if damage and not count:
        fix = "if it was cut off, try 'ros2 bag reindex', 'mcap recover' or 'rosbag reindex'"
        raise InputError(path, "", f"cannot be read as a bag ({damage}); {fix}")
    if damage:
        warnings.warn(f"{path}: breaks off or is damaged ({damage}); using the {count} messages found", stacklevel=2)


def _read_whole(part: Path, kinds: Collection[str]) -> Iterator[Message]:
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_typestore

    with AnyReader([part], default_typestore=get_typestore(Stores.ROS2_JAZZY)) as reader:
        wanted = [link for link in reader.connections if _kind(link.msgtype) in kinds]
        for link, nanoseconds, data in reader.messages(wanted) if wanted else ():
            yield Message(link.topic, _kind(link.msgtype), nanoseconds * 1e-9, reader.deserialize(data, link.msgtype))


def _read_damaged(part: Path, kinds: Collection[str]) -> Iterator[Message]:
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    ros1, ros2 = get_typestore(Stores.ROS1_NOETIC), get_typestore(Stores.ROS2_JAZZY)
    ros1.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"))
    for file in _storage_files(part) if part.is_dir() else [part]:
        with suppress(Exception):  # the damage ends this file
            for topic, type_name, nanoseconds, data, is_ros1 in salvage(file):
                if _kind(type_name) in kinds:
                    content = (ros1.deserialize_ros1 if is_ros1 else ros2.deserialize_cdr)(data, type_name)
                    yield Message(topic, _kind(type_name), nanoseconds * 1e-9, content)


def _storage_files(folder: Path) -> list[Path]:
    return sorted((part for part in folder.iterdir() if part.suffix in SUFFIXES), key=lambda p: (len(p.name), p.name))


def _kind(message_type: str) -> str:
    return message_type.rpartition("/")[2].replace("tfMessage", "TFMessage")


def _parts(path: Path) -> list[Path]:
    folder = path.parent if path.name == "metadata.yaml" else path
    if not path.exists():
        raise InputError(path, "", "no such file or folder; check the path")
    if not folder.is_dir() or (folder / "metadata.yaml").is_file():
        return [folder]
    # A recorder that was killed leaves its storage files, but no metadata.
    if not (parts := _storage_files(folder)):
        raise InputError(path, "", "holds no metadata.yaml and no .mcap, .db3 or .bag file; name a bag")
    return parts
