"""A camera's `image` and `camera_info` topics, as grey pixels and a calibration."""

from collections.abc import Callable
from typing import Any, NamedTuple

import cv2
import numpy as np
from cv_bridge import CvBridge, CvBridgeError
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from thalweg.arrays import Pixels
from thalweg.errors import InputError
from thalweg.parameters import parameters, setting
from thalweg.perception.calibration import Calibration, load_calibration
from thalweg_ros.conversions.markers import calibration_from
from thalweg_ros.hosting.inbox import Inbox, NeverWakes, best_effort
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.settings import NodeSettings


@parameters
class CameraSettings(NodeSettings):
    calibration: str = setting("", "", "A calibration file to use in place of `camera_info`.")
    rectified: bool = setting(False, "", "The images are rectified: use the projection matrix of `camera_info`.")


class CameraImage(NamedTuple):
    """One grey image with its calibration. `calibration` stays the same object until the camera reports another."""

    header: Any
    grey: Pixels
    calibration: Calibration


class CameraFeed:
    """Images flow only while `watching`, so that an idle node costs the camera and the network nothing."""

    def __init__(self, node: ManagedNode[Any], prefix: str = "") -> None:
        self._image_topic, self._info_topic = f"{prefix}image", f"{prefix}camera_info"
        self._node, self._bridge, self._group = node, CvBridge(), NeverWakes()
        file = node.settings.calibration
        self._calibration = load_calibration(file) if file else None
        self._infos = None if file else node.inbox(CameraInfo, self._info_topic, best_effort(1))
        self._info: tuple[Any, ...] = ()
        self._images: Inbox | None = None
        self._flaw = f"no calibration on {self._info_topic}"
        self.problem = ""
        """Why the last image could not be used; empty if it could."""
        node.until_cleanup.callback(self.watch, False)

    def watch(self, watching: bool) -> None:
        if watching and self._images is None:
            qos, is_compressed = (
                best_effort(1),
                self._node.resolve_topic_name(self._image_topic).endswith("/compressed"),
            )
            kind = CompressedImage if is_compressed else Image
            self._images = Inbox(
                self._node.create_subscription(kind, self._image_topic, _ignore, qos, callback_group=self._group)
            )
        elif self._images and not watching:
            self._node.destroy_subscription(self._images.subscription)
            self._images, self.problem = None, ""

    def calibration(self) -> Calibration | None:
        """The last sound one."""
        if self._infos and (info := self._infos.latest()):
            numbers = (*info.k, *info.d, *info.p, info.distortion_model, info.width, info.height, info.roi)
            if numbers != self._info:
                self._info = numbers
                try:
                    self._calibration = calibration_from(
                        info, self._info_topic, rectified=self._node.settings.rectified
                    )
                except InputError as error:
                    self._flaw = self._node.report_fault(error)
        return self._calibration

    def take(self) -> CameraImage | None:
        """The newest image, if one has come since the last call and it can be used."""
        taken = self._take(self._grey)
        return CameraImage(*taken) if taken else None

    def _take(self, decode: Callable[[Any], Any]) -> tuple[Any, Any, Calibration] | None:
        if self._images is None or (image := self._images.latest()) is None:
            return None
        if (calibration := self.calibration()) is None:
            self.problem = self._flaw
            return None
        try:
            if isinstance(image, CompressedImage):
                image = self._decompressed(image)
            if not image.width or not 0 < image.step * image.height <= len(image.data):
                problem = f"is too short for {image.width}x{image.height}; fix its publisher"
                raise InputError(self._image_topic, "data", problem)
            pixels = decode(image)
            calibration.for_image(image.width, image.height)
        except InputError as error:
            self.problem = self._node.report_fault(error)
            return None
        self.problem = ""
        return image.header, pixels, calibration

    def _decompressed(self, image: Any) -> Any:
        flags = cv2.IMREAD_GRAYSCALE | cv2.IMREAD_IGNORE_ORIENTATION
        try:
            grey = cv2.imdecode(np.frombuffer(image.data, np.uint8), flags)
        except cv2.error:
            grey = None
        if grey is None:
            raise InputError(self._image_topic, "data", "cannot be decoded; publish JPEG or PNG")
        return self._bridge.cv2_to_imgmsg(grey, "mono8", image.header)

    def _grey(self, image: Any) -> Pixels:
        try:
            encoding = "passthrough" if image.encoding == "8UC1" else "mono8"
            grey: Pixels = self._bridge.imgmsg_to_cv2(image, encoding)
        except (CvBridgeError, RuntimeError, TypeError, ValueError) as error:
            raise InputError("image", "encoding", f"{error}; publish mono8, rgb8 or bgr8") from None
        return grey


def _ignore(_: Any) -> None:
    """An inbox's messages are taken, not delivered."""
