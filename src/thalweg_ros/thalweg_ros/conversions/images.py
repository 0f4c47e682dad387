"""Raw and compressed images as grey pixels."""

from typing import Any

import cv2
import numpy as np
from cv_bridge import CvBridge, CvBridgeError
from sensor_msgs.msg import CompressedImage, Image

from thalweg.arrays import Pixels
from thalweg.errors import InputError

_BRIDGE = CvBridge()


def image_type(node: Any, topic: str) -> Any:
    """As the topic's publisher has it or, while there is none, as `image_transport` names its topics."""
    name = node.resolve_topic_name(topic)
    kinds = [end.topic_type for end in node.get_publishers_info_by_topic(name)]
    return (
        CompressedImage if (kinds[0].endswith("CompressedImage") if kinds else name.endswith("/compressed")) else Image
    )


def uncompressed(image: Any, topic: str) -> Any:
    """A whole Image, of either kind of message."""
    if isinstance(image, CompressedImage):
        try:
            grey = cv2.imdecode(
                np.frombuffer(image.data, np.uint8), cv2.IMREAD_GRAYSCALE | cv2.IMREAD_IGNORE_ORIENTATION
            )
        except cv2.error:
            grey = None
        if grey is None:
            raise InputError(topic, "data", "cannot be decoded; publish JPEG or PNG")
        return _BRIDGE.cv2_to_imgmsg(grey, "mono8", image.header)
    if not image.width or not 0 < image.step * image.height <= len(image.data):
        raise InputError(topic, "data", f"is too short for {image.width}x{image.height}; fix its publisher")
    return image


def grey_from(image: Any, topic: str) -> Pixels:
    try:
        grey: Pixels = _BRIDGE.imgmsg_to_cv2(image, "passthrough" if image.encoding == "8UC1" else "mono8")
    except (CvBridgeError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(topic, "encoding", f"{error}; publish mono8, rgb8 or bgr8") from None
    return grey
