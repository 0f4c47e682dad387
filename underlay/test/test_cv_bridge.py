import numpy as np
import pytest

cv_bridge = pytest.importorskip("cv_bridge")

from sensor_msgs.msg import Image  # noqa: E402

BRIDGE = cv_bridge.CvBridge()


def test_colour_round_trip_and_conversion():
    rgb = np.random.default_rng(0).integers(0, 256, (4, 6, 3), dtype=np.uint8)
    message = BRIDGE.cv2_to_imgmsg(rgb, "rgb8")
    assert (message.height, message.width, message.step) == (4, 6, 18)
    assert np.array_equal(BRIDGE.imgmsg_to_cv2(message, "bgr8"), rgb[:, :, ::-1])
    grey = BRIDGE.imgmsg_to_cv2(message, "mono8")
    assert np.abs(grey - rgb @ [0.299, 0.587, 0.114]).max() < 1


def test_depth_passes_through():
    depth = np.linspace(0, 3, 12, dtype=np.float32).reshape(3, 4)
    message = BRIDGE.cv2_to_imgmsg(depth)
    assert message.encoding == "32FC1"
    assert np.array_equal(BRIDGE.imgmsg_to_cv2(message), depth)


def test_row_padding_is_dropped():
    message = Image(height=2, width=2, step=4, encoding="mono8", data=[1, 2, 0, 0, 3, 4, 0, 0])
    assert BRIDGE.imgmsg_to_cv2(message).tolist() == [[1, 2], [3, 4]]


def test_wrong_encoding_is_refused():
    with pytest.raises(cv_bridge.CvBridgeError):
        BRIDGE.cv2_to_imgmsg(np.zeros((2, 2), np.uint8), "rgb8")
