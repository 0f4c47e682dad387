"""A lagging base with drifting odometry, and a camera that reports noisy corners, before a dock.

The simulator's tests dock from rendered images; this one is fast enough to try every branch.
"""

import math
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.geometry.transforms import from_pose, from_rpy, invert
from thalweg.perception.calibration import Calibration
from thalweg.perception.markers.planar_pose import marker_points
from thalweg.robot.robot_file import load_robot
from thalweg.sensing.history import Odometry
from thalweg.sensing.markers import Marker, MarkerFrame
from thalweg.sensing.observation import Battery, Observer
from thalweg.skills.docking import Dock, Docking, Docks, DockType
from thalweg.skills.requests import DockRobot, NavigateToPose
from thalweg.skills.skill import Outcome

PERIOD = 0.05
BODY = """<robot name="rig"><link name="base_link"/><link name="mount"/><link name="optical"/>
<joint name="a" type="fixed"><parent link="base_link"/><child link="mount"/><origin xyz="{} {} {}" rpy="{} {} {}"/>
</joint><joint name="b" type="fixed"><parent link="mount"/><child link="optical"/>
<origin rpy="-1.57079633 0 -1.57079633"/></joint></robot>"""
ROUND = {
    "version": 1,
    "body": "rig.urdf",
    "drive": {"kind": "differential", "wheel_radius": 0.035, "track": 0.23, "time_constant": [0.12, 0.12, 0.1]},
    "footprint": {"radius": 0.178},
    "limits": {"speed": 0.7, "reverse_speed": 0.3, "turn_rate": 1.5, "acceleration": 1, "turn_acceleration": 3},
    "lidar": None,
    "camera": {"frame": "optical"},
}
MECANUM = {
    "drive": {"kind": "mecanum", "wheel_radius": 0.077, "track": 0.34, "wheelbase": 0.4, "time_constant": [0.2] * 3},
    "footprint": {"polygon": [[0.25, 0.22], [-0.25, 0.22], [-0.25, -0.22], [0.25, -0.22]]},
    "limits": ROUND["limits"] | {"side_speed": 0.5},
}


class Rig:
    """`start` and `pose` are the true base in the dock's frame; `stored_error` is the database's."""

    def __init__(self, folder, start, *, seed=0, camera=(0.168, 0, 0.34, 0, 0, 0), holonomic=False, robot=None, **rest):
        (folder / "rig.urdf").write_text(BODY.format(*camera))
        (folder / "rig.yaml").write_text(yaml.safe_dump(ROUND | (MECANUM if holonomic else {}) | (robot or {})))
        self.robot = load_robot(folder / "rig.yaml")
        self.kind = DockType(**rest.pop("kind", {}))
        self.map_from_dock = Pose(3.0, -2.0, rest.pop("dock_yaw", 0.7))
        stored = self.map_from_dock @ Pose(*rest.pop("stored_error", (0.06, -0.08, math.radians(5))))
        self.docking = Docking(self.robot, Docks({"home": Dock("home", stored, self.kind)}, {"": self.kind}), self)
        self.random = np.random.default_rng(seed)
        self.pose, self.odom, self.velocity, self.time = Pose(*start), Pose(5, 5, 2), STOP, 100.0
        wheels = 4 if holonomic else 2
        self.wheel_errors = 1 + self.random.uniform(-0.01, 0.01, wheels)
        self.base_from_camera = self.robot.body.transform("base_link", "optical")
        self.mount_error, self.marker_id, self.located, self.powered = (0, 0, 0), 0, True, True
        self.covered = self.blocked = lambda: False
        self.navigation_outcome, self.print_scale = Outcome(), 1.0
        self.mount_shift, self.focal_error, self.centre_error = (0, 0, 0), 0.0, (0, 0)
        self.marker_places = [0.0]  # sideways (m) from this dock's own, of each marker that is in the room
        self.edit_marker = lambda marker: marker
        assert rest.keys() <= vars(self).keys()
        vars(self).update(rest)
        self.observer, self.images = Observer(self.robot.footprint), []
        self.poses, self.commands, self.states, self.seen, self.requests = [self.pose], [], [], [], []
        self.reach = self.robot.footprint.reach(math.pi if self.kind.direction == "backward" else 0)

    @property
    def error(self):
        """From the docked pose."""
        return self.pose @ Pose(yaw=math.pi if self.kind.direction == "backward" else 0)

    @property
    def deepest(self):
        """How far any part of the robot ever went past where its docked edge belongs."""
        return max(pose.x + self.robot.footprint.reach(-pose.yaw) for pose in self.poses) - self.reach

    def start(self, request):
        """Navigation that arrives at once, as roughly as Nav2's."""
        self.requests.append(request)
        task = SimpleNamespace(outcome=self.navigation_outcome, cancel=lambda: self.requests.append("cancelled"))
        if not isinstance(request, NavigateToPose):
            task.outcome = self.run(request)
        elif task.outcome and task.outcome.succeeded:
            step = self.pose.inverse() @ self.map_from_dock.inverse() @ request.pose @ Pose(0.1, 0.15, -0.2)
            self.pose, self.odom = self.pose @ step, self.odom @ step
        return task

    def dock(self, **fields):
        return self.run(DockRobot(**{"dock_id": "home", "navigate_to_staging_pose": False} | fields))

    def run(self, request):
        skill, began = self.docking.start(request), self.time
        while not isinstance(result := skill.step(self.observe(getattr(skill, "wants_markers", False))), Outcome):
            self.commands.append(result)
            self.states.append(skill.feedback().get("state"))
            self.drive(STOP if result is None or self.blocked() else result.twist)
            assert self.time - began < 400
        self.seconds = self.time - began
        for _ in range(15):
            self.drive(STOP)
            self.observe(False)
        return result

    def drive(self, twist):
        drive = self.robot.drive
        shares = [1 - math.exp(-PERIOD / lag) for lag in drive.time_constant]
        wanted = Twist(*(v + s * (w - v) for v, w, s in zip(self.velocity, twist, shares, strict=True)))
        self.velocity = self.robot.limits.approach(self.velocity, wanted, PERIOD)
        wheels = drive.wheel_speeds(self.velocity) * self.random.normal(1, 0.012, len(self.wheel_errors))
        self.odom = self.odom.advanced(drive.twist(wheels), PERIOD)
        self.pose = self.pose.advanced(drive.twist(drive.wheel_speeds(self.velocity) * self.wheel_errors), PERIOD)
        self.time += PERIOD
        self.poses.append(self.pose)

    def observe(self, looking):
        observer, error = self.observer, self.error
        observer.add_odometry(Odometry(self.time, self.odom, self.velocity))
        observer.map_from_odom = self.map_from_dock @ self.pose @ self.odom.inverse() if self.located else None
        touching = self.powered and math.hypot(error.x, error.y) < 0.025 and abs(error.yaw) < 0.08
        observer.battery = Battery(self.time, 0.5, 2.0 if touching else -1.0)
        if self.images and self.images[0].stamp < self.time - 0.06:
            observer.markers = self.images.pop(0)
        if looking and self.random.random() < 0.68:
            self.images.append(MarkerFrame(self.time, self.base_from_camera, self.markers()))
            self.seen.append(bool(self.images[-1].markers))
        observation = observer.observe(self.time)
        self.docking.observe(observation)
        return observation

    def markers(self):
        return tuple(marker for aside in self.marker_places for marker in self.marker_at(aside))

    def marker_at(self, aside):
        position = (self.reach + self.kind.contact_distance, self.kind.marker_offset + aside, self.kind.marker_height)
        true_mount = self.base_from_camera.copy()
        true_mount[:3, :3] = from_rpy(rpy=self.mount_error)[:3, :3] @ true_mount[:3, :3]
        true_mount[:3, 3] += self.mount_shift
        pose = invert(from_pose(self.pose) @ true_mount) @ from_rpy(position, (math.pi / 2, 0, -math.pi / 2))
        points = marker_points(self.kind.marker_size * self.print_scale) @ pose[:3, :3].T + pose[:3, 3]
        if points[:, 2].min() < 0.02 or self.covered():
            return ()
        lens = Calibration.pinhole(640, 480, math.radians(70))
        corners = (lens.project(points) - (319.5, 239.5)) * (1 + self.focal_error) + (319.5, 239.5) + self.centre_error
        side = np.hypot(*(corners[[1, 3]] - corners[0]).T).min()
        if side < 16 or (corners < 8).any() or (corners > (632, 472)).any():
            return ()
        noise = 0.01 + 30 / side**2
        corners += self.random.normal(0, noise, (4, 2))
        covariance = np.eye(8) * (noise / lens.matrix[0, 0]) ** 2
        pose[:3, 3] *= self.random.normal(1, noise / side) / self.print_scale / (1 + self.focal_error)
        rays, size = lens.rays(corners), self.kind.marker_size
        return (
            self.edit_marker(Marker(self.marker_id, corners, pose, size=size, rays=rays, ray_covariance=covariance)),
        )


@pytest.fixture
def rig(tmp_path):
    return lambda *arguments, **options: Rig(tmp_path, *arguments, **options)
