import pytest
import yaml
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


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_topic_is_read_though_the_metadata_gives_it_another_qos(tmp_path, storage):
    write(tmp_path / "drive", storage, "")
    metadata = tmp_path / "drive" / "metadata.yaml"
    fields = yaml.safe_load(metadata.read_text())
    (topic,) = fields["rosbag2_bagfile_information"]["topics_with_message_count"]
    never = {"sec": 0, "nsec": 0}
    policies = {"history": "keep_last", "depth": 7, "reliability": "reliable", "durability": "volatile"}
    times = {"deadline": never, "lifespan": never, "liveliness": "automatic", "liveliness_lease_duration": never}
    topic["topic_metadata"]["offered_qos_profiles"] = [policies | times | {"avoid_ros_namespace_conventions": False}]
    metadata.write_text(yaml.safe_dump(fields))
    assert len(list(read_bag(tmp_path / "drive", ["String"]))) == COUNT
    topic["message_count"] += 5
    metadata.write_text(yaml.safe_dump(fields))
    with pytest.warns(UserWarning, match=f"lists {COUNT + 5}"):
        list(read_bag(tmp_path / "drive", ["String"]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("mode", ["NONE", "FILE", "MESSAGE"])
def test_a_sound_bag_with_a_services_events_is_read_whole_however_it_is_compressed(tmp_path, mode):
    types = get_typestore(Stores.ROS2_JAZZY)
    writer = rosbag2.Writer(tmp_path / "drive", version=9, storage_plugin=rosbag2.StoragePlugin.MCAP)
    writer.set_compression(rosbag2.CompressionMode[mode], rosbag2.CompressionFormat.ZSTD)
    with writer:
        definition = {"msgdef": "bool data\n---\nbool success\n", "rihs01": "RIHS01_" + "0" * 64}
        writer.add_connection("/set/_service_event", "std_srvs/srv/SetBool_Event", **definition)
        link = writer.add_connection("/words", KIND, typestore=types)
        writer.write(link, 1, types.serialize_cdr(types.types[KIND]("hello"), KIND))
    assert [message.content.data for message in read_bag(tmp_path / "drive", ["String"])] == ["hello"]
