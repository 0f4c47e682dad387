"""Dead reckoning from wheel angles."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.drive.firmware import FirmwareParameters, WheelStates
from thalweg.drive.kinematics import Drive
from thalweg.geometry.pose import STOP, Pose


class WheelOdometry:
    """Integrates wheel angles into a pose. `pose` is the base in the odom frame, which starts where the robot stood."""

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


class BoardOdometry:
    """Odometry from the firmware's wheel states. A board that restarts counts from zero again, and the pose stays."""

    def __init__(self, drive: Drive, settings: FirmwareParameters) -> None:
        self._drive, self.settings = drive, settings
        self._last: WheelStates | None = None
        self.pose, self.velocity = Pose(), STOP

    def update(self, states: WheelStates) -> bool:
        """False for a reading that is invalid or repeated."""
        last = self._last
        if not np.isfinite([*states.angles, *states.speeds, states.stamp]).all():
            return False
        if last is not None:
            seconds, turned = states.stamp - last.stamp, states.angles - last.angles
            if -1.0 < seconds <= 0:  # any further back, and it is the clock that was set
                return False
            # Through a gap in the link the watchdog has stopped the motors.
            most = 3 * self.settings.top_speed * min(abs(seconds), 0.3) + 2 * math.tau / self.settings.edges_per_turn
            if np.abs(turned).max() <= most:
                self.pose = self.pose.advanced(self._drive.twist(turned), 1.0)
        self._last, self.velocity = states, self._drive.twist(states.speeds)
        return True
