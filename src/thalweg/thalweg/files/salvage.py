"""Reading a bag's storage file from its start, without the index that a recorder writes last."""

import bz2
import io
import sqlite3
import struct
import sys
from collections.abc import Iterator
from contextlib import closing
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import BinaryIO, NamedTuple

MCAP_MAGIC, _ROS1, _SQLITE = b"\x89MCAP0\r\n", b"#ROSBAG V2.0\n", b"SQLite format 3\0"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 3, 4, 5, 6  # MCAP's records
_ROS1_MESSAGE, _ROS1_CHUNK, _ROS1_CONNECTION = b"\2", b"\5", b"\7"
_SQLITE_LEAF = 13
_LARGEST = 1 << 30  # bytes in a record or a chunk


class RawMessage(NamedTuple):
    """A message as it was stored. `type_name` is as ROS 2 spells it."""

    topic: str
    type_name: str
    nanoseconds: int
    data: bytes
    is_ros1: bool = False


def salvage(path: Path) -> Iterator[RawMessage]:
    """Every whole message up to where the file ends. Where it is damaged, any error may follow them."""
    with path.open("rb") as file:
        start = file.read(len(_SQLITE))
        if start.startswith(MCAP_MAGIC):
            file.seek(len(MCAP_MAGIC))
            yield from _mcap_messages(file, {}, {})
        elif start.startswith(_ROS1):
            file.seek(len(_ROS1))
            yield from _ros1_messages(file, {})
        elif start == _SQLITE:
            yield from _sqlite_messages(path, file)


def zstd() -> ModuleType:
    return import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")


def _unpacked(data: bytes, compression: str) -> BinaryIO:
    """As much as there is of a chunk that may be cut short."""
    if compression in ("", "none"):
        return io.BytesIO(data)
    if compression == "bz2":
        unpacker = bz2.BZ2Decompressor()
    elif compression == "lz4":
        unpacker = import_module("lz4.frame").LZ4FrameDecompressor()
    else:
        unpacker = zstd().ZstdDecompressor()
    return io.BytesIO(unpacker.decompress(data, _LARGEST))


def _counted(file: BinaryIO) -> bytes:
    return file.read(min(int.from_bytes(file.read(4), "little"), _LARGEST))


def _mcap_messages(file: BinaryIO, types: dict[int, str], channels: dict[int, tuple[str, str]]) -> Iterator[RawMessage]:
    while len(head := file.read(9)) == 9 and head[0]:
        kind, length = struct.unpack("<BQ", head)
        content = file.read(min(length, _LARGEST))
        record = io.BytesIO(content)
        if kind == _CHUNK:
            record.seek(28)
            compression = _counted(record).decode()
            yield from _mcap_messages(_unpacked(record.read()[8:], compression), types, channels)
        elif len(content) < length:
            return
        elif kind == _SCHEMA:
            (key,) = struct.unpack("<H", record.read(2))
            types[key] = _counted(record).decode()
        elif kind == _CHANNEL:
            key, schema = struct.unpack("<HH", record.read(4))
            channels[key] = _counted(record).decode(), types.get(schema, "")
        elif kind == _MESSAGE:
            key, _, nanoseconds, _ = struct.unpack("<HIQQ", record.read(22))
            yield RawMessage(*channels[key], nanoseconds, record.read())


def _ros1_fields(header: bytes) -> dict[bytes, bytes]:
    file = io.BytesIO(header)
    return dict(field.partition(b"=")[::2] for field in iter(lambda: _counted(file), b""))


def _ros1_messages(file: BinaryIO, connections: dict[bytes, tuple[str, str]]) -> Iterator[RawMessage]:
    while fields := _ros1_fields(_counted(file)):
        length = int.from_bytes(file.read(4), "little")
        if fields.get(b"op") == _ROS1_CHUNK:  # the last one has no length yet
            chunk = file.read(min(length or _LARGEST, _LARGEST))
            yield from _ros1_messages(_unpacked(chunk, fields.get(b"compression", b"").decode()), connections)
        elif len(content := file.read(min(length, _LARGEST))) < length or not length:
            return
        elif fields[b"op"] == _ROS1_CONNECTION:
            name = _ros1_fields(content)[b"type"].decode().replace("tf/tfMessage", "tf2_msgs/TFMessage")
            connections[fields[b"conn"]] = fields[b"topic"].decode(), name.replace("/", "/msg/")
        elif fields[b"op"] == _ROS1_MESSAGE:
            seconds, nanoseconds = struct.unpack("<II", fields[b"time"])
            yield RawMessage(*connections[fields[b"conn"]], seconds * 10**9 + nanoseconds, content, is_ros1=True)


def _sqlite_messages(path: Path, file: BinaryIO) -> Iterator[RawMessage]:
    """From the table's leaf pages themselves, since the pages that lead to them may lie in what was lost."""
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as database:
        database.execute("pragma writable_schema = on")  # lets a file be read that is shorter than its header says
        topics = {key: (name, kind) for key, name, kind in database.execute("select id, name, type from topics")}
    size = int.from_bytes(file.read(2), "big")
    size = 1 << 16 if size == 1 else size

    def page(number: int) -> bytes:
        file.seek((number - 1) * size)
        return file.read(size)

    cells = []
    for number in range(2, path.stat().st_size // size + 1):
        if (leaf := page(number))[0] == _SQLITE_LEAF:
            for start in struct.unpack_from(f">{int.from_bytes(leaf[3:5], 'big')}H", leaf, 8):
                length, start = _varint(leaf, start)
                row, start = _varint(leaf, start)
                cells.append((row, number, start, length))
    for _, number, start, length in sorted(cells):
        least = (size - 12) * 32 // 255 - 23  # a long record keeps a part here, and the rest in a chain of pages
        here = least + (length - least) % (size - 4)
        here = length if length <= size - 35 else here if here <= size - 35 else least
        cell = page(number)[start:]
        record, following = bytearray(cell[:here]), int.from_bytes(cell[here : here + 4], "big")
        while len(record) < length and following and (more := page(following)):
            record += more[4:]
            following = int.from_bytes(more[:4], "big")
        match _columns(bytes(record[:length])) if len(record) >= length else None:
            case [None, int(topic), int(nanoseconds), bytes(data)] if topic in topics:
                yield RawMessage(*topics[topic], nanoseconds, data)


def _varint(data: bytes, start: int) -> tuple[int, int]:
    """The number, and where the next thing starts."""
    value = 0
    while True:
        value, start = value << 7 | data[start] & 127, start + 1
        if data[start - 1] < 128:
            return value, start


def _columns(record: bytes) -> list[int | bytes | None]:
    """Those that are neither whole numbers nor blobs are None."""
    header, at = _varint(record, 0)
    columns: list[int | bytes | None] = []
    start = header
    while at < header:
        kind, at = _varint(record, at)
        width = (kind - 12) // 2 if kind >= 12 else (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)[kind]
        field, start = record[start : start + width], start + width
        number = int.from_bytes(field, "big") + (kind == 9)
        columns.append(field if kind >= 12 and kind % 2 == 0 else number if kind in (1, 2, 3, 4, 5, 6, 8, 9) else None)
    return columns
