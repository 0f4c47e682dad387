"""Orders as Nav2's actions, services and topics, and as ours where Nav2 has none."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseWithCovarianceStamped, TwistStamped
from geometry_msgs.msg import Twist as TwistMessage
from nav2_msgs.srv import LoadMap
from thalweg_interfaces.srv import SetZones

from thalweg.codes import NavigateCode
from thalweg.errors import ThalwegError
from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.mapping.grid import Grid
from thalweg.mapping.zones.zones import Zone
from thalweg.robot.robot_file import Robot
from thalweg.skills import requests
from thalweg.skills.requests import Request
from thalweg.skills.skill import Finished, Outcome, Task
from thalweg_ros.conversions.actions import ACTIONS
from thalweg_ros.conversions.geometry import fill_pose, to_header, to_velocity
from thalweg_ros.conversions.zones import to_zone
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.servers import PATIENCE, RosServers
from thalweg_web.console.link import RobotLink, RobotView
from thalweg_web.console.ros.camera import RosCamera
from thalweg_web.console.ros.nodes import NodeWatch
from thalweg_web.console.ros.stop import StopOutput
from thalweg_web.console.ros.topics import GUARD_FOOTPRINT, TopicWatch
from thalweg_web.console.throttle import Throttle

TELEOP_TOPIC = "cmd_vel_teleop"
# Nav2's assisted teleoperation keeps to the last command for as long as it runs, so it is asked for in short spells.
ASSISTED_SPELL = 3.0  # s
_POSE_VARIANCES = {0: 0.25, 7: 0.25, 35: 0.0685}  # m^2 and rad^2, as RViz gives
_ABILITIES = {
    "go": requests.NavigateToPose,
    "dock": requests.DockRobot,
    "teach": requests.TeachDock,
    "explore": requests.Explore,
    "trees": requests.RunMission,
    "drive": requests.AssistedTeleop,
}
_OTHER_REQUESTS = (requests.UndockRobot, requests.FollowWaypoints, requests.SaveMap)
_NOT_CANCELLED = (requests.ComputePathToPose, requests.ComputePathThroughPoses, requests.SmoothPath, requests.SaveMap)


class ServiceAnswer:
    """A call as a task. `fault` says what is wrong with a response, if anything is."""

    def __init__(self, client: Any, request: Any, fault: Callable[[Any], str]) -> None:
        self._client, self._fault, self._reply = client, fault, client.call_async(request)
        self._deadline = time.monotonic() + PATIENCE

    @property
    def outcome(self) -> Outcome | None:
        if self._reply.done():
            return _outcome(self._fault(self._reply.result()))
        return _outcome(f"{self._client.srv_name} does not answer") if time.monotonic() > self._deadline else None

    def cancel(self) -> None:
        self._client.remove_pending_request(self._reply)


class RosLink(RobotLink):
    def __init__(self, node: ManagedNode[Any], robot: Robot | None) -> None:
        self._node, self.limits = node, robot.limits if robot else None
        self._base_frame = robot.base_frame if robot else node.settings.base_frame
        name = node.get_namespace().strip("/") or (robot.name if robot else "robot")
        self.view = RobotView(name, f"ROS domain {node.context.get_domain_id()}", is_heard=False)
        self._topics, self._camera = TopicWatch(node, self.view, self._base_frame), RosCamera(node, self.view)
        if robot:
            self.view.footprint = robot.footprint.outline()
        self._nodes, self._stop = NodeWatch(node, self.view), StopOutput(node)
        self._servers = RosServers(node, self._topics.frames, [*_ABILITIES.values(), *_OTHER_REQUESTS])
        self._cancellers = {
            kind: self._client(CancelGoal, f"{action.name}/_action/cancel_goal")
            for kind, action in ACTIONS.items()
            if kind not in _NOT_CANCELLED
        }
        self._zones = self._client(SetZones, "thalweg_zones/set_zones")
        self._maps = self._client(LoadMap, "map_server/load_map")
        self._poses = node.publisher(PoseWithCovarianceStamped, "initialpose", 1)
        self._commands: Any = None
        self._assistance: Task | None = None
        self._has_guard = self._was_driving = False
        self._surveying = Throttle(1.0)

    @property
    def is_stopped(self) -> bool:
        return self._stop.is_on

    def update(self, now: float) -> None:
        """`now` (s) is on a steady clock."""
        self._stop.update()
        self._surveying.run(now, self._survey)
        self._topics.update(now, is_watched=self.is_watched, is_driven=self._was_driving and not self.is_stopped)
        self._camera.update(now, is_wanted=self.wants_camera)
        if self.is_watched:
            self._nodes.update(now)

    def start(self, request: Request) -> Task:
        return self._servers.start(request)

    def cancel_all(self) -> None:
        for kind, client in self._cancellers.items():
            if client.service_is_ready() and (kind is not requests.AssistedTeleop or self.is_stopped):
                client.remove_pending_request(client.call_async(CancelGoal.Request()))  # no goal named means all

    def drive(self, twist: Twist | None) -> None:
        if self._commands and (twist is not None or self._was_driving):
            header = to_header(0.0, self._base_frame) if self._commands.msg_type is TwistStamped else None
            self._commands.publish(to_velocity(twist or STOP, header))
        self._was_driving = twist is not None
        if twist is not None and not self._has_guard and not self.is_stopped:
            if self._assistance is None or self._assistance.outcome:
                self._assistance = self._servers.start(requests.AssistedTeleop(ASSISTED_SPELL))
        elif self._assistance:
            self._assistance.cancel()
            self._assistance = None

    def set_stop(self, is_on: bool) -> None:
        self._stop.set(is_on)

    def set_pose(self, map_from_base: Pose) -> None:
        if self.view.is_mapping:
            raise ThalwegError("setting the pose would discard the map that is being made")
        message = PoseWithCovarianceStamped(header=self._node.map_header())
        fill_pose(message.pose.pose, *map_from_base)
        for index, variance in _POSE_VARIANCES.items():
            message.pose.covariance[index] = variance
        self._poses.publish(message)

    def set_zones(self, polygons: tuple[Zone, ...]) -> Task:
        if not self._zones.service_is_ready():
            return Finished(_outcome("the robot runs no zones node"))
        request = SetZones.Request(polygons=[to_zone(zone) for zone in polygons])

        def fault(response: Any) -> str:
            if response.success:  # the next edit must not start from the old ones, which the topic may still show
                self.view.zones = polygons
            return "" if response.success else response.message or "the zones node refused them"

        return ServiceAnswer(self._zones, request, fault)

    def use_map(self, grid: Grid, file: Path) -> Task:
        if not self._maps.service_is_ready():
            return Finished(_outcome(f"no map server is running; start the robot with map:={file}"))

        def fault(response: Any) -> str:
            if response.result != response.RESULT_SUCCESS:
                return f"the map server cannot read {file}; run the console on its computer"
            self.view.grid = grid
            return ""

        return ServiceAnswer(self._maps, LoadMap.Request(map_url=str(file)), fault)

    def save_graph(self, file: Path) -> Task:
        return self.start(requests.SaveMap(str(file))) if self.view.is_mapping else super().save_graph(file)

    def _client(self, kind: Any, name: str) -> Any:
        self._node.until_cleanup.callback(self._node.destroy_client, client := self._node.create_client(kind, name))
        return client

    def _survey(self) -> None:
        """The page offers only what some node serves."""
        node, view = self._node, self.view
        self._has_guard = node.count_publishers(node.resolve_topic_name(GUARD_FOOTPRINT)) > 0
        readers = node.get_subscriptions_info_by_topic(node.resolve_topic_name(TELEOP_TOPIC))
        if readers and not self._commands:  # Jazzy's nodes take either type, by a parameter
            kind = TwistStamped if readers[0].topic_type.endswith("Stamped") else TwistMessage
            self._commands = node.publisher(kind, TELEOP_TOPIC, 1)
        able = {name: self._servers.is_served(kind) for name, kind in _ABILITIES.items()}
        able["drive"] = bool(self._commands and self._commands.get_subscription_count()) and (
            self._has_guard or able["drive"]
        )
        able |= {"pose": self._poses.get_subscription_count() > 0, "camera": self._camera.find_topic()}
        able["zones"] = self._zones.service_is_ready()
        view.abilities = frozenset(name for name, is_able in able.items() if is_able)
        mappers = node.get_publishers_info_by_topic(node.resolve_topic_name("map"))
        view.is_mapping = any(end.node_name == "thalweg_mapping" for end in mappers)


def _outcome(fault: str) -> Outcome:
    return Outcome(NavigateCode.UNKNOWN, fault) if fault else Outcome()
