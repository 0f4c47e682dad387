"""Answers the dock plugin: where to stage, where the dock is, and whether the robot is on it."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PolygonStamped
from thalweg_interfaces.srv import QueryDock

from thalweg.codes import DockCode
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.skills.docking import Dock, Docking
from thalweg.skills.docking.locator import DockLocator
from thalweg_ros.conversions.geometry import pose_from, to_header, to_polygon, to_pose_stamped
from thalweg_ros.hosting.commands import CONTACT_ZONE_TOPIC
from thalweg_ros.hosting.node import CONTROL_PERIOD, ManagedNode
from thalweg_ros.hosting.sensor_inputs import SensorInputs

ATTENTION = 1.0  # s for which the camera is watched after the last question


class DockBridge:
    """Answers the dock plugin's questions.

    Nav2 asks for the staging pose at the start of each attempt, which is how we learn the stored pose.
    """

    def __init__(
        self,
        node: ManagedNode[Any],
        robot: Robot,
        docking: Docking,
        senses: SensorInputs,
        place_docks: Callable[[], None],
    ) -> None:
        """`place_docks` puts the database's docks in the frames that skills know."""
        self._place_docks = place_docks
        self._node, self._robot, self._docking, self._senses = node, robot, docking, senses
        self._zones = node.publisher(PolygonStamped, CONTACT_ZONE_TOPIC, 1)
        self._stored: Any = None
        self._locator: DockLocator | None = None
        self._asked = -math.inf
        node.service(QueryDock, "~/query_dock", self._answer)

    @property
    def wants_markers(self) -> bool:
        return abs(self._node.now() - self._asked) < ATTENTION

    def _answer(self, request: Any, response: Any) -> Any:
        try:
            if not self._node.active:
                raise TaskError(DockCode.FAILED_TO_DETECT_DOCK, f"{self._node.get_name()} is not active")
            observation = self._senses.observe()
            if request.question == request.STAGING_POSE:
                self._stored, self._locator = request.pose, None
                response.found, response.pose = True, self._staging_pose(request)
            elif request.question == request.REFINED_POSE:
                self._refine(request, response, observation)
            response.docked, response.charging = self._docking.status(observation)
        except TaskError as error:
            response.error_code, response.error_msg = int(error.code), error.reason
        except Exception as error:
            response.error_code, response.error_msg = int(DockCode.UNKNOWN), self._node.report_fault(error)
        return response

    def _staging_pose(self, request: Any) -> Any:
        """On the dock's axis, with the camera towards the marker."""
        robot, kind = self._robot, self._docking.docks.type_named(request.dock_type)
        heading = 0.0
        if robot.camera:
            ahead = robot.mount(robot.camera.frame)[:, 2]
            heading = -math.atan2(ahead[1], ahead[0])
        staging = pose_from(request.pose.pose) @ Pose(-kind.staging_distance, 0.0, heading)
        return to_pose_stamped(staging, to_header(self._node.now(), request.pose.header.frame_id))

    def _refine(self, request: Any, response: Any, observation: Observation) -> None:
        self._asked, self._node.period = observation.time, CONTROL_PERIOD
        self._locator = self._locator or self._docking.locator(self._dock(request))
        if fix := self._locator.step(observation):
            # In the base frame, so that it holds whichever odometry Nav2's fixed frame follows.
            header = to_header(observation.time, self._robot.base_frame)
            response.found, response.pose = True, to_pose_stamped(fix.base_from_dock, header)
            zone = self._senses.tf_from_odom().apply(fix.contact_zone)
            self._zones.publish(to_polygon(zone, to_header(observation.time, self._node.settings.odom_frame)))

    def _dock(self, request: Any) -> Dock:
        stored, kind = self._stored or request.pose, self._docking.docks.type_named(request.dock_type)
        tf_from_frame = self._senses.frames.pose(self._node.settings.odom_frame, stored.header.frame_id)
        if tf_from_frame is None:
            raise TaskError(
                DockCode.UNKNOWN, f"TF does not lead from the dock's frame '{stored.header.frame_id}' to odom"
            )
        if request.id.strip().isdecimal():
            kind = replace(kind, marker_id=int(request.id))
        self._place_docks()
        if stored.header.frame_id.lstrip("/") == self._node.settings.global_frame != self._node.settings.odom_frame:
            return Dock("", pose_from(stored.pose), kind, "map", request.dock_type)  # to be matched with those listed
        odom_from_frame = self._senses.tf_from_odom().inverse() @ tf_from_frame
        return Dock("", odom_from_frame @ pose_from(stored.pose), kind, "odom", request.dock_type)
