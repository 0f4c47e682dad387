import numpy as np
import pytest

from thalweg import InputError, Pose, build_map, load_map, make_sweep
from thalweg_bench.slam import plans


def misclosure(built, lap):
    """Metres by which the last poses are off, as seen from where the robot stood a lap earlier."""
    track = built.trajectory[:, 1:3]
    return np.median(np.hypot(*(track[-140:] - track[:140]).T))


def test_a_loop_is_closed_and_the_map_is_flagged_if_it_is_not(lap):
    closed, bent = build_map(lap.sweeps), build_map(lap.sweeps, close_loops=False)
    assert misclosure(closed, lap) < 0.1 < 0.4 < misclosure(bent, lap)
    assert (len(closed.loops) > 2, closed.doubts, len(bent.loops)) == (True, (), 0)
    assert closed.consistency > max(0.98, bent.consistency)
    assert bent.doubts
    assert all(doubt.x < 16 and doubt.y < 5 for doubt in bent.doubts), "where the laps overlap"


def test_a_place_that_only_looks_like_an_earlier_one_closes_no_loop():
    """Two corridors side by side, with the same pilasters at the same spacing."""
    random, poses = np.random.default_rng(0), plans.route([(0, 0), (24, 0), (24, 2.6), (-3, 2.6)])
    posts = [plans.box(x, y, x + 0.4, y + 0.3) for x in range(0, 22, 3) for y in (-1.2, 0.9, 1.4, 3.5)]
    walls = np.vstack([plans.box(-5, -1.2, 25.2, 3.8), plans.box(-5, 1.2, 22.5, 1.4), *posts])
    built = build_map(plans.sweeps(walls, poses, plans.odometry(poses, random), random, reach=6))
    assert np.hypot(*(built.trajectory[:, 1:3] - np.array(poses)[:, :2]).T).max() < 0.15


def test_a_robot_that_is_carried_off_unseen_is_flagged(hall):
    random, poses = np.random.default_rng(0), plans.route([(1.5, 1.5), (8, 1.5)])
    first = list(plans.sweeps(hall, poses, poses, random))
    elsewhere = [Pose(pose.x + 50, pose.y) for pose in poses]
    built = build_map([*first, *plans.sweeps(plans.box(0, 0.8, 9, 2.1), poses, elsewhere, random)])
    assert built.doubts


def drive(walls, corners, seed):
    random, poses = np.random.default_rng(seed), plans.route(corners)
    reported = [Pose(3, -8, 2) @ pose for pose in plans.odometry(poses, random)]
    return poses, list(plans.sweeps(walls, poses, reported, random, reach=6))


@pytest.fixture(scope="module")
def saved(hall, tmp_path_factory):
    """The west of the hall, with a crate at (2, 7)."""
    path = tmp_path_factory.mktemp("maps") / "hall.yaml"
    poses, sweeps = drive(np.vstack([hall, plans.box(2, 7, 2.6, 7.6)]), [(5.5, 4), (5.5, 1.5), (1.5, 1.5), (1, 8)], 0)
    build_map(sweeps, start=poses[0]).save(path)
    return path


def is_occupied(grid, x, y):
    return bool((grid.values_at(np.mgrid[-2:3, -2:3].reshape(2, -1).T * 0.04 + (x, y)) == 100).any())


@pytest.mark.parametrize("is_told", [True, False])
def test_a_saved_map_is_extended_and_what_has_changed_is_replaced(hall, saved, tmp_path, is_told):
    walls = np.vstack([hall, plans.box(0, 4, 0.5, 4.6)])
    poses, sweeps = drive(walls, [(2, 1.2), (1.5, 8), (11, 7.5), (12, 1.5)], 1)
    built, old = build_map(sweeps, extend=saved, start=poses[0] if is_told else None), load_map(saved)
    assert np.hypot(*(built.trajectory[:, 1:3] - np.array(poses)[:, :2]).T).max() < 0.06
    places = [(2, 7.3), (0.5, 4.3), (14, 4), (4, 0)]
    assert [is_occupied(old, *place) for place in places] == [True, False, False, True]
    assert [is_occupied(built.grid, *place) for place in places] == [False, True, True, True]
    built.save(tmp_path / "again.yaml")
    assert build_map(sweeps[:40], extend=tmp_path / "again.yaml", start=poses[0]).grid.cells.size > old.cells.size


def test_a_graph_that_is_missing_damaged_newer_or_of_another_map_is_named(hall, saved, tmp_path):
    poses, sweeps = drive(hall, [(1.5, 1.5), (1.5, 3)], 1)
    for suffix in (".yaml", ".pgm"):
        (tmp_path / f"hall{suffix}").write_bytes(saved.with_suffix(suffix).read_bytes())
    whole, graph = saved.with_suffix(".graph").read_bytes(), tmp_path / "hall.graph"

    def extend():
        return build_map(sweeps, extend=tmp_path / "hall.yaml", start=poses[0])

    def rewrite(**changes):
        with graph.open("wb") as file:
            np.savez(file, **(dict(np.load(saved.with_suffix(".graph"))) | changes))

    with pytest.raises(InputError, match=r"has no hall\.graph"):
        extend()
    for content in (b"", b"text", whole[: len(whole) // 2]):
        graph.write_bytes(content)
        with pytest.raises(InputError, match="is damaged"):
            extend()
    for changes in ({"edges": np.full((1, 15), 999.0)}, {"beams": np.zeros((5, 3))}, {"surfels": np.zeros(4)}):
        rewrite(**changes)
        with pytest.raises(InputError, match="is damaged"):
            extend()
    rewrite(version=2)
    with pytest.raises(InputError, match="version: is 2"):
        extend()
    rewrite(checksum=0)
    with pytest.warns(UserWarning, match="without the edits"):
        extend()


def test_scans_that_show_nothing_are_refused():
    for ranges in ([np.nan] * 9, [np.inf] * 9):
        with pytest.raises(InputError, match="none has"):
            build_map([make_sweep(ranges, 0, 0.1, Pose(0.1 * step), step) for step in range(30)])
