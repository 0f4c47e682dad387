"""A released name is never taken away: add to this list, and do not remove from it."""

import thalweg

RELEASED = """
AStarParameters AStarPlanner ArmPlanner Board Box BuiltMap Calibration Chain Controller Cylinder Footprint Grid
InputError Mapper MappingParameters Marker MarkerDetector MonteCarloLocalizer MonteCarloParameters Path Planner
PointCloud Pose RecordedScans Situation Sphere StepTest TaskError ThalwegError Trajectory Twist VoronoiParameters
VoronoiPlanner build_map cartesian_control load_board load_calibration load_map load_robot make_sweep
posture_control save_map tracking_control trilaterate
"""


def test_every_released_name_is_still_there_and_no_other_is_public():
    assert [getattr(thalweg, name).__name__ for name in RELEASED.split()] == thalweg.__all__
