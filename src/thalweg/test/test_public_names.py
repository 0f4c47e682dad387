"""A released name is never taken away: add to this list, and do not remove from it."""

import pytest

import thalweg

RELEASED = """
AStarParameters AStarPlanner ArmPlanner Board Box BuiltMap Calibration Chain Controller Cylinder Footprint Grid
InputError Leaf Mapper MappingParameters Marker MarkerDetector Mask MonteCarloLocalizer MonteCarloParameters Path
Planner PointCloud Pose RecordedScans Situation Sphere StepTest TaskError ThalwegError Trajectory Twist
VoronoiParameters VoronoiPlanner Zone Zones build_map cartesian_control load_board load_calibration load_map
load_robot load_zones make_sweep posture_control save_map save_zones tracking_control trilaterate
"""


def test_every_released_name_is_still_there_and_no_other_is_public():
    assert [getattr(thalweg, name).__name__ for name in RELEASED.split()] == thalweg.__all__


@pytest.mark.parametrize("fault", ["import a_missing_package", "import os; os.a_missing_name"])
def test_a_fault_in_importing_a_name_is_not_taken_for_a_missing_name(tmp_path, monkeypatch, fault):
    (tmp_path / "faulty_home.py").write_text(fault)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(thalweg._HOME_OF, "Grid", "faulty_home")
    with pytest.raises(ImportError, match="a_missing_"):
        from thalweg import Grid  # noqa: F401
