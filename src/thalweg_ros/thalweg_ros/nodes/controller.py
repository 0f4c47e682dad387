"""Follows paths and runs the recoveries: as Nav2's servers, or behind the controller plugin."""

from dataclasses import replace
from typing import ClassVar

from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import QoSProfile
from std_msgs.msg import Empty
from thalweg_interfaces.srv import ComputeVelocity
from visualization_msgs.msg import MarkerArray

from thalweg.geometry.path import Path
from thalweg.parameters import parameters, setting
from thalweg.robot.robot_file import Robot
from thalweg.safety.costmap_check import CostmapCheck
from thalweg.sensing.observation import Observation
from thalweg.sensing.tracking.tracks import NO_TRACKS, Tracks
from thalweg.skills.follow_path import FollowParameters
from thalweg.skills.pilot import Pilot, PilotRequest
from thalweg.skills.requests import AssistedTeleop, BackUp, DriveOnHeading, FollowPath, Spin, Wait
from thalweg_ros.bridge.controller import ControllerBridge
from thalweg_ros.conversions.drawings import to_tracks
from thalweg_ros.conversions.geometry import to_header
from thalweg_ros.conversions.grids import to_occupancy_grid
from thalweg_ros.hosting import rehearsal
from thalweg_ros.hosting.clearing import serve_clearing
from thalweg_ros.hosting.commands import CommandPublisher
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.node import CONTROL_PERIOD, ManagedNode
from thalweg_ros.hosting.orphans import stop_orphans
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.sensor_inputs import SensorInputs
from thalweg_ros.hosting.settings import RobotSettings, robot_of
from thalweg_ros.hosting.skills import SkillHost
from thalweg_ros.hosting.zones import ZoneInput

SCAN_PERIOD = 0.1  # s; while something else drives, the node only has to keep up with the scans
VIEW_PERIOD = 0.5  # s


@parameters
class ControllerSettings(RobotSettings):
    controller: str = setting("tracker", "", "The default controller: a name, an entry point or module:Class.")
    controllers: tuple[str, ...] = setting((), "", "More controllers to choose by id, each as NAME or ID=NAME.")
    serve_actions: bool = setting(True, "", "Serve Nav2's actions. Turn it off beside Nav2's own servers.")
    costmap_margin: float = setting(
        0.15, "m", "Room that the plugin keeps from what only the costmap shows.", ge=0, le=1
    )


class ControllerNode(ManagedNode[ControllerSettings]):
    NAME = "thalweg_controller"
    SETTINGS = ControllerSettings
    GAINS: ClassVar = {"follow_path": FollowParameters}

    def configure(self) -> None:
        robot = robot_of(self, self.settings.robot)
        check = CostmapCheck(robot, self.settings.costmap_margin)
        _rehearse(self._new_pilot(robot), robot, check)
        self._pilot, self._senses = (
            self._new_pilot(robot),
            SensorInputs(self, robot, located=self.settings.serve_actions, steers=True, obstacles=True),
        )
        self._zone_input = ZoneInput(self)
        self._speed_limits = self.inbox(SpeedLimit, "speed_limit", 10)
        self._views, self._viewed = self.publisher(OccupancyGrid, "~/surroundings", LATCHED), 0.0
        self._tracks, self._shown = self.publisher(MarkerArray, "tracks", 1), (0.0, NO_TRACKS)
        bridge = ControllerBridge(self, self._pilot, self._observe, check)
        # Only the newest call is kept: after a stall, the plugin has given up on the others.
        self.service(ComputeVelocity, "~/compute_velocity", bridge.answer, qos_profile=QoSProfile(depth=1))
        self._hosts: list[SkillHost] = []
        if self.settings.serve_actions:
            self._serve(robot, "cmd_vel_nav", FollowPath)
            self._serve(robot, "cmd_vel_recovery", Spin, BackUp, DriveOnHeading, AssistedTeleop)
            self.listen(Empty, "preempt_teleop", lambda _: self._pilot.end_teleoperation())
            self._serve(robot, "", Wait)
            serve_clearing(self, self._senses.frames, self._pilot.clear, local=True)
            stop_orphans(self, self.stop_work)

    def tick(self, now: float) -> None:
        for limit in self._speed_limits.take():
            self._pilot.set_speed_limit(limit.speed_limit, percentage=limit.percentage)
        observation = self._observe()
        for host in self._hosts:
            host.step(observation)
        is_busy = any(host.busy for host in self._hosts)
        self.period = CONTROL_PERIOD if is_busy else self._idle_period(observation)
        self._show(now, observation.tracks)
        if abs(now - self._viewed) >= VIEW_PERIOD and self._views.get_subscription_count():
            self._viewed = now
            grid = replace(self._pilot.grid, origin=self._senses.tf_from_odom() @ self._pilot.grid.origin)
            self._views.publish(to_occupancy_grid(grid, to_header(now, self.settings.odom_frame)))

    def _idle_period(self, observation: Observation) -> float:
        """Tracking needs every scan, so at rest it goes on only while someone looks at the tracks."""
        is_watched = self._tracks.get_subscription_count() or len(observation.tracks)
        return SCAN_PERIOD if is_watched else self._senses.period_at_rest(SCAN_PERIOD)

    def _show(self, now: float, tracks: Tracks) -> None:
        is_due = tracks is not self._shown[1] and abs(now - self._shown[0]) >= 0.9 * SCAN_PERIOD
        if is_due and self._tracks.get_subscription_count():
            self._shown, header = (now, tracks), to_header(tracks.stamp or now, self.settings.odom_frame)
            self._tracks.publish(to_tracks(tracks, self._senses.tf_from_odom(), header))

    def _new_pilot(self, robot: Robot) -> Pilot:
        entries = (entry.split("=", 1) for entry in self.settings.controllers)
        return Pilot(robot, self.settings.controller, {entry[0].strip(): entry[-1].strip() for entry in entries})

    def _serve(self, robot: Robot, topic: str, *kinds: type[PilotRequest]) -> None:
        host = SkillHost(self, self._senses.frames, CommandPublisher(self, topic, robot.base_frame) if topic else None)
        for kind in kinds:
            host.serve(kind, self._pilot.start)
        self._hosts.append(host)

    def _observe(self) -> Observation:
        if (zones := self._zone_input.take()) is not None:
            self._pilot.set_zones(zones)
            self._senses.reads_map |= bool(zones)
        observation = self._senses.observe()
        if self._senses.frames.has_fallen_silent(self.settings.odom_frame):
            observation = replace(observation, map_from_odom=None)
        self._pilot.observe(observation)
        return observation


def _rehearse(pilot: Pilot, robot: Robot, check: CostmapCheck) -> None:
    path = Path.through([rehearsal.START[:2], rehearsal.GOAL[:2]]).resampled(0.1)
    requests: list[FollowPath | Spin | BackUp] = [FollowPath(path, key) for key in pilot.controllers]
    for request in [*requests, Spin(1.0), BackUp(0.3, 0.1)]:
        skill = pilot.start(request)
        for observation in rehearsal.drive(robot):
            pilot.observe(observation)
            skill.step(observation)
    ControllerBridge.rehearse(pilot, observation, check)


def main() -> None:
    run_nodes(ControllerNode)
