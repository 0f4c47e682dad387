from thalweg import Pose, Twist, load_robot
from thalweg.codes import FollowCode
from thalweg.control.command import Command
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Observation
from thalweg.skills.roaming import Roaming


def test_a_robot_that_cannot_move_stands_still_and_then_fails():
    roaming = Roaming(load_robot("locobot"), lambda: (None, 1.0))
    results = [roaming.step(Observation(time, Odometry(time, Pose(), Twist()), Pose())) for time in (0.0, 19.0, 21.0)]
    assert [isinstance(result, Command) and result.twist == Twist() for result in results[:2]] == [True, True]
    assert results[2].code == FollowCode.FAILED_TO_MAKE_PROGRESS
