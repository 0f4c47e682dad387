"""Publishes the simulator's readings as a robot's drivers would."""

from collections.abc import Mapping
from typing import Any

from cv_bridge import CvBridge
from nav_msgs import msg as nav_msgs
from sensor_msgs.msg import BatteryState, CameraInfo, Image, Imu, JointState, LaserScan
from std_msgs.msg import Bool
from thalweg_interfaces.msg import BeaconRanges

from thalweg.geometry.pose import Pose
from thalweg.perception.calibration import Calibration, calibration_of
from thalweg.robot.robot_file import Robot
from thalweg.sensing.depth import DepthImage
from thalweg.sensing.gyro import TurnRate
from thalweg.sensing.history import Odometry, OdometryHistory
from thalweg.sensing.observation import Battery, JointStates
from thalweg.sensing.obstacles.readings import ObstacleReading
from thalweg.sensing.ranges import Ranges
from thalweg.sensing.scan import Scan
from thalweg_ros.conversions.geometry import to_header, to_transform
from thalweg_ros.conversions.sensors import to_battery, to_camera_info, to_imu, to_joint_states, to_odometry, to_scan
from thalweg_ros.hosting.frames import Broadcaster
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.nodes.simulator.board import BoardTopics
from thalweg_ros.nodes.simulator.obstacle_drivers import ObstacleDriver
from thalweg_sim.engine.camera import CameraFrame
from thalweg_sim.engine.firmware_base import FirmwareBase
from thalweg_sim.engine.simulator import Reading, StopButton


class SimulatedDrivers:
    """Publishes the simulator's readings.

    `map_from_odom` is for a robot that has nothing to localize with.

    A robot with `firmware` sends wheel states, and leaves odometry to the wheels node.
    """

    def __init__(
        self, node: ManagedNode[Any], robot: Robot, map_from_odom: Pose | None, firmware: FirmwareBase | None
    ) -> None:
        self._robot, self._map_frame, self._odom_frame = robot, node.settings.global_frame, node.settings.odom_frame
        self._history, self._transforms = OdometryHistory(), Broadcaster(node)
        self._board_is_external = bool(firmware and firmware.is_external)
        self._board = BoardTopics(node, firmware.board) if firmware and not firmware.is_external else None
        self._odometry: Any = None if firmware else node.publisher(nav_msgs.Odometry, "odom", 25)
        self._scans = node.publisher(LaserScan, "scan", 5)
        self._gyro: Any = robot.imu and node.publisher(Imu, "imu", 25)
        self._button, self._is_pressed = node.publisher(Bool, "emergency_stop", LATCHED), False
        self._ranges = node.publisher(BeaconRanges, "beacon_ranges", 5)
        self._battery = node.publisher(BatteryState, "battery_state", 5)
        self._joints = node.publisher(JointState, "joint_states", 5)
        self._images = node.publisher(Image, "image", 2)
        self._calibrations = node.publisher(CameraInfo, "camera_info", 2)
        self._depths = node.publisher(Image, "depth/image", 2) if robot.depth_camera else None
        self._depth_calibrations: Any = self._depths and node.publisher(CameraInfo, "depth/camera_info", 2)
        self._obstacle_drivers = [ObstacleDriver(node, sensor) for sensor in robot.obstacle_sensors]
        self._static, self._map_from_odom = Broadcaster(node, static=True), map_from_odom
        self._place_sensors(robot.posture)

    def _place_sensors(self, positions: Mapping[str, float]) -> None:
        """Static, and sent again when an arm has moved one: most runs never do, and TF costs every node time."""
        robot, self._placed_at = self._robot, positions
        on_base = to_header(0.0, robot.base_frame)
        sensors = robot.lidar, robot.camera, robot.depth_camera, robot.imu, *robot.obstacle_sensors
        fixed = [
            to_transform(robot.body.transform(robot.base_frame, frame, positions), on_base, frame)
            for frame in {sensor.frame for sensor in sensors if sensor} - {robot.base_frame}
        ]
        if self._map_from_odom is not None:
            fixed.append(to_transform(self._map_from_odom, to_header(0.0, self._map_frame), self._odom_frame))
        self._static.send(*fixed)

    @property
    def images_are_wanted(self) -> bool:
        return bool(self._images.get_subscription_count())

    @property
    def depths_are_wanted(self) -> bool:
        return bool(self._depths and self._depths.get_subscription_count())

    def publish(self, reading: Reading) -> None:
        robot = self._robot
        if reading.stamp < 0:  # from a clock that is behind; ROS has no such time
            return
        if isinstance(reading, TurnRate):
            if robot.imu:
                mount = robot.mount(robot.imu.frame)
                self._gyro.publish(to_imu(reading, mount, robot.imu.frame))
        elif isinstance(reading, StopButton):
            if reading.is_pressed != self._is_pressed:
                self._is_pressed = reading.is_pressed
                self._button.publish(Bool(data=reading.is_pressed))
        elif isinstance(reading, Odometry):
            self._history.add(reading)
            if self._board:
                self._board.exchange()
                return
            message = to_odometry(reading, self._odom_frame, robot.base_frame)
            self._odometry.publish(message)
            self._transforms.send(to_transform(reading.pose, message.header, robot.base_frame))
        elif isinstance(reading, Scan):
            if robot.lidar:
                self._scans.publish(to_scan(reading, robot.lidar.frame))
        elif isinstance(reading, ObstacleReading):
            self._obstacle_drivers[reading.index].publish(reading.data)
        elif isinstance(reading, CameraFrame):
            self._publish_image(reading)
        elif isinstance(reading, DepthImage):
            self._publish_depths(reading)
        elif isinstance(reading, Ranges):
            if robot.beacon_receiver and self._ranges.get_subscription_count():
                header, heard = to_header(reading.stamp, robot.beacon_receiver.frame), reading.distances
                self._ranges.publish(BeaconRanges(header=header, beacons=list(heard), ranges=list(heard.values())))
        elif isinstance(reading, Battery):
            if not self._board_is_external:
                self._battery.publish(to_battery(reading))
        elif isinstance(reading, JointStates):
            if self._joints.get_subscription_count():
                self._joints.publish(to_joint_states(reading))
            moved = max(abs(position - self._placed_at.get(name, 0.0)) for name, position in reading.positions.items())
            is_still = max(map(abs, reading.velocities.values())) < 1e-3
            if moved > 0.05 or (is_still and moved > 1e-3):
                self._place_sensors(reading.positions)
        elif odom_from_base := self._history.pose_at(reading.stamp):
            header = to_header(reading.stamp, self._map_frame)
            self._transforms.send(to_transform(reading.pose @ odom_from_base.inverse(), header, self._odom_frame))

    def _publish_image(self, frame: CameraFrame) -> None:
        camera = self._robot.camera
        assert camera is not None
        header = to_header(frame.stamp, camera.frame)
        self._calibrations.publish(to_camera_info(calibration_of(camera), header))
        self._images.publish(CvBridge().cv2_to_imgmsg(frame.image, "mono8", header))

    def _publish_depths(self, image: DepthImage) -> None:
        camera = self._robot.depth_camera
        assert camera is not None
        assert self._depths is not None
        header = to_header(image.stamp, camera.frame)
        calibration = Calibration.pinhole(camera.width, camera.height, camera.field_of_view)
        self._depth_calibrations.publish(to_camera_info(calibration, header))
        self._depths.publish(CvBridge().cv2_to_imgmsg(image.depths, "32FC1", header))
