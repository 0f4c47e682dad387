"""Finding how far the lidar is turned from its declared mount, from the direction in which the scans move."""

import math

from thalweg.sensing.scan_odometry import ScanPose

LARGEST_ERROR = math.radians(5)  # any more is a wrong description, and no matter of tolerances
_LEAST_ERROR = math.radians(0.6)  # wheels that differ a little can look like this much
_EARLY_ERROR = math.radians(1.2)  # and the first stretches, which are driven while speeding up, like this
_STRETCH, _ENOUGH = 0.15, 0.6  # m of one measurement, and of all before they are believed
_STRAIGHT = 0.08  # rad that a stretch may turn; a base skids sideways in a curve
_MEMORY = 10.0  # m


class MountYaw:
    """Turn the mount by `correction` (rad) before each scan is matched. It stays 0 unless it clearly is not."""

    def __init__(self) -> None:
        self.correction, self.is_measured = 0.0, False
        self._first: ScanPose | None = None
        self._error, self._way = 0.0, 0.0

    def add(self, scan: ScanPose) -> None:
        first = self._first
        if first is None or min(scan.certainty) < 0.95:
            self._first = scan
            return
        if first.odom_from_base.distance_to(scan.odom_from_base) < _STRETCH:
            return
        self._first = scan
        told = first.odom_from_base.twist_to(scan.odom_from_base, 1.0)
        seen = first.pose.twist_to(scan.pose, 1.0)
        error = self.correction + math.remainder(math.atan2(told.vy, told.vx) - math.atan2(seen.vy, seen.vx), math.tau)
        if max(abs(seen.wz), abs(told.wz)) < _STRAIGHT and abs(error) < 2 * LARGEST_ERROR and seen.speed > _STRETCH / 2:
            self._way = min(self._way + seen.speed, _MEMORY)
            self._error += (error - self._error) * seen.speed / self._way
            self.is_measured = self._way >= _ENOUGH
        least = max(_LEAST_ERROR, _EARLY_ERROR * math.sqrt(_ENOUGH / max(self._way, _ENOUGH)))
        if self.is_measured and abs(self._error - self.correction) > least:
            self.correction, self._first = min(max(self._error, -LARGEST_ERROR), LARGEST_ERROR), None
