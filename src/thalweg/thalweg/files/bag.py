"""Reading ROS 1 and ROS 2 bags (sqlite and MCAP) without ROS."""

import itertools
import os
import shutil
import tempfile
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from thalweg.errors import InputError
from thalweg.files.salvage import MCAP_MAGIC, salvage, zstd
from thalweg.files.text import FileName
from thalweg.files.yaml_file import read_yaml

SUFFIXES = (".bag", ".db3", ".mcap")
_PACKED, _ZSTD_FRAME = ".zstd", b"\x28\xb5\x2f\xfd"


class Message(NamedTuple):
    """One message of a bag.

    `kind` is the type's short name, such as Odometry. `logged_at` (s) is by the recorder's clock.
    """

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
    parts, listed = _parts(Path(path), kinds)
    for part in parts:
        with _unpacked(part) as file:
            before = count
            try:
                for message in _read_whole(file, kinds):
                    yield message
                    count += 1
                continue
            except Exception as error:  # a damaged bag fails anywhere in its storage library
                # So does a sound one that holds a type which the library cannot parse, such as a service's events.
                earlier, damage = damage, damage or error
            with suppress(Exception):  # the damage ends this file
                for message in itertools.islice(_read_unindexed(file, kinds), count - before, None):
                    yield message
                    count += 1
                if _is_closed_mcap(file):
                    damage = earlier
    if damage and not count:
        fix = "if it was cut off, try 'ros2 bag reindex', 'mcap recover' or 'rosbag reindex'"
        raise InputError(path, "", f"cannot be read as a bag ({damage}); {fix}")
    if damage or count < listed:
        cause = damage or f"its metadata lists {listed} such messages"
        warnings.warn(f"{path}: breaks off or is damaged ({cause}); using the {count} messages found", stacklevel=2)


@contextmanager
def _unpacked(part: Path) -> Iterator[Path]:
    """A storage file, or as much as can be unpacked of one that was compressed as a whole."""
    if part.suffix != _PACKED:
        yield part
        return
    with tempfile.TemporaryDirectory() as folder:
        with (Path(folder) / part.stem).open("wb") as copy, suppress(Exception), zstd().open(part) as packed:
            shutil.copyfileobj(packed, copy)
        yield Path(folder) / part.stem


def _plain(data: bytes) -> bytes:
    """A ROS 2 message, which may have been compressed by itself."""
    return zstd().decompress(data) if data[:4] == _ZSTD_FRAME else data


def _is_closed_mcap(file: Path) -> bool:
    with file.open("rb") as stream:
        return stream.seek(-len(MCAP_MAGIC), os.SEEK_END) > 0 and stream.read() == MCAP_MAGIC


def _read_whole(file: Path, kinds: Collection[str]) -> Iterator[Message]:
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_typestore

    with AnyReader([file], default_typestore=get_typestore(Stores.ROS2_JAZZY)) as reader:
        wanted = [link for link in reader.connections if _kind(link.msgtype) in kinds]
        for link, nanoseconds, data in reader.messages(wanted) if wanted else ():
            content = reader.deserialize(data if file.suffix == ".bag" else _plain(data), link.msgtype)
            yield Message(link.topic, _kind(link.msgtype), nanoseconds * 1e-9, content)


def _read_unindexed(file: Path, kinds: Collection[str]) -> Iterator[Message]:
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    ros1, ros2 = get_typestore(Stores.ROS1_NOETIC), get_typestore(Stores.ROS2_JAZZY)
    ros1.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"))
    for topic, type_name, nanoseconds, data, is_ros1 in salvage(file):
        if _kind(type_name) in kinds:
            content = (
                ros1.deserialize_ros1(data, type_name) if is_ros1 else ros2.deserialize_cdr(_plain(data), type_name)
            )
            yield Message(topic, _kind(type_name), nanoseconds * 1e-9, content)


def _storage_files(folder: Path) -> list[Path]:
    files = [file for file in folder.iterdir() if Path(file.name.removesuffix(_PACKED)).suffix in SUFFIXES]
    unique = [file for file in files if file.suffix != _PACKED or file.with_suffix("") not in files]
    return sorted(unique, key=lambda file: (len(file.name.removesuffix(_PACKED)), file.name))


def _kind(message_type: str) -> str:
    return message_type.rpartition("/")[2].replace("tfMessage", "TFMessage")


def _parts(path: Path, kinds: Collection[str]) -> tuple[list[Path], int]:
    """The storage files, and how many messages of some kinds the metadata says that they hold.

    They are read without the metadata, by which rosbags drops a topic whose QoS is written differently there.
    """
    folder = path.parent if path.name == "metadata.yaml" else path
    if not path.exists():
        raise InputError(path, "", "no such file or folder; check the path")
    if not folder.is_dir():
        return [folder], 0
    if not (parts := _storage_files(folder)):
        raise InputError(path, "", "holds no .mcap, .db3 or .bag file; name a bag")
    with suppress(InputError, LookupError, TypeError, AttributeError):  # a recorder that was killed leaves none
        metadata = read_yaml(folder / "metadata.yaml")["rosbag2_bagfile_information"]
        names = [Path(name).name for name in metadata["relative_file_paths"]]
        topics = [
            topic for topic in metadata["topics_with_message_count"] if _kind(topic["topic_metadata"]["type"]) in kinds
        ]
        listed = [part for name in names for part in parts if name in (part.name, part.name + _PACKED)]
        return listed or parts, sum(topic["message_count"] for topic in topics)
    return parts, 0
