import math

import numpy as np
import pytest

from thalweg import InputError, Path, Pose, Situation, TaskError, Twist
from thalweg.codes import FollowCode
from thalweg.control.pid.pose_pid import PosePid
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Observation

SIDEWAYS = Path.through([(0, 0), (0, 3)], 0.0).resampled(0.1)
NO_LAG = {"position_gains": [2.0, 0.0, 0.0], "heading_gains": [2.0, 0.0, 0.0]}


def test_the_omnidirectional_mode_slides_and_the_differential_mode_faces_the_way(tuned, floor, drive):
    for mode, heading_midway in (("omnidirectional", 0.0), ("differential", math.pi / 2)):
        poses, _ = drive(PosePid(tuned("mecanum", pid={"mode": mode, **NO_LAG})), floor(), SIDEWAYS, (0, 0, 0), 15)
        assert poses[np.abs(poses[:, 1] - 1.5).argmin(), 2] == pytest.approx(heading_midway, abs=0.1)
        assert poses[-1] == pytest.approx((0, 3, 0), abs=0.03)


def test_a_saturated_error_keeps_its_direction(tuned, floor):
    situation = Situation(0.0, Pose(), Twist(), Path.through([(0, 0), (4, 1)], 0.0), floor(), None, math.inf)
    assert PosePid(tuned("omni", pid=NO_LAG)).step(situation) == pytest.approx((1.0, 0.25, 0.0))


def test_the_watchdog_stops_on_old_motion_capture_although_odometry_goes_on(tuned, floor):
    age = Observation(1.0, Odometry(1.0, Pose(), Twist()), Pose(), captured_at=0.85).pose_age
    with pytest.raises(TaskError, match=r"0\.15 s old") as caught:
        PosePid(tuned("omni")).step(Situation(1.0, Pose(), Twist(), SIDEWAYS, floor(), None, math.inf, pose_age=age))
    assert caught.value.code == FollowCode.TF_ERROR


def test_gains_that_cannot_work_are_refused_by_name(tuned):
    with pytest.raises(InputError, match=r"gains\.pid.*P must be above 0"):
        PosePid(tuned("omni", pid={"position_gains": [0, 1, 0]}))
