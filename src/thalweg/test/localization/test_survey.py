import numpy as np
import pytest

from thalweg import Footprint, Pose
from thalweg.localization.survey import MappingParameters, Survey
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


def test_scans_a_metre_apart_with_poor_odometry_are_placed_where_they_were_taken():
    random, survey = np.random.default_rng(0), Survey()
    pose = odom = Pose(1.0, 0.1, 0.01)
    for step in range(30):
        survey.update(sweep_at(pose, odom))
        assert (survey.map_from_odom @ odom) == pytest.approx(pose, abs=0.12)
        move = pose.inverse() @ Pose(2.0 + step, 0.3 * np.sin(step), 0.3 * np.cos(step))
        pose, odom = pose @ move, odom @ move @ Pose(*random.normal(0, (0.1, 0.1, 0.12)))


def test_scans_that_a_lost_localizer_places_are_kept_out_of_the_map():
    survey, pose = Survey(), Pose(1.0, 0.0, 0.01)
    survey.add_placed(sweep_at(pose, pose), Pose())
    before = survey.current_map()
    for _ in range(20):
        survey.add_placed(sweep_at(Pose(1.0, 0.9, 0.6), pose), Pose())
    assert np.array_equal(survey.current_map().cells, before.cells)


@pytest.mark.parametrize(("reach", "value"), [(5.0, 0), (0.0, -1)])
def test_a_beam_with_no_echo_clears_only_as_far_as_it_is_trusted(reach, value):
    survey = Survey(MappingParameters(no_echo_reach=reach))
    scan = Scan(0.0, np.where(ANGLES > 1, 2.0, np.inf), ANGLES[0], ANGLES[1] - ANGLES[0], 0.1, 30.0, np.eye(4))
    survey.update(read_scan(scan, Pose(), Footprint.disc(0.1)))
    assert survey.current_map().values_at(np.array([(4.0, 0.0), (6.0, 0.0)])).tolist() == [value, -1]
