"""A camera's `image` and `camera_info` topics, as grey pixels and a calibration."""

from collections.abc import Callable
from typing import Any, NamedTuple

from sensor_msgs.msg import CameraInfo

from thalweg.arrays import Pixels
from thalweg.errors import InputError
from thalweg.parameters import parameters, setting
from thalweg.perception.calibration import Calibration, load_calibration
from thalweg_ros.conversions.images import grey_from, image_type, uncompressed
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
        self._node, self._group, self._has_image = node, NeverWakes(), False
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
        # Until an image has come, a publisher may turn up that sends the other kind.
        kind = image_type(self._node, self._image_topic) if watching and not self._has_image else None
        if self._images and (not watching or kind not in (None, self._images.subscription.msg_type)):
            self._node.destroy_subscription(self._images.subscription)
            self._images, self._has_image, self.problem = None, False, ""
        if watching and self._images is None:
            topic, qos = self._image_topic, best_effort(1)
            self._images = Inbox(self._node.create_subscription(kind, topic, _ignore, qos, callback_group=self._group))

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
        taken = self._take(lambda image: grey_from(image, self._image_topic))
        return CameraImage(*taken) if taken else None

    def _take(self, decode: Callable[[Any], Any]) -> tuple[Any, Any, Calibration] | None:
        if self._images is None or (image := self._images.latest()) is None:
            return None
        self._has_image = True
        if (calibration := self.calibration()) is None:
            self.problem = self._flaw
            return None
        try:
            image = uncompressed(image, self._image_topic)
            pixels = decode(image)
            calibration.for_image(image.width, image.height)
        except InputError as error:
            self.problem = self._node.report_fault(error)
            return None
        self.problem = ""
        return image.header, pixels, calibration


def _ignore(_: Any) -> None:
    """An inbox's messages are taken, not delivered."""
