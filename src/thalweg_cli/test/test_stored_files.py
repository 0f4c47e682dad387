"""Files that users may have stored. A folder in stored/ is never changed: a new format version gets a new one."""

import math
import random
import re
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest

from thalweg import (
    InputError,
    Pose,
    RecordedScans,
    TaskError,
    build_map,
    load_board,
    load_calibration,
    load_map,
    load_robot,
)
from thalweg.drive.drive_log import read_drive_log
from thalweg.mapping.places import load_places
from thalweg.mapping.zones.zone_file import load_zones
from thalweg.missions.tree_file import TreeFile
from thalweg.robot.body import load_body
from thalweg.skills.docking import load_docks
from thalweg_cli.main import execute
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.world.loading import load_world

STORED = Path(__file__).parent / "stored" / "1"
# For each file: how to read some of it, and what that must give.
FACTS = {
    "rover.yaml": (
        lambda f: ((r := load_robot(f)).drive.delay, r.lidar.rate, r.gains),
        (0.03, 7, {"guard": {"margin": 0.05}}),
    ),
    "rover.urdf": (lambda f: load_body(f).transform("base_link", "laser")[2, 3], 0.2),
    "errand.yaml": (
        lambda f: ((s := load_scenario(f).setup).description, s.start.spread),
        ("To the café", (0.05,) * 3),
    ),
    "errand.xml": (lambda f: TreeFile(f).path.name, "errand.xml"),
    "room.sdf": (lambda f: [prop.pose[0, 3] for prop in load_world(f).props], [0.0, 3.4]),
    "room.yaml": (lambda f: ((g := load_map(f)).resolution, g.cells.shape, g.origin.x), (0.05, (106, 126), -1.175)),
    "docks.yaml": (lambda f: ((d := load_docks(f).docks["café"]).pose.x, d.kind.marker_size), (0.5, 0.05)),
    "places.yaml": (lambda f: [stop.x for stop in load_places(f).stops("round")], [1.5, 2.0]),
    "board.yaml": (lambda f: {key: one.size for key, one in load_board(f).markers.items()}, {0: 0.1, 1: 0.1, 9: 0.08}),
    "camera.yaml": (lambda f: ((c := load_calibration(f)).matrix[0, 2], c.distortion[0]), (318.5, 0.05)),
    "steps.csv": (
        lambda f: {axis: log.commands[10].tolist() for axis, log in read_drive_log(f).items()},
        {"x": [0.5, 0.3]},
    ),
}
READERS = {
    "rover.yaml": load_robot,
    "rover.urdf": load_body,
    "errand.yaml": load_scenario,
    "errand.xml": TreeFile,
    "room.sdf": load_world,
    "room.yaml": load_map,
    "docks.yaml": load_docks,
    "board.yaml": load_board,
    "camera.yaml": load_calibration,
    "steps.csv": read_drive_log,
}
JUNK = (
    "",
    "-1",
    "0",
    "nan",
    "1e999",
    "-1e308",
    "null",
    "[]",
    "{}",
    "[[1]]",
    "{a: 1}",
    "true",
    "é",
    "9" * 40,
    "x" * 300,
    "..",
)


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(STORED, tmp_path / "mes données"))


@pytest.mark.parametrize("name", FACTS)
@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r\n")]
)
def test_a_file_says_the_same_however_it_was_saved(folder, name, encoding, line_end):
    text = re.sub(r"(?<![\d.-])0\.05\b", "5e-2", (STORED / name).read_text(encoding="utf-8"))
    (folder / name).write_bytes(text.replace("\n", line_end).encode(encoding))
    read, facts = FACTS[name]
    assert read(folder / name) == facts


def test_the_stored_scenario_runs_with_all_its_files(folder, capsys):
    assert execute(["run", str(folder / "errand.yaml")]) == 0
    assert "visit_distance" in capsys.readouterr().out


def test_the_stored_recording_opens_whole(folder):
    sweeps = list(RecordedScans(folder / "drive"))
    assert (len(sweeps), len(sweeps[0].bearings) > 80) == (20, True)
    assert math.hypot(*sweeps[-1].odom_from_base[:2]) == pytest.approx(0.52, abs=0.03)


@pytest.mark.filterwarnings("error")
def test_the_stored_graph_is_extended(folder):
    old = load_map(folder / "mapped.yaml")
    built = build_map(RecordedScans(folder / "drive"), extend=folder / "mapped.yaml", start=Pose())
    walls = old.from_cell_units(np.argwhere(old.cells == 100)[:, ::-1])
    assert (built.grid.values_at(walls) == 100).mean() > 0.8


def damaged(text, chance):
    """Cut off, or with a word replaced, or with a line dropped or doubled."""
    word, lines = chance.choice(list(re.finditer(r"[\w.-]+|\[[^][]*]|\{[^{}]*}", text))), text.splitlines(keepends=True)
    line, kind = chance.randrange(len(lines)), chance.random()
    if kind < 0.1:
        return text[: chance.randrange(len(text))]
    if kind < 0.3:
        return "".join(lines[:line] + chance.choice([[], 2 * [lines[line]]]) + lines[line + 1 :])
    return text[: word.start()] + chance.choice(JUNK) + text[word.end() :]


@pytest.mark.parametrize("name", READERS)
def test_a_damaged_file_opens_or_gets_one_line_that_names_a_file(folder, name):
    text, chance, refused = (STORED / name).read_text(encoding="utf-8"), random.Random(name), []
    for content in ["", *(damaged(text, chance) for _ in range(150))]:
        (folder / name).write_text(content, encoding="utf-8")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                warnings.simplefilter("error", RuntimeWarning)  # numpy's, which would reach the user
                READERS[name](folder / name)
        except (InputError, TaskError) as error:
            refused.append(str(error))
        except Exception as error:
            raise AssertionError(content) from error
    assert "is empty" in refused[0]
    assert [line for line in refused if "\n" in line or str(folder) not in line] == []


def test_the_stored_zones_open():
    zones = load_zones(STORED.parent / "zones-1" / "zones.yaml")
    rules = [(zone.kind, zone.speed, zone.percent, zone.cost) for zone in zones.polygons[2:]]
    assert rules == [("speed", 0.2, 0, 0), ("lane", 0, 0, 0), ("cost", 0, 0, 20), ("speed", 0, 40, 0)]
    assert (zones.margin, zones.polygons[1].name, zones.polygons[1].polygon[2]) == (0.1, "stairs", (-1, 1))
    assert [(mask.kind, mask.base, mask.multiplier) for mask in zones.masks] == [("speed", 0.1, 0.002)]
