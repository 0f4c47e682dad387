import numpy as np
import pytest

from thalweg import Footprint, Mapper, MappingParameters, Pose
from thalweg.sensing.scan import Scan, read_scan

ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 181)
# A corridor of 40 x 3 m with posts along it.
POSTS = np.column_stack([np.arange(3, 40, 3.7), 1.2 * (-1) ** np.arange(10)])


def sweep_at(pose, odom):
    rays = np.column_stack([np.cos(ANGLES + pose.yaw), np.sin(ANGLES + pose.yaw)])
    walls = ((np.where(rays > 0, (40, 1.5), (0, -1.5)) - pose[:2]) / rays).min(axis=1)
    along = rays @ (POSTS - pose[:2]).T
    inside = 0.2**2 - (((POSTS - pose[:2]) ** 2).sum(axis=1) - along**2)
    posts = np.where((inside > 0) & (along > 0), along - np.sqrt(np.abs(inside)), np.inf).min(axis=1)
    scan = Scan(0.0, np.minimum(walls, posts), ANGLES[0], ANGLES[1] - ANGLES[0], 0.1, 30.0, np.eye(4))
    return read_scan(scan, odom, Footprint.disc(0.1))


def test_a_loop_is_closed_while_driving_and_a_goal_moves_with_the_map(lap, tmp_path):
    mapper, far_corner, jumps = Mapper(), None, []
    mapper.set_pose(lap.poses[0])
    for sweep, truth in zip(lap.sweeps, lap.poses, strict=True):
        before = mapper.map_from_odom
        mapper.update(sweep)
        mapper.update(sweep)
        pose = mapper.map_from_odom @ sweep.odom_from_base
        if correction := mapper.take_correction():
            jumps.append(pose.distance_to(before @ sweep.odom_from_base))
            far_corner = far_corner and correction.apply(far_corner, sweep.stamp)
            assert correction.apply(Pose(0, 18), 1.0) == Pose(0, 18), "it was beyond the map then"
            assert correction.apply(lap.poses[0], sweep.stamp) == pytest.approx(lap.poses[0], abs=1e-6)
        if far_corner is None and truth.distance_to(Pose(0, 18)) < 0.01:
            far_corner = pose @ truth.inverse() @ Pose(-1.2, 19.2)

    assert max(jumps) > 0.3
    tied = mapper.graph.ends[mapper.graph.is_loop, 1]
    assert tied.min() < tied[:2].min(), "the submaps before the first closure are matched after it"
    assert pose.distance_to(lap.poses[-1]) < 0.3
    grid = mapper.current_map()
    walls = grid.from_cell_units(np.argwhere(grid.cells == 100)[:, ::-1])
    assert walls[np.argmax(walls[:, 1] - walls[:, 0])] == pytest.approx(far_corner[:2], abs=0.12)
    mapper.save(tmp_path / "ring.yaml")
    assert (Mapper(extend=tmp_path / "ring.yaml").current_map().cells == 100).sum() > 0.9 * len(walls)


def test_scans_that_a_lost_localizer_places_are_kept_out_of_the_map():
    mapper, pose = Mapper(), Pose(1.0, 0.0, 0.01)
    mapper.add_placed(sweep_at(pose, pose), Pose())
    before = mapper.current_map()
    for _ in range(20):
        mapper.add_placed(sweep_at(Pose(1.0, 0.9, 0.6), pose), Pose())
    assert np.array_equal(mapper.current_map().cells, before.cells)


@pytest.mark.parametrize(("reach", "value"), [(5.0, 0), (0.0, -1)])
def test_a_beam_with_no_echo_clears_only_as_far_as_it_is_trusted(reach, value):
    mapper = Mapper(MappingParameters(no_echo_reach=reach))
    scan = Scan(0.0, np.where(ANGLES > 1, 2.0, np.inf), ANGLES[0], ANGLES[1] - ANGLES[0], 0.1, 30.0, np.eye(4))
    mapper.update(read_scan(scan, Pose(), Footprint.disc(0.1)))
    assert mapper.current_map().values_at(np.array([(4.0, 0.0), (6.0, 0.0)])).tolist() == [value, -1]
