"""Runs behaviour trees: Nav2's navigator and waypoint follower, and whole missions."""

from typing import Any

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String

from thalweg.geometry.pose import Pose
from thalweg.missions.leaf import installed_leaves, leaf_kind
from thalweg.missions.navigator import Navigator, TreeRun
from thalweg.missions.ports import SELECTABLE
from thalweg.parameters import parameters, setting
from thalweg.sensing.observation import Battery
from thalweg.skills import requests
from thalweg.skills.skill import Task
from thalweg_ros.conversions.actions import ACTIONS
from thalweg_ros.conversions.geometry import pose_from
from thalweg_ros.hosting.battery import BatteryFeed
from thalweg_ros.hosting.corrections import CorrectionInbox
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.node import CONTROL_PERIOD, REST_PERIOD, ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.sensor_inputs import SensorInputs
from thalweg_ros.hosting.servers import RosServers
from thalweg_ros.hosting.settings import RobotSettings, robot_of
from thalweg_ros.hosting.skills import SkillHost


@parameters
class MissionSettings(RobotSettings):
    default_nav_to_pose_bt_xml: str = setting("navigate_to_pose", "", "The tree for navigate_to_pose: name or path.")
    default_nav_through_poses_bt_xml: str = setting("navigate_through_poses", "", "The same for through poses.")
    serve_actions: bool = setting(True, "", "Serve the navigation actions. Turn it off beside Nav2's bt_navigator.")
    serve_waypoints: bool = setting(True, "", "Serve follow_waypoints. Turn it off beside Nav2's waypoint_follower.")
    leaves: tuple[str, ...] = setting((), "", "Leaves of your own, as module:Class, that the trees in goals may use.")


class MissionNode(ManagedNode[MissionSettings]):
    NAME = "thalweg_mission"
    SETTINGS = MissionSettings

    def configure(self) -> None:
        settings = self.settings
        self._robot = robot_of(self, settings.robot)
        self._senses = SensorInputs(self, self._robot, scan=False, battery=True)
        kinds = [*ACTIONS, requests.IsPathValid, requests.ClearCostmap]
        self._servers = RosServers(self, self._senses.frames, kinds)
        trees = settings.default_nav_to_pose_bt_xml, settings.default_nav_through_poses_bt_xml
        self._navigator = Navigator(self._servers, *trees)
        self._navigator.leaves = {name: leaf_kind(name) for name in (*settings.leaves, *installed_leaves())}
        self._selectors = {kind: self.inbox(String, f"{kind}_selector", LATCHED) for kind in SELECTABLE}
        self._navigator.has_transform = lambda parent, child: self._senses.frames.matrix(parent, child) is not None
        self._batteries: dict[str, BatteryFeed] = {}
        self._navigator.battery_on = self._battery_on
        self.listen(PoseStamped, "goal_update", self._update_goal)
        self._activities, self._activity = self.publisher(String, "~/activity", LATCHED), ""
        self._clicked: Task | None = None
        self._corrections = CorrectionInbox(self)
        self._hosts: list[SkillHost] = []
        self._serve(requests.RunMission)
        if settings.serve_waypoints:
            self._serve(requests.FollowWaypoints)
        if settings.serve_actions:
            self._serve(requests.NavigateToPose, requests.NavigateThroughPoses)
            self.listen(PoseStamped, "goal_pose", self._go_to)

    def _battery_on(self, topic: str) -> Battery | None:
        if topic not in self._batteries:
            self._batteries[topic] = BatteryFeed(self, self._robot, topic)
        return self._batteries[topic].latest()

    def tick(self, now: float) -> None:
        for correction in self._corrections.take():
            self._navigator.move_goals(correction)
        if self._clicked and (outcome := self._clicked.outcome):
            self._clicked = None
            if not outcome.succeeded:
                self.get_logger().warning(f"goal_pose: {outcome.reason}")
        if any(host.busy for host in self._hosts):
            for kind, selector in self._selectors.items():
                if choice := selector.latest():
                    self._navigator.selected[kind] = choice.data
            observation = self._senses.observe()
            for host in self._hosts:
                host.step(observation)
        activity = next((host.skill.activity for host in self._hosts if isinstance(host.skill, TreeRun)), "")
        if activity != self._activity:
            self._activity = activity
            self._activities.publish(String(data=activity))
        self.period = CONTROL_PERIOD if any(host.busy for host in self._hosts) or self._clicked else REST_PERIOD

    def _serve(self, *kinds: Any) -> None:
        host = SkillHost(self, self._senses.frames)
        for kind in kinds:
            host.serve(kind, self._navigator.start)
        self._hosts.append(host)

    def _go_to(self, message: Any) -> None:
        if (pose := self._on_the_map("goal_pose", message)) and self.active:
            self._clicked = self._servers.start(requests.NavigateToPose(pose))

    def _update_goal(self, message: Any) -> None:
        if (pose := self._on_the_map("goal_update", message)) and pose.is_finite():
            self._navigator.update_goal(pose)

    def _on_the_map(self, topic: str, message: Any) -> Pose | None:
        map_from_frame = self._senses.frames.map_from(message.header.frame_id)
        if map_from_frame is None:
            self.get_logger().warning(f"{topic}: TF does not lead from '{message.header.frame_id}' to the map")
        return map_from_frame and map_from_frame @ pose_from(message.pose)


def main() -> None:
    run_nodes(MissionNode)
