"""Marker poses from a camera: as messages, in TF, drawn on the image, and for Nav2's stock dock."""

from collections.abc import Mapping
from typing import Any

from cv_bridge import CvBridge
from geometry_msgs.msg import PoseArray, PoseStamped
from sensor_msgs.msg import Image
from thalweg_interfaces.msg import MarkerDetections

from thalweg.arrays import Floats
from thalweg.parameters import parameters, setting
from thalweg.perception.calibration import Calibration
from thalweg.perception.markers.boards import load_board
from thalweg.perception.markers.detector import MarkerDetector, parse_sizes
from thalweg.perception.markers.dictionaries import load_dictionary
from thalweg.perception.markers.drawing import draw_markers
from thalweg.sensing.markers import Marker
from thalweg_ros.conversions.geometry import seconds_from, to_transform
from thalweg_ros.conversions.markers import to_detections, to_pose_array, to_spatial_pose
from thalweg_ros.hosting.camera import CameraFeed, CameraImage, CameraSettings
from thalweg_ros.hosting.frames import Broadcaster, Frames
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.process import run_nodes

NO_IMAGES = 2.0  # s without an image, after which the diagnostics warn


@parameters
class MarkerSettings(CameraSettings):
    dictionary: str = setting("DICT_APRILTAG_36h11", "", "The markers' dictionary, by OpenCV's name.")
    size: float = setting(0.10, "m", "Side of a marker's black square.", gt=0)
    sizes: tuple[str, ...] = setting((), "m", "Other sizes by id, each as '7=0.05'.")
    board: str = setting("", "", "A board file. The board's pose goes to TF and to `detected_dock_pose`.")
    dock_marker_id: int = setting(0, "", "The marker for `detected_dock_pose`; -1 takes the nearest.", ge=-1)
    plumb_or_level: bool = setting(False, "", "Markers are so mounted; with the odom frame this settles their pose.")
    frame_prefix: str = setting("marker_", "", "A marker's TF frame is this and its id; empty publishes no TF.")
    rate: float = setting(30.0, "Hz", "Most images to look at in a second.", gt=0, le=200)


class MarkerNode(ManagedNode[MarkerSettings]):
    NAME = "thalweg_markers"
    SETTINGS = MarkerSettings

    def configure(self) -> None:
        settings = self.settings
        self._board = load_board(settings.board) if settings.board else None
        self._sizes = (self._board.sizes if self._board else {}) | parse_sizes(settings.sizes)[1]
        self._dictionary = load_dictionary(settings.dictionary).name
        self._detector = self._make_detector(None)
        self._detector.warm_up()
        self._camera, self._frames, self._tf = CameraFeed(self), Frames(self), Broadcaster(self)
        self._detections = self.publisher(MarkerDetections, "marker_detections")
        self._poses = self.publisher(PoseArray, "marker_poses")
        self._dock_poses = self.publisher(PoseStamped, "detected_dock_pose", 1)
        self._pictures = self.publisher(Image, "marker_image", 1)
        self._markers: tuple[Marker, ...] = ()
        self.when_stopping.append(lambda _: self._camera.watch(False))
        self.period = 1 / settings.rate

    def activate(self) -> None:
        self._last_image = self.now()

    def tick(self, now: float) -> None:
        self._camera.watch(True)
        if shot := self._camera.take():
            self._last_image = now
            self._look_at(shot)
        self.warning = self._camera.problem or ("no images" if abs(now - self._last_image) > NO_IMAGES else "")

    def diagnose(self) -> Mapping[str, object]:
        return {"markers in view": [marker.id for marker in self._markers]}

    def _make_detector(self, calibration: Calibration | None) -> MarkerDetector:
        return MarkerDetector(self._dictionary, calibration, self.settings.size, sizes=self._sizes)

    def _look_at(self, shot: CameraImage) -> None:
        if shot.calibration is not self._detector.calibration:
            self._detector = self._make_detector(shot.calibration)
        odom_from_camera = self._odom_from_camera(shot.header)
        up = odom_from_camera[2, :3] if odom_from_camera is not None and self.settings.plumb_or_level else None
        self._markers = self._detector.track(shot.grey, up=up, fixed_from_camera=odom_from_camera)
        detections = to_detections(self._markers, self._dictionary, shot.header)
        self._detections.publish(detections)
        self._poses.publish(to_pose_array(detections))

        located = [(one.id, one.camera_from_marker) for one in self._markers if one.camera_from_marker is not None]
        nearest_last = sorted(located, key=lambda pair: -pair[1][2, 3])
        poses = {str(marker_id): pose for marker_id, pose in nearest_last}
        docks = [pose for marker_id, pose in nearest_last if self.settings.dock_marker_id in (marker_id, -1)]
        if self._board:
            found = self._board.locate(self._markers, up=up, lens=shot.calibration.uncertainty)
            docks = [found.camera_from_board] if found else []
            poses |= {"board": docks[0]} if docks else {}
        if docks:
            self._dock_poses.publish(to_spatial_pose(docks[-1], shot.header))
        if poses and (prefix := self.settings.frame_prefix) and shot.header.frame_id:
            self._tf.send(*(to_transform(pose, shot.header, prefix + name) for name, pose in poses.items()))
        if self._pictures.get_subscription_count():
            picture = CvBridge().cv2_to_imgmsg(draw_markers(shot.grey, self._markers, shot.calibration), "bgr8")
            picture.header = shot.header
            self._pictures.publish(picture)

    def _odom_from_camera(self, header: Any) -> Floats | None:
        if not header.frame_id:
            return None
        odom = self.settings.odom_frame
        then = self._frames.matrix(odom, header.frame_id, seconds_from(header.stamp))
        return self._frames.matrix(odom, header.frame_id) if then is None else then


def main() -> None:
    run_nodes(MarkerNode)
