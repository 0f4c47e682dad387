"""The part of `cv_bridge` that Thalweg calls: between `sensor_msgs/Image` and arrays."""

from __future__ import annotations

import array
import re
from typing import Any

import cv2
import numpy as np
from sensor_msgs.msg import Image

# Encoding: (element type, channels, OpenCV's name in colour conversions).
_COLOURS = {
    "mono8": ("u1", 1, "GRAY"),
    "mono16": ("u2", 1, "GRAY"),
    "rgb8": ("u1", 3, "RGB"),
    "bgr8": ("u1", 3, "BGR"),
    "rgba8": ("u1", 4, "RGBA"),
    "bgra8": ("u1", 4, "BGRA"),
    "bayer_rggb8": ("u1", 1, "BayerBG"),
    "bayer_bggr8": ("u1", 1, "BayerRG"),
    "bayer_gbrg8": ("u1", 1, "BayerGR"),
    "bayer_grbg8": ("u1", 1, "BayerGB"),
    "yuv422": ("u1", 2, "YUV_UYVY"),
    "yuv422_yuy2": ("u1", 2, "YUV_YUY2"),
}
_KINDS = {"U": "u", "S": "i", "F": "f"}


class CvBridgeError(TypeError):
    """An image cannot be converted."""


def _layout(encoding: str) -> tuple[np.dtype[Any], int]:
    if encoding in _COLOURS:
        return np.dtype(_COLOURS[encoding][0]), _COLOURS[encoding][1]
    match = re.fullmatch(r"(8|16|32|64)([USF])C([1-4])", encoding)
    if match is None:
        raise CvBridgeError(f"unrecognized image encoding [{encoding}]")
    return np.dtype(f"{_KINDS[match[2]]}{int(match[1]) // 8}"), int(match[3])


def _recolour(pixels: Any, source: str, target: str) -> Any:
    if source in _COLOURS and target in _COLOURS and _COLOURS[target][0] == "u1":
        if pixels.dtype == np.uint16:
            pixels = cv2.convertScaleAbs(pixels, alpha=255 / 65535)
        (space, _, packing), wanted = _COLOURS[source][2].partition("_"), _COLOURS[target][2]
        if space == wanted:
            return pixels
        code = getattr(cv2, f"COLOR_{space}2{wanted}_{packing}".rstrip("_"), None)
        if code is not None:
            return cv2.cvtColor(pixels, code)
    raise CvBridgeError(f"cannot convert an image from [{source}] to [{target}]")


class CvBridge:
    """Converts images, with the method names and arguments of the real class."""

    def imgmsg_to_cv2(self, img_msg: Any, desired_encoding: str = "passthrough") -> Any:
        """Give the pixels, (height, width) or (height, width, channels)."""
        element, channels = _layout(img_msg.encoding)
        pixels: Any = np.ndarray(
            (img_msg.height, img_msg.width, channels),
            element.newbyteorder(">" if img_msg.is_bigendian else "<"),
            img_msg.data,
            strides=(img_msg.step, channels * element.itemsize, element.itemsize),
        ).astype(element, copy=False)
        if channels == 1:
            pixels = pixels[:, :, 0]
        if desired_encoding in ("passthrough", img_msg.encoding):
            return pixels
        return _recolour(pixels, img_msg.encoding, desired_encoding)

    def cv2_to_imgmsg(self, cvim: Any, encoding: str = "passthrough", header: Any = None) -> Any:
        """Wrap pixels that are already in `encoding`."""
        channels = 1 if cvim.ndim == 2 else cvim.shape[2]
        if encoding == "passthrough":
            kind = next(name for name, code in _KINDS.items() if code == cvim.dtype.kind)
            encoding = f"{8 * cvim.dtype.itemsize}{kind}C{channels}"
        if _layout(encoding) != (cvim.dtype, channels):
            raise CvBridgeError(f"{channels} channels of {cvim.dtype} are not [{encoding}]")
        message = Image(height=cvim.shape[0], width=cvim.shape[1], encoding=encoding)
        if header is not None:
            message.header = header
        message.step = cvim.shape[1] * channels * cvim.dtype.itemsize
        message.data = array.array("B", cvim.tobytes())
        return message
