"""Where a fixed, upright marker is, fused over frames and odometry.

An iterated extended Kalman filter on the marker's corners. It also learns the odometry's steady errors and
the camera's mounting angles, and it runs one filter for each pose that the marker may have until one wins.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose, wrap_angle
from thalweg.geometry.transforms import from_rpy, invert
from thalweg.perception.camera_error import CameraError
from thalweg.perception.markers.planar_pose import marker_points, marker_poses, reprojection
from thalweg.robot.robot_file import Robot
from thalweg.sensing.markers import Marker

# The state: the marker in the base frame, the camera's mounting error, and the odometry's errors.
X, Y, HEIGHT, YAW, LEAN, ROLL, MOUNT_ROLL, MOUNT_PITCH, MOUNT_YAW, SCALE, TURN_SCALE, VEER = range(12)
_PLANAR = [X, Y, YAW]
UPRIGHT_FROM_MARKER = from_rpy(rpy=(math.pi / 2, 0, -math.pi / 2))

OUTLIER = 45.0  # chi-square of eight coordinates
MAX_OUTLIERS = 6  # in a row, after which it is the estimate that is wrong
DECISIVE = 30.0  # chi-square by which one pose must lead for the other to be dropped
DIVERGED = 3.0  # between a corner's ray and the estimate's, which then lies beside or behind the camera
STAMP_ERROR = 0.003  # s
READOUT = 0.03  # s that a rolling shutter may take for each radian down the image
CORNER_ERROR, SHAPE_ERROR = 6e-5, 4e-4  # rad, and share of the marker's side, that frames have in common


class OdometryErrors(NamedTuple):
    """Standard deviations: steady shares and `veer` (rad/m), and random walks for each root metre or radian."""

    scale: float
    turn_scale: float
    veer: float
    travel_walk: float
    heading_walk: float
    turn_walk: float

    @classmethod
    def of(cls, robot: Robot) -> "OdometryErrors":
        track = robot.drive.track + robot.drive.wheelbase
        radius = max(robot.encoders.radius_error, 0.005)
        walk = max(robot.encoders.slip * math.sqrt(0.3 / robot.encoders.rate), 0.002)
        return cls(radius, 2 * radius, radius / track, walk, 1.5 * walk / track, walk / math.sqrt(track))


@dataclass
class _Hypothesis:
    state: Floats
    covariance: Floats
    penalty: float = 0.0


class MarkerEstimator:
    """Follows one marker of side `size` (m). Its planar frame has +x into the marker's face.

    `mount_error` (rad) is how far the camera may be turned from where the robot's description puts it. A `camera`
    error that was found before is taken out, and its yaw is then not learnt again: right or wrong, it cancels.
    """

    def __init__(
        self, size: float, errors: OdometryErrors, mount_error: float = 0.02, camera: CameraError | None = None
    ) -> None:
        self._size, self._points = size, marker_points(size)
        self._errors, self._camera = errors, camera
        self._mount_spread = mount_error, mount_error, 0.0 if camera else mount_error
        self._hypotheses: list[_Hypothesis] = []
        self._odom_from_base = Pose()
        self._noise_scale = 1.0
        self._outliers = 0

    @property
    def height(self) -> float:
        """Of the marker's centre (m) above the base frame."""
        return float(self._hypotheses[0].state[HEIGHT])

    @property
    def veer(self) -> float:
        """How much (rad/m) the base turns left while its odometry says straight ahead."""
        return float(self._hypotheses[0].state[VEER]) if self._hypotheses else 0.0

    def base_from_marker(self, odom_from_base: Pose) -> Pose:
        """The marker as the base has it at an odometry pose shortly after the last one given."""
        state = self._hypotheses[0].state
        motion = _corrected(self._odom_from_base.inverse() @ odom_from_base, state)
        return motion.inverse() @ Pose(*state[_PLANAR].tolist())

    def move_to(self, odom_from_base: Pose) -> None:
        """Carry the estimate along the odometry. Call it often enough that each step is nearly an arc."""
        step = self._odom_from_base.inverse() @ odom_from_base
        self._odom_from_base = odom_from_base
        for hypothesis in self._hypotheses:
            self._predict(hypothesis, step)

    def update(
        self,
        marker: Marker,
        base_from_camera: Floats,
        odom_from_base: Pose,
        *,
        turn_rate: float = 0.0,
        expected_yaw: float | None = None,
    ) -> bool:
        """Use a sighting, with the camera's and the base's poses at the image's own time. False if it was refused.

        `expected_yaw` is the marker's direction in the base frame by a map, good to some degrees.
        """
        if marker.rays is None or marker.ray_covariance is None:
            return False
        if not np.isfinite(marker.rays.sum() + marker.ray_covariance.sum() + base_from_camera.sum()):
            return False
        self.move_to(odom_from_base)
        rays, noise = marker.rays, corner_noise(marker.rays, marker.ray_covariance)
        if self._camera:
            rays, base_from_camera = self._camera.true_rays(rays), self._camera.true_mount(base_from_camera)
        if not self._hypotheses or self._outliers >= MAX_OUTLIERS:
            self._hypotheses = self._first_guesses(rays, noise, base_from_camera, expected_yaw)
            self._outliers = 0
        corrections = [
            self._correct(hypothesis, rays, noise * self._noise_scale, base_from_camera, turn_rate)
            for hypothesis in self._hypotheses
        ]
        surprise = min((surprise for _, surprise in corrections), default=math.inf)
        # A bent marker or a poor calibration fits worse in every frame; such frames are weighed less, not lost.
        self._noise_scale = min(max(1.0, self._noise_scale * (0.9 + 0.1 * min(surprise, OUTLIER) / 8)), 1e3)
        if not surprise < OUTLIER:
            self._outliers += 1
            return False
        self._outliers = 0
        self._hypotheses = _survivors([corrected for corrected, _ in corrections])
        return True

    def _first_guesses(
        self, rays: Floats, noise: Floats, base_from_camera: Floats, expected_yaw: float | None
    ) -> list[_Hypothesis]:
        guesses = []
        for fit in marker_poses(rays, noise, self._size):
            pose = base_from_camera @ fit.pose
            state = np.zeros(12)
            state[[X, Y, HEIGHT]] = pose[:3, 3]
            state[YAW] = math.atan2(-pose[1, 2], -pose[0, 2])
            state[ROLL] = math.atan2(pose[2, 0], pose[2, 1])
            spread = np.array([0.5, 0.5, 0.5, 0.3, 0.15, 0.2, *self._mount_spread, *self._errors[:3]])
            guesses.append(_Hypothesis(state, np.diag(spread**2), 0.0 if expected_yaw is None else 6.0))
        if expected_yaw is not None:
            mapped = _Hypothesis(guesses[0].state.copy(), guesses[0].covariance.copy())
            mapped.state[YAW], mapped.covariance[YAW, YAW] = expected_yaw, 0.12**2
            guesses.append(mapped)
        return guesses

    def _predict(self, hypothesis: _Hypothesis, step: Pose) -> None:
        state, errors = hypothesis.state, self._errors
        motion = _corrected(step, state)
        x, y, yaw = motion.inverse() @ Pose(*state[_PLANAR].tolist())
        cos, sin = math.cos(motion.yaw), math.sin(motion.yaw)
        by_turn = np.array([y, -x, -1.0])
        transition = np.eye(12)
        transition[:2, :2] = (cos, sin), (-sin, cos)
        transition[:2, SCALE] = -transition[:2, :2] @ step[:2]
        transition[_PLANAR, TURN_SCALE] = by_turn * step.yaw
        transition[_PLANAR, VEER] = by_turn * step.x
        travel = math.hypot(step.x, step.y)
        noise = np.outer(by_turn, by_turn) * (errors.heading_walk**2 * travel + errors.turn_walk**2 * abs(step.yaw))
        noise[[0, 1], [0, 1]] += errors.travel_walk**2 * (travel + 0.1 * abs(step.yaw)) + 0.02**2 * abs(step.y) + 1e-9
        # What was learnt of the marker's direction from afar rests on a poor linearisation: let it fade.
        noise[2, 2] += 0.01**2 * travel * math.hypot(x, y) ** 2 + 1e-8
        state[_PLANAR] = x, y, yaw
        hypothesis.covariance = transition @ hypothesis.covariance @ transition.T
        hypothesis.covariance[np.ix_(_PLANAR, _PLANAR)] += noise
        hypothesis.covariance[HEIGHT, HEIGHT] += 0.005**2 * travel
        hypothesis.covariance[MOUNT_PITCH, MOUNT_PITCH] += 0.01**2 * travel  # no floor is flat

    def _correct(
        self, prior: _Hypothesis, rays: Floats, noise: Floats, base_from_camera: Floats, turn_rate: float
    ) -> tuple[_Hypothesis, float]:
        state = prior.state
        for _ in range(6):
            jacobian, residual = self._linearise(state, rays, base_from_camera)
            if not np.abs(residual).max() < DIVERGED:
                return replace(prior, penalty=prior.penalty + OUTLIER), math.inf
            mistiming = jacobian[:, MOUNT_YAW] * turn_rate * STAMP_ERROR
            skew = jacobian[:, MOUNT_YAW] * turn_rate * READOUT * np.repeat(rays[:, 1], 2)
            total_noise = noise + np.outer(mistiming, mistiming) + np.outer(skew, skew)
            spread = jacobian @ prior.covariance @ jacobian.T + total_noise
            weight = np.linalg.inv(spread)
            gain = prior.covariance @ jacobian.T @ weight
            innovation = residual + jacobian @ (state - prior.state)
            state, before = prior.state + gain @ innovation, state
            if np.abs(state - before).max() < 3e-3:
                break
        surprise = float(innovation @ weight @ innovation)
        kept = np.eye(12) - gain @ jacobian
        covariance = kept @ prior.covariance @ kept.T + gain @ total_noise @ gain.T
        penalty = prior.penalty + min(surprise, OUTLIER) + float(np.linalg.slogdet(spread)[1])
        return _Hypothesis(state, covariance, penalty), surprise

    def _linearise(self, state: Floats, rays: Floats, base_from_camera: Floats) -> tuple[Floats, Floats]:
        """The corners' derivatives (8, 12) by the state, and their residuals."""
        mounted = base_from_camera.copy()
        mounted[:3, :3] = from_rpy(rpy=state[MOUNT_ROLL : MOUNT_YAW + 1])[:3, :3] @ mounted[:3, :3]
        base_from_marker = from_rpy(state[:3], (-state[ROLL], state[LEAN], state[YAW])) @ UPRIGHT_FROM_MARKER
        camera_from_marker = invert(mounted) @ base_from_marker
        rows = reprojection(camera_from_marker, self._points, rays)
        by_shift, by_turn = rows[:, :3] @ mounted[:3, :3].T, rows[:, 3:6] @ mounted[:3, :3].T
        x, y, z = (state[:3] - mounted[:3, 3]).tolist()
        jacobian = np.zeros((8, 12))
        jacobian[:, :3] = by_shift
        jacobian[:, YAW] = by_turn[:, 2]
        jacobian[:, LEAN] = by_turn @ (-math.sin(state[YAW]), math.cos(state[YAW]), 0.0)
        jacobian[:, ROLL] = by_turn @ base_from_marker[:3, 2]
        jacobian[:, MOUNT_ROLL : MOUNT_YAW + 1] = by_shift @ np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) - by_turn
        return jacobian, rows[:, 6]


def corner_noise(rays: Floats, covariance: Floats) -> Floats:
    """The covariance (8, 8) of a marker's corner rays, with what does not average out over frames."""
    side = float(np.linalg.norm(rays[0] - rays[2])) / math.sqrt(2)
    return covariance + np.eye(8) * (CORNER_ERROR**2 + (SHAPE_ERROR * side) ** 2)


def _corrected(step: Pose, state: Floats) -> Pose:
    scale = 1 + float(state[SCALE])
    extra_turn = float(state[TURN_SCALE] * step.yaw + state[VEER] * step.x)
    return Pose(scale * step.x, scale * step.y + step.x * extra_turn / 2, step.yaw + extra_turn)


def _survivors(hypotheses: list[_Hypothesis]) -> list[_Hypothesis]:
    """The likeliest first, and those others that differ from it and could still win."""
    best, *others = sorted(hypotheses, key=lambda hypothesis: hypothesis.penalty)
    rivals = [
        other
        for other in others
        if other.penalty < best.penalty + DECISIVE
        and wrap_angle(other.state[YAW] - best.state[YAW]) ** 2 > best.covariance[YAW, YAW]
    ]
    return [best, *rivals]
