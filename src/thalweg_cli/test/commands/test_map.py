import json
import shutil
import sqlite3

import numpy as np
import pytest

from thalweg import Pose, load_map
from thalweg.mapping.distance import distance_field
from thalweg_cli.main import execute
from thalweg_sim.world.floor_plan import floor_plan
from thalweg_sim.world.loading import load_world

START = Pose(7.6, 1.6, 3.0)


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bag") / "drive"
    assert execute(["run", "--start", *map(str, START), "--goal", "3", "6.4", "--record", str(folder)]) == 0
    return folder


def test_a_recorded_drive_gives_walls_where_the_world_has_them(bag, tmp_path, capsys):
    extras = ["--trajectory", str(tmp_path / "m.txt"), "--plot", str(tmp_path / "m.png"), "--json"]
    capsys.readouterr()
    assert execute(["map", str(bag), "--out", str(tmp_path / "m.yaml"), *extras]) == 0
    said, track = json.loads(capsys.readouterr().out), np.loadtxt(tmp_path / "m.txt")
    assert (said["doubtful"], said["consistency"] > 0.97, track.shape) == (False, True, (said["scans"], 8))
    assert START.apply(track[-1, 1:3]) == pytest.approx((3, 6.4), abs=0.1)
    assert (tmp_path / "m.png").stat().st_size > 10_000
    made, truth = load_map(tmp_path / "m.yaml"), floor_plan(load_world("flat"), 0.025)
    walls = START.apply(made.from_cell_units(np.argwhere(made.cells == 100)[:, ::-1]))
    columns, rows = np.round(truth.to_cell_units(walls)).astype(int).T
    assert np.mean(distance_field(truth.blocked())[rows, columns] * truth.resolution <= 0.06) > 0.99
    assert len(walls) > 800
    assert (made.cells == 0).sum() * 0.05**2 > 45


@pytest.mark.parametrize("damage", ["no metadata", "cut off"])
def test_what_a_killed_recorder_leaves_gives_a_map(bag, tmp_path, capsys, damage):
    copy = shutil.copytree(bag, tmp_path / "copy")
    (copy / "metadata.yaml").unlink()
    if damage == "cut off":
        (storage,) = copy.iterdir()
        storage.write_bytes(storage.read_bytes()[:500_000])
    status = execute(["map", str(copy), "--out", str(tmp_path / "m.yaml")])
    assert (status, "breaks off" in capsys.readouterr().err) == (0, damage == "cut off")
    assert (load_map(tmp_path / "m.yaml").cells == 100).sum() > 300


def test_real_bags_give_a_map_or_say_what_is_missing(shared_data, tmp_path, capsys):
    walker, out = shared_data / "scans" / "bag_tb3_walker_db3", ["--out", str(tmp_path / "m.yaml")]
    assert execute(["map", str(walker), *out]) == 0
    assert (load_map(tmp_path / "m.yaml").cells == 100).sum() > 300
    assert execute(["map", str(shared_data / "scans" / "bag_tilt_laser_ros1" / "tilt_laser.bag"), *out]) == 0
    assert "has no odometry" in capsys.readouterr().err
    shutil.copyfile(walker / "walking_bag_0.db3", tmp_path / "blind.db3")
    with sqlite3.connect(tmp_path / "blind.db3") as database:
        database.execute("delete from messages where topic_id = (select id from topics where name = '/scan')")
    assert execute(["map", str(tmp_path / "blind.db3"), *out]) == 2
    assert "has no LaserScan" in capsys.readouterr().err
