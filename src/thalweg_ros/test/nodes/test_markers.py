import math
import sys

import cv2
import numpy as np
import pytest
from cv_bridge import CvBridge
from geometry_msgs.msg import PoseArray, PoseStamped
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from tf2_msgs.msg import TFMessage
from thalweg_interfaces.msg import MarkerDetections

from network import until
from thalweg.geometry.transforms import from_quaternion, from_rpy, to_pose
from thalweg.perception.calibration import Calibration
from thalweg.perception.markers.dictionaries import load_dictionary
from thalweg_ros.conversions.geometry import seconds_from, to_header
from thalweg_ros.conversions.markers import calibration_from
from thalweg_sim.engine.marker_images import draw_marker, photograph

LENS = Calibration([[440, 0, 310], [0, 438, 244], [0, 0, 1]], [-0.3, 0.1, 0.001, 0, 0], "plumb_bob", 640, 480)
POSES = {4: from_rpy((-0.1, 0.02, 0.7), (math.pi, 0.4, 0)), 7: from_rpy((0.15, 0.0, 0.5), (math.pi, -0.2, 0))}
SIZES = {4: 0.1, 7: 0.05}


def camera_info(**changes):
    fields = {"width": 640, "height": 480, "k": LENS.matrix.ravel(), "d": LENS.distortion.tolist()}
    return CameraInfo(**fields | changes, distortion_model="plumb_bob")


def matrix(pose):
    p, q = pose.position, pose.orientation
    return from_quaternion((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))


@pytest.fixture(scope="module")
def camera(shared_ros):
    shared_ros.bring_up("markers", dictionary="DICT_5X5_100", sizes=["7=0.05"], dock_marker_id=4)
    scene = np.full((480, 640), 120.0, np.float32)
    for marker_id, pose in POSES.items():
        draw_marker(scene, LENS, load_dictionary("5x5_100").pattern(marker_id), SIZES[marker_id], pose)
    colour = np.dstack([photograph(scene, np.random.default_rng(0))] * 3)
    images, infos = shared_ros.publisher(Image, "image"), shared_ros.publisher(CameraInfo, "camera_info")

    def show_until(condition, stamp, **changes):
        image = CvBridge().cv2_to_imgmsg(colour, "rgb8", to_header(stamp, "optical"))
        for name, value in changes.items():
            setattr(image, name, value)

        def show():
            infos.publish(camera_info())
            images.publish(image)
            return condition()

        return until(show)

    return show_until


def test_poses_come_as_messages_in_tf_and_on_a_picture(shared_ros, camera):
    topics = {"marker_detections": MarkerDetections, "marker_poses": PoseArray, "tf": TFMessage, "marker_image": Image}
    heard = {topic: shared_ros.record(kind, topic, 1) for topic, kind in topics.items()}
    camera(lambda: all(heard.values()), 12.5)
    detections = heard["marker_detections"][-1]
    assert (seconds_from(detections.header.stamp), detections.header.frame_id) == (12.5, "optical")
    assert [marker.id for marker in detections.markers] == [4, 7]
    for marker, pose in zip(detections.markers, heard["marker_poses"][-1].poses, strict=True):
        assert matrix(marker.pose.pose)[:3, 3] == pytest.approx(POSES[marker.id][:3, 3], abs=0.001)
        assert matrix(pose) == pytest.approx(POSES[marker.id], abs=0.02)
        assert marker.pose.covariance[14] ** 0.5 == pytest.approx(
            0.01 * marker.pose.pose.position.z, rel=0.3
        )  # the focal length
    assert {one.child_frame_id for one in heard["tf"][-1].transforms} == {"marker_4", "marker_7"}
    picture = CvBridge().imgmsg_to_cv2(heard["marker_image"][-1], "bgr8")
    assert np.count_nonzero(np.ptp(picture, axis=2) > 100) > 500


def test_the_dock_pose_suits_the_code_defaults_of_the_stock_dock(shared_ros, camera):
    poses = shared_ros.record(PoseStamped, "detected_dock_pose", 1)  # reliable, like the stock dock's subscription
    camera(lambda: poses, 13.0)
    base_from_optical = from_rpy(rpy=(-math.pi / 2, 0, -math.pi / 2))
    # The stock dock composes its rotation as tf2's setEuler(pitch, roll, yaw): about y, then x.
    external_rotation = from_rpy(rpy=(0, 1.57, 0)) @ from_rpy(rpy=(-1.57, 0, 0))
    dock = to_pose(base_from_optical @ matrix(poses[-1].pose) @ external_rotation)
    assert dock == pytest.approx((0.7, 0.1, -0.4), abs=0.01)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [({"height": 4000}, "too short"), ({"encoding": "32FC1"}, "publish mono8"), ({"height": 360}, "another shape")],
)
def test_an_unusable_image_is_reported_and_the_next_is_used(shared_ros, camera, changes, complaint):
    camera(lambda: complaint in shared_ros.log, 14.0, **changes)
    heard = shared_ros.record(MarkerDetections, "marker_detections", 1)
    camera(lambda: heard and len(heard[-1].markers) == 2, 15.0)


def test_a_region_of_interest_and_rectified_images_change_the_calibration():
    info = camera_info(p=[400.0, 0, 320, 0, 0, 400, 240, 0, 0, 0, 1, 0])
    info.roi.x_offset, info.roi.y_offset, info.roi.width, info.roi.height = 100, 40, 320, 240
    raw, rectified = (calibration_from(info, "camera_info", rectified=flag) for flag in (False, True))
    assert (raw.matrix[:2, 2].tolist(), raw.width, raw.distortion[0]) == ([210, 204], 320, -0.3)
    assert (rectified.matrix[0].tolist(), rectified.distortion.size) == ([400, 0, 220], 0)


@pytest.mark.parametrize("topic", ["image_raw/compressed", "jpeg"])
def test_compressed_images_are_read_whatever_their_topic_is_called(ros, topic):
    arguments = ros.processes.ros_arguments({"*": {"autostart_node": True, "dictionary": "DICT_5X5_100"}})
    command = [sys.executable, "-m", "thalweg_ros.nodes.container", "markers", *arguments]
    ros.wait_until_active("thalweg_markers", ros.processes.start([*command, "-r", f"image:={topic}"]))
    scene = np.full((480, 640), 120.0, np.float32)
    draw_marker(scene, LENS, load_dictionary("5x5_100").pattern(4), SIZES[4], POSES[4])
    jpeg = cv2.imencode(".jpg", photograph(scene, np.random.default_rng(0)))[1].tobytes()
    poses = ros.record(PoseArray, "marker_poses", 1)
    images, infos = ros.publisher(CompressedImage, topic), ros.publisher(CameraInfo, "camera_info")

    def show(data):
        infos.publish(camera_info())
        images.publish(CompressedImage(header=to_header(1.0, "optical"), format="jpeg", data=data))

    until(lambda: show(b"junk") or "cannot be decoded" in ros.log)
    until(lambda: show(jpeg) or poses)
    assert matrix(poses[-1].poses[0])[:2, 3] / poses[-1].poses[0].position.z == pytest.approx(
        (-1 / 7, 0.2 / 7), abs=0.01
    )
