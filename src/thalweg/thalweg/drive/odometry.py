"""Dead reckoning from wheel angles."""

from thalweg.arrays import Floats
from thalweg.drive.kinematics import Drive
from thalweg.geometry.pose import STOP, Pose


class WheelOdometry:
    """`pose` is the base in the odom frame, which starts where the robot stood."""

    def __init__(self, drive: Drive) -> None:
        self._drive = drive
        self._last: tuple[float, Floats] | None = None
        self.pose, self.velocity = Pose(), STOP

    def update(self, stamp: float, wheel_angles: Floats) -> None:
        """Take the wheels' total angles (rad) at `stamp` (s). Repeated and invalid readings are passed over."""
        if self._last is not None:
            seconds = stamp - self._last[0]
            if not seconds > 0:
                return
            velocity = self._drive.twist((wheel_angles - self._last[1]) / seconds)
            if not velocity.is_finite():
                return
            self.pose, self.velocity = self.pose.advanced(velocity, seconds), velocity
        self._last = stamp, wheel_angles.copy()
