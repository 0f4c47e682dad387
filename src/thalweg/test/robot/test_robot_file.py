import numpy as np
import pytest

from thalweg import InputError, load_robot
from thalweg.safety.parameters import GuardParameters


def test_the_locobots_folded_arm_holds_its_camera_level_inside_the_footprint(locobot):
    camera = locobot.body.transform("base_link", locobot.camera.frame, locobot.posture)
    assert camera[:3, :3] == pytest.approx(np.array([[0, 0, 1], [-1, 0, 0], [0, -1, 0]]), abs=1e-3)
    assert camera[0, 3] == pytest.approx(locobot.footprint.reach(0) - 0.01, abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("frame: lidar_link", "frame: lidar", "lidar.frame: .*did you mean 'lidar_link'"),
        ("radius: 0.178", "polygon: [[1, 1], [2, 1], [2, 2]]", "footprint: the polygon must surround"),
        ("  speed: 0.7", "  speed: 0.7\n  side_speed: 1", "cannot move sideways"),
        ("kind: differential", "kind: mecanum", "needs its wheelbase"),
        ("waist: 0.0", "waist: 4", "posture.waist: must be from"),
        ("locobot.urdf", "absent.urdf", "body: cannot find"),
        ("\nlidar:", "\nlaser:", "laser: unknown key"),
        ("\nlimits:", "\ngains: {guard: {margn: 1}}\nlimits:", "gains.guard.margn: .*did you mean 'margin'"),
    ],
)
def test_a_wrong_field_is_named_with_its_fix(tmp_path, locobot, old, new, message):
    (tmp_path / "mine.yaml").write_text(locobot.source.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"mine\.yaml: .*{message}"):
        load_robot(tmp_path / "mine.yaml").settings("guard", GuardParameters)


def test_a_mistyped_part_of_the_gains_is_not_passed_over_in_silence(tmp_path, locobot):
    (tmp_path / "mine.yaml").write_text(
        locobot.source.read_text().replace("\nlimits:", "\ngains: {gaurd: {}}\nlimits:")
    )
    with pytest.warns(UserWarning, match="did you mean 'guard'"):
        load_robot(tmp_path / "mine.yaml")
