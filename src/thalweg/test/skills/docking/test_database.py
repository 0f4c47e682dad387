import pytest

from thalweg.errors import InputError
from thalweg.skills.docking import DockType, load_docks

PLAIN = "docks:\n  home:\n    type: simple\n    pose: [1, 2.5, 5e-1]\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "docks.yaml").write_bytes(text.encode(encoding))
    return load_docks(tmp_path / "docks.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_plain_nav2_file_gets_the_default_type(tmp_path, encoding):
    dock = load(tmp_path, PLAIN.replace("\n", "\r\n"), encoding).named("")
    assert (dock.name, dock.pose, dock.frame, dock.kind) == ("home", (1, 2.5, 0.5), "map", DockType())


def test_types_are_described_once_and_a_numeric_id_picks_the_marker(tmp_path):
    more = (
        "  2:\n    type: simple\n    pose: [0, 0, 0]\n    id: 7\n  c:\n    {type: simple, pose: [0, 0, 0], id: abc}\n"
    )
    types = "dock_types:\n  simple: {dictionary: 4x4_50, marker_id: 3, direction: Backwards}\n"
    docks = load(tmp_path, PLAIN + more + types)
    assert [docks.named(name).kind.marker_id for name in ("home", "2", "c")] == [3, 7, 3]
    assert (docks.type_named("").dictionary, docks.type_named("simple").direction) == ("DICT_4X4_50", "backward")


@pytest.mark.parametrize(
    ("text", "field", "words"),
    [
        ("docks:\n", "docks", "missing or empty"),
        ("docks: [home]\n", "docks", "on a line of its own"),
        (PLAIN.replace(", 5e-1", ""), "docks.home.pose", "[x, y, yaw]"),
        (PLAIN.replace("2.5", ".nan"), "docks.home.pose.1", "finite"),
        (PLAIN.replace("pose", "psoe"), "docks.home.psoe", "did you mean 'pose'"),
        (PLAIN + "    id: 9999\n", "docks.home.id", "from 0 to 586"),
        (PLAIN + "    marker_size: 0.2\n", "docks.home.marker_size", "under dock_types"),
        (PLAIN + "dock_type:\n  simple: {}\n", "dock_type", "did you mean 'dock_types'"),
        (PLAIN + "dock_types:\n  simpel: {}\n", "docks.home.type", "did you mean 'simpel'"),
        (PLAIN + "dock_types:\n  simple: {dictionary: 4x4}\n", "dock_types.simple.dictionary", "DICT_4X4_50"),
        (PLAIN + "dock_types:\n  simple: {marker_size: 100}\n", "dock_types.simple.marker_size", "less than"),
        (PLAIN + "version: 2\n", "version", "upgrade"),
    ],
)
def test_a_fault_names_its_field_and_fix(tmp_path, text, field, words):
    with pytest.raises(InputError) as caught:
        load(tmp_path, text)
    assert (caught.value.field, words in caught.value.problem) == (field, True)


def test_nav2s_own_files(shared_data):
    valid = load_docks(shared_data / "docks/nav2_valid/test_dock_file.yaml")
    summary = [(dock.type_name, dock.frame, dock.pose, dock.kind.marker_id) for dock in valid.docks.values()]
    assert summary == [("dockv3", "mapA", (0.3, 0.3, 0), 0), ("dockv1", "map", (0, 0, 0.4), 2)]
    assert load_docks(shared_data / "docks/nav2_valid/docking_params.yaml").named("test_dock").frame == "odom"
    assert load_docks(shared_data / "docks/yahboom/dock_database.yaml").named("dock0").pose == (-4.96, 1.5, 0)
    broken = sorted((shared_data / "docks/nav2_invalid").iterdir())
    assert len(broken) == 5
    for path in broken:
        with pytest.raises(InputError, match="docks"):
            load_docks(path)
