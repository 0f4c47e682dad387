import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from thalweg import InputError
from thalweg.files.bag import read_bag

KIND, COUNT = "std_msgs/msg/String", 600


def text(index):
    return f"{index} {7 ** (1500 + 12 * index % 7000):x}"


def write(path, storage, compression):
    """Gives the storage file."""
    if storage == "ros1":
        types, writer = get_typestore(Stores.ROS1_NOETIC), rosbag1.Writer(path)
        if compression:
            writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
    else:
        types = get_typestore(Stores.ROS2_JAZZY)
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
        if compression:
            writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat[compression])
    serialize = types.serialize_ros1 if storage == "ros1" else types.serialize_cdr
    with writer:
        link = writer.add_connection("/words", KIND, typestore=types)
        for index in range(COUNT):
            writer.write(link, (index + 1) * 10**8, serialize(types.types[KIND](text(index)), KIND))
    return path if storage == "ros1" else next(file for file in path.iterdir() if file.suffix != ".yaml")


@pytest.mark.parametrize(
    ("storage", "compression"), [("MCAP", ""), ("MCAP", "ZSTD"), ("SQLITE3", ""), ("ros1", ""), ("ros1", "LZ4")]
)
def test_a_bag_that_is_cut_off_gives_its_first_messages_and_a_warning(tmp_path, storage, compression):
    path = tmp_path / ("drive.bag" if storage == "ros1" else "drive")
    file = write(path, storage, compression)
    assert len(list(read_bag(path, ["String"]))) == COUNT
    whole = file.read_bytes()
    for share in (0.45, 0.93):
        file.write_bytes(whole[: int(share * len(whole))])
        with pytest.warns(UserWarning, match="breaks off"):
            messages = list(read_bag(path, ["String"]))
        assert (share - 0.25) * COUNT < len(messages) < COUNT
        assert [message.content.data for message in messages] == list(map(text, range(len(messages))))
        assert messages[-1][:3] == ("/words", "String", pytest.approx(0.1 * len(messages)))
    file.write_bytes(whole[:60])
    with pytest.raises(InputError, match="cannot be read as a bag"):
        list(read_bag(path, ["String"]))
