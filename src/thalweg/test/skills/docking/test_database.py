import pytest

from thalweg.errors import InputError
from thalweg.geometry.pose import Pose
from thalweg.skills.docking import Dock, DockType, load_docks
from thalweg.skills.docking.database_file import store_dock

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


NAV2 = """/robot1:
  docking_server:
    ros__parameters:
      max_retries: 2
      controller: {k_phi: 3.0}
      dock_plugins: [bay]
      bay:
        plugin: opennav_docking::SimpleNonChargingDock
        staging_x_offset: -1.5
        external_detection_translation_x: -0.6
        external_detection_translation_y: 0.1
      bay.filter_coef: 0.1
"""


@pytest.mark.parametrize(
    "listed", ["docks: [home]\n      home: {type: bay, pose: [1, 2, 0]}", "dock_database: db.yaml"]
)
def test_each_key_of_nav2s_parameters_is_used_or_named(tmp_path, listed):
    (tmp_path / "db.yaml").write_text("docks: {home: {type: bay, pose: [1, 2, 0]}}")
    with pytest.warns(UserWarning, match="ignored") as warned:
        dock = load(tmp_path, f"{NAV2}      {listed}\n").named("home")
    assert dock.kind == DockType(marker_distance=0.6, marker_offset=-0.1, staging_distance=1.5, charges=False)
    named = "max_retries (set gains.docking.max_retries), controller.k_phi, bay.filter_coef"
    assert [str(one.message).partition("ignored: ")[2] for one in warned] == [named]


def test_foreign_keys_and_neighbours_with_one_marker_are_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="ignored: notes, docks.home.colour$"):
        load(tmp_path, PLAIN + "    colour: red\nnotes: none\n")
    with pytest.warns(UserWarning, match="'home' and 'other' are neighbours"):
        load(tmp_path, PLAIN + "  other: {type: simple, pose: [1, 3.1, 0.5]}\n")


def test_storing_a_dock_keeps_the_others_and_the_comments(tmp_path):
    before = load(tmp_path, f"# Our docks.\n{PLAIN}dock_types:\n  simple: {{width: 0.4}}  # the small one\n")
    kind = DockType(marker_id=5, marker_distance=0.41, camera_error=(0.01,) * 8, charges=False)
    for pose in (Pose(9, 9, 1), Pose(4, 2, 1)):
        store_dock(tmp_path / "docks.yaml", taught := Dock("no", pose, kind, "map", "new"))
    assert load_docks(tmp_path / "docks.yaml").docks == {"home": before.named("home"), "no": taught}
    assert all(words in (tmp_path / "docks.yaml").read_text() for words in ("# Our docks.", "# the small one"))


@pytest.mark.parametrize("text", [NAV2, "version: 1\nbody: robot.urdf\n", "docks: {a: {type: b}}", "{"])
def test_a_file_that_is_no_sound_database_is_not_written_over(tmp_path, text):
    (tmp_path / "docks.yaml").write_text(text)
    with pytest.raises(InputError):
        store_dock(tmp_path / "docks.yaml", Dock("home", Pose(), DockType(), "map", "new"))
    assert (tmp_path / "docks.yaml").read_text() == text
