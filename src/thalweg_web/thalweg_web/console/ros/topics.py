"""What the standard topics say of a robot."""

import math
from typing import Any

import nav2_msgs.msg
import numpy as np
from action_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import PolygonStamped
from nav_msgs.msg import OccupancyGrid, Path
from sensor_msgs.msg import BatteryState, LaserScan
from std_msgs.msg import String
from thalweg_interfaces.msg import ZoneSet
from visualization_msgs.msg import MarkerArray

from thalweg.arrays import Floats
from thalweg.geometry.pose import STOP, Pose
from thalweg_ros.conversions.drawings import sketch_from
from thalweg_ros.conversions.geometry import polygon_from, seconds_from
from thalweg_ros.conversions.grids import grid_from
from thalweg_ros.conversions.sensors import battery_from
from thalweg_ros.conversions.zones import zone_list_from
from thalweg_ros.hosting.frames import Frames
from thalweg_ros.hosting.inbox import LATCHED, best_effort
from thalweg_ros.hosting.node import CLOCK_JUMP, ManagedNode
from thalweg_web.console.link import NO_POINTS, RobotView
from thalweg_web.console.ros.bulk import diagram_from, path_points
from thalweg_web.console.ros.on_demand import OnDemand
from thalweg_web.console.throttle import Throttle

GUARD_FOOTPRINT = "thalweg_guard/footprint"
SILENCE = 3.0  # s after which a transform or a scan no longer counts
_UNKNOWN_OUTLINE = 0.2 * np.array([(math.cos(turn), math.sin(turn)) for turn in np.arange(24) * math.tau / 24])
_ACTIONS = (
    "navigate_to_pose",
    "navigate_through_poses",
    "follow_waypoints",
    "follow_path",
    "dock_robot",
    "undock_robot",
    "run_mission",
    "explore",
)
_VELOCITY_SPAN = 0.15  # s


class TopicWatch:
    """Keeps a view current. Topics that cost their publishers work are read only while someone watches."""

    def __init__(self, node: ManagedNode[Any], view: RobotView, base_frame: str) -> None:
        self._node, self._view, self._base_frame, self.frames = node, view, base_frame, Frames(node)
        self._maps, self._zones = node.inbox(OccupancyGrid, "map", LATCHED), node.inbox(ZoneSet, "zones", LATCHED)
        self._batteries = node.inbox(BatteryState, "battery_state", best_effort(1))
        self._activities = node.inbox(String, "thalweg_mission/activity", LATCHED)
        self._goals = {name: node.inbox(GoalStatusArray, f"{name}/_action/status", LATCHED) for name in _ACTIONS}
        self._scans = OnDemand(node, LaserScan, "scan", best_effort(1))
        self._plans = OnDemand(node, Path, "plan", best_effort(1))
        self._tracks = OnDemand(node, MarkerArray, "tracks", best_effort(1))
        self._diagrams = OnDemand(node, MarkerArray, "thalweg_planner/diagram", LATCHED)
        self._sketches = OnDemand(node, MarkerArray, "thalweg_exploration/sketch", best_effort(1))
        self._footprints = [
            OnDemand(node, PolygonStamped, topic, best_effort(1))
            for topic in (GUARD_FOOTPRINT, "local_costmap/published_footprint")
        ]
        log = getattr(nav2_msgs.msg, "BehaviorTreeLog", None)  # it comes with Nav2
        self._tree_logs = log and node.inbox(log, "behavior_tree_log", best_effort(50))
        self._running_nodes: dict[int, str] = {}
        self._running: set[str] = set()
        self._plan, self._odometry, self._scan_stamp = NO_POINTS, (-math.inf, Pose()), -math.inf
        self._located = self._scanned = self._moved = self._tracked = self._located_stamp = -math.inf
        self._fast = Throttle(0.09, share=0.05)
        self._slow = [
            (Throttle(0.25, share=0.01), read) for read in (self._read_map, self._read_plan, self._read_drawings)
        ]
        view.footprint = _UNKNOWN_OUTLINE

    def update(self, now: float, *, is_watched: bool, is_driven: bool) -> None:
        for topic in (self._scans, self._plans, self._tracks, self._diagrams, self._sketches):
            topic.want(is_watched)
        for topic in self._footprints:
            topic.want(is_watched and self._view.footprint is _UNKNOWN_OUTLINE)
        if zones := self._zones.latest():
            self._view.zones = zone_list_from(zones.polygons, "zones")
        if is_watched:
            self._fast.run(now, lambda: self._read_fast(now))
            # A large drawing takes long enough to read that it could put off the end of driving.
            for throttle, read in self._slow[: 1 if is_driven else None]:
                throttle.run(now, read)

    def _read_fast(self, now: float) -> None:
        view = self._view
        self._read_pose(now)
        self._read_scan(now)
        self._read_goals()
        self._read_tracks(now)
        view.is_heard = now - max(self._moved, self._scanned) < SILENCE
        if battery := self._batteries.latest():
            view.battery = battery_from(battery)
        for message in filter(None, (topic.latest() for topic in self._footprints)):
            corners = self._moved_into(self._base_frame, message.header, polygon_from(message))
            view.footprint = corners if len(corners) > 2 else view.footprint

    def _read_pose(self, now: float) -> None:
        view, settings = self._view, self._node.settings
        odometry = self.frames.stamped_pose(settings.odom_frame, self._base_frame)
        if odometry and abs(span := odometry[0] - self._odometry[0]) >= _VELOCITY_SPAN:
            view.velocity = self._odometry[1].twist_to(odometry[1], span) if 0 < span < SILENCE else STOP
            self._odometry, self._moved = odometry, now
        elif now - self._moved > SILENCE:
            view.velocity = STOP
        correction = self.frames.stamped_pose(settings.global_frame, settings.odom_frame)
        if correction and (correction[0] != self._located_stamp or not correction[0]):  # 0 is a static one's
            self._located_stamp, self._located = correction[0], now
        is_known = now - self._located < SILENCE or not view.is_heard
        view.pose = correction[1] @ odometry[1] if correction and odometry and is_known else None

    def _read_scan(self, now: float) -> None:
        if scan := self._scans.latest():
            if (stamp := seconds_from(scan.header.stamp)) < self._scan_stamp - CLOCK_JUMP:
                self.frames.forget()
            self._scan_stamp, self._scanned, ranges = stamp, now, np.asarray(scan.ranges, dtype=float)
            (beams,) = np.nonzero((ranges > max(scan.range_min, 0.0)) & (ranges < scan.range_max))
            bearings = scan.angle_min + scan.angle_increment * beams
            points = ranges[beams, None] * np.column_stack([np.cos(bearings), np.sin(bearings)])
            self._view.scan = self._moved_into(self._node.settings.global_frame, scan.header, points)
        elif now - self._scanned > SILENCE:
            self._view.scan = NO_POINTS

    def _read_goals(self) -> None:
        view = self._view
        for name, inbox in self._goals.items():
            if message := inbox.latest():
                self._running.discard(name)
                self._running |= {name for goal in message.status_list if goal.status == GoalStatus.STATUS_EXECUTING}
        self._running = {
            name for name in self._running if self._node.count_publishers(self._goals[name].subscription.topic_name)
        }
        view.is_busy, view.plan = bool(self._running), self._plan if "follow_path" in self._running else NO_POINTS
        if activity := self._activities.latest():
            view.activity = activity.data
        for change in (
            change for log in (self._tree_logs.take() if self._tree_logs else ()) for change in log.event_log
        ):
            self._running_nodes.pop(change.uid, None)
            if change.current_status == "RUNNING":
                self._running_nodes[change.uid] = change.node_name
            # Nodes are numbered depth first, so the last that runs is a leaf.
            view.activity = self._running_nodes[max(self._running_nodes)] if self._running_nodes else ""

    def _read_tracks(self, now: float) -> None:
        if message := self._tracks.latest():
            self._view.people, self._tracked = self._people(message.markers), now
        elif now - self._tracked > SILENCE:
            self._view.people = ()

    def _people(self, markers: Any) -> list[list[float]]:
        radii = {marker.id: marker.scale.x / 2 for marker in markers if marker.ns == "bodies"}
        arrows = [one for one in markers if one.ns == "velocities" and one.id in radii and len(one.points) == 2]
        if not arrows:
            return []
        ends = np.array([(point.x, point.y) for arrow in arrows for point in arrow.points])
        ends = self._moved_into(self._node.settings.global_frame, arrows[0].header, ends).reshape(-1, 2, 2)
        return [[*now, *(later - now), radii[arrow.id]] for arrow, (now, later) in zip(arrows, ends, strict=False)]

    def _read_map(self) -> None:
        if message := self._maps.latest():
            self._view.grid = grid_from(message, "map")

    def _read_plan(self) -> None:
        if (data := self._plans.latest(serialized=True)) is not None:
            self._plan = path_points(data)

    def _read_drawings(self) -> None:
        if (data := self._diagrams.latest(serialized=True)) is not None:
            self._view.diagram = diagram_from(data)
        if sketch := self._sketches.latest():
            self._view.sketch = sketch_from(sketch)
        if "explore" not in self._running and self._view.sketch:
            self._view.sketch = {}

    def _moved_into(self, frame: str, header: Any, points: Floats) -> Floats:
        """By TF at the header's stamp or, if that has not come yet, at its latest."""
        for stamp in (max(0.0, seconds_from(header.stamp)), 0.0):
            matrix = np.eye(4) if header.frame_id == frame else self.frames.matrix(frame, header.frame_id, stamp)
            if matrix is not None:
                return np.asarray(points @ matrix[:2, :2].T + matrix[:2, 3])
        return NO_POINTS
