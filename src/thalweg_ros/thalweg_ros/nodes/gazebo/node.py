"""Stands between Gazebo's bridge and the stack."""

from collections.abc import Mapping

from nav_msgs import msg as nav_msgs
from sensor_msgs.msg import BatteryState, JointState
from thalweg_interfaces.msg import BeaconRanges

from thalweg.geometry.pose import STOP, Twist
from thalweg.geometry.transforms import from_quaternion, to_pose
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Battery, JointStates
from thalweg.sensing.ranges import Ranges
from thalweg_ros.conversions.geometry import to_header, to_transform
from thalweg_ros.conversions.sensors import joint_states_from, odometry_from, to_battery, to_joint_states, to_odometry
from thalweg_ros.hosting.frames import Broadcaster, Frames
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.nodes.gazebo.actuators import DriveRelay, Positions
from thalweg_ros.nodes.gazebo.judge import READY, GazeboJudge, Readiness
from thalweg_ros.nodes.gazebo.relays import SensorRelay
from thalweg_ros.nodes.gazebo.settings import GazeboSettings, trial_of
from thalweg_ros.nodes.simulator.arm import ArmController
from thalweg_sim.engine.simulator import CapturedPose, Reading
from thalweg_sim.gazebo.bridge import RAW
from thalweg_sim.gazebo.mirror import MirroredSimulator
from thalweg_sim.gazebo.robot import RATE, rest_positions, servo_topics
from thalweg_sim.gazebo.sensors import is_relayed
from thalweg_sim.gazebo.world import mover_positions, mover_topics


class GazeboNode(ManagedNode[GazeboSettings]):
    NAME = "thalweg_gazebo"
    SETTINGS = GazeboSettings

    def configure(self) -> None:
        settings = self.settings
        trial = self._trial = trial_of(settings)
        self._mirror, self._rest, self._epoch = MirroredSimulator(trial), rest_positions(trial.robot), 0.0
        self._last_truth: Odometry | None = None
        self._drive = DriveRelay(self, trial.robot)
        self._arm = ArmController(self, self._mirror.servos) if self._mirror.servos.names else None
        self._servos = Positions(self, servo_topics(trial.robot))
        self._movers = Positions(self, mover_topics(trial.world))
        sensors = enumerate(trial.robot.obstacle_sensors)
        self._relays = [SensorRelay(self, sensor, index) for index, sensor in sensors if is_relayed(sensor)]
        self._true_poses = self.inbox(nav_msgs.Odometry, f"{RAW}/truth", best_effort(25))
        self._true_props = self.inbox(nav_msgs.Odometry, f"{RAW}/props", best_effort(100))
        self._true_joints = self.inbox(JointState, f"{RAW}/joint_states", best_effort(1))
        self._truth = self.publisher(nav_msgs.Odometry, "~/truth", 25)
        self._joints = self.publisher(JointState, "joint_states", 5)
        self._battery = self.publisher(BatteryState, "battery_state", 5)
        self._ranges = self.publisher(BeaconRanges, "beacon_ranges", 5)
        self._frames, self._transforms = Frames(self), Broadcaster(self)
        source = trial.scenario.setup.pose_source
        if source == "odometry" or (source == "lidar" and trial.robot.lidar is None):
            Broadcaster(self, static=True).send(to_transform(trial.told_start, self.map_header(), settings.odom_frame))
        self._readiness = Readiness(self, self._frames, trial)
        self._gazebo_judge = (
            GazeboJudge(self, self._frames, trial) if settings.task and not settings.is_free_drive else None
        )
        self.period = 1 / RATE

    def diagnose(self) -> Mapping[str, object]:
        return {"contacts": self._mirror.contacts, "charge": f"{self._mirror.battery.state.charge:.3f}"}

    def tick(self, now: float) -> None:
        mirror = self._mirror
        self._drive.step(now)
        for relay in self._relays:
            relay.step()
        if self._arm:
            self._arm.step(now + self.period)
            targets = zip(mirror.servos.names, mirror.servos.targets, strict=True)
            self._servos.send(now, [target - self._rest[name] for name, target in targets])
        if mirror.has_begun:
            self._movers.send(now, mover_positions(mirror.world, now + self.period - self._epoch, mirror.pose[:2]))
        if message := self._true_joints.latest():
            self._follow_joints(joint_states_from(message))
        for message in self._true_props.take():
            p, q = message.pose.pose.position, message.pose.pose.orientation
            mirror.place_prop(int(message.child_frame_id), from_quaternion((p.x, p.y, p.z), (q.x, q.y, q.z, q.w)))
        for message in self._true_poses.take():
            self._follow_base(odometry_from(message))

    def _follow_joints(self, states: JointStates) -> None:
        """Joints that Gazebo does not move, such as a caster's, are given too, so that TF is whole."""
        positions = {name: rest + states.positions.get(name, 0.0) for name, rest in self._rest.items()}
        self._mirror.place_joints(positions)
        self._joints.publish(to_joint_states(JointStates(states.stamp, positions, states.velocities)))

    def _follow_base(self, truth: Odometry) -> None:
        mirror, last = self._mirror, self._last_truth
        truth = self._last_truth = truth._replace(velocity=_velocity(last, truth) if last else STOP)
        if not mirror.has_begun and self._readiness.check():
            self.get_logger().info(READY)
            self._epoch = truth.stamp
            mirror.begin()
        for reading in mirror.follow(truth._replace(stamp=truth.stamp - self._epoch)):
            self._publish(reading)
        if self._truth.get_subscription_count():
            self._truth.publish(to_odometry(truth, self.settings.global_frame, mirror.robot.base_frame))
        if self._gazebo_judge and mirror.has_begun:
            self._gazebo_judge.watch(mirror)
            self._gazebo_judge.check_estimate(mirror, truth.stamp)

    def _publish(self, reading: Reading) -> None:
        """What Gazebo has no sensor for."""
        settings, stamp = self.settings, reading.stamp + self._epoch
        if isinstance(reading, Battery):
            self._battery.publish(to_battery(reading._replace(stamp=stamp)))
        elif isinstance(reading, Ranges) and (receiver := self._trial.robot.beacon_receiver):
            header, heard = to_header(stamp, receiver.frame), reading.distances
            self._ranges.publish(BeaconRanges(header=header, beacons=list(heard), ranges=list(heard.values())))
        elif isinstance(reading, CapturedPose):
            base = self._frames.matrix(settings.odom_frame, self._trial.robot.base_frame, stamp)
            if base is not None:
                header = to_header(stamp, settings.global_frame)
                self._transforms.send(to_transform(reading.pose @ to_pose(base).inverse(), header, settings.odom_frame))


def _velocity(before: Odometry, after: Odometry) -> Twist:
    """Gazebo's own is a rolling mean, which lags."""
    step, seconds = before.pose.inverse() @ after.pose, after.stamp - before.stamp
    return Twist(*step).scaled(1 / seconds) if seconds > 0 else before.velocity
