"""A camera's calibration, from ROS's YAML, OpenCV's YAML or plain numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Floats
from thalweg.errors import InputError, suggest
from thalweg.files.text import FileName
from thalweg.files.yaml_file import read_yaml
from thalweg.geometry.transforms import from_rpy
from thalweg.perception.lens import distort, undistort
from thalweg.perception.matrices import transform_points
from thalweg.robot.sensors import Camera

_PINHOLE_COUNTS = (0, 4, 5, 8, 12, 14)
COEFFICIENT_COUNTS = {
    "plumb_bob": _PINHOLE_COUNTS,
    "rational_polynomial": _PINHOLE_COUNTS,
    "equidistant": (0, 4),
    "fisheye": (0, 4),
}
MAX_CENTRE_OFFSET = 0.12  # share of the image by which a principal point may be off its middle

# What ROS, OpenCV's samples and the usual scripts call each thing, without case or underscores.
_KEYS = {
    "camera_matrix": ("cameramatrix", "k", "mtx"),
    "distortion_coefficients": ("distortioncoefficients", "distcoeffs", "distcoeff", "d", "dist"),
    "distortion_model": ("distortionmodel",),
    "fisheye_model": ("fisheyemodel",),
    "image_width": ("imagewidth", "width"),
    "image_height": ("imageheight", "height"),
}


class Uncertainty(NamedTuple):
    """Standard deviations of a calibration: of the focal length and the image centre, as shares of the focal length,
    and of the first radial coefficient. The defaults are those of a usual one, some weeks on."""

    focal: float = 0.01
    centre: float = 0.008
    radial: float = 0.02


@dataclass(frozen=True, eq=False)
class Calibration:
    """The 3x3 camera `matrix`, the `distortion` of a ROS `model`, and the image size (px) they hold for.

    Pixel (0, 0) is the centre of the top left pixel. A size of 0 is unknown. `source` names it in errors.
    """

    matrix: Floats
    distortion: Floats = field(default_factory=lambda: np.zeros(0))
    model: str = "plumb_bob"
    width: int = 0
    height: int = 0
    source: str = "calibration"
    uncertainty: Uncertainty = Uncertainty()  # noqa: RUF009 (immutable)

    def __post_init__(self) -> None:
        matrix = _numbers(self.matrix, self.source, "camera_matrix")
        distortion = _numbers(self.distortion, self.source, "distortion_coefficients")
        model = self.model.strip().lower() or "plumb_bob"
        if matrix.size != 9:
            raise InputError(self.source, "camera_matrix", f"has {matrix.size} numbers; give all 9, row by row")
        if min(matrix[0], matrix[4]) <= 0:
            raise InputError(self.source, "camera_matrix", "its focal lengths must be above 0; calibrate the camera")
        if not np.allclose(matrix[[3, 6, 7, 8]], (0, 0, 0, 1)):
            raise InputError(self.source, "camera_matrix", "must read fx, 0, cx, 0, fy, cy, 0, 0, 1; give it by rows")
        if model not in COEFFICIENT_COUNTS:
            problem = f"unknown model '{self.model}'; {suggest(model, COEFFICIENT_COUNTS)}"
            raise InputError(self.source, "distortion_model", problem)
        counts = COEFFICIENT_COUNTS[model]
        if distortion.size not in counts and distortion[counts[-1] if distortion.size > counts[-1] else 0 :].any():
            problem = f"{model} takes {' or '.join(map(str, counts[1:]))} numbers, not {distortion.size}; correct them"
            raise InputError(self.source, "distortion_coefficients", problem)
        if min(self.width, self.height) < 0 or bool(self.width) != bool(self.height):
            raise InputError(self.source, "image_width", "give both image_width and image_height, above 0, or neither")
        if self.width and not (0 <= matrix[2] < self.width and 0 <= matrix[5] < self.height):
            problem = f"its centre lies outside a {self.width}x{self.height} image; correct the matrix or the size"
            raise InputError(self.source, "camera_matrix", problem)
        object.__setattr__(self, "matrix", matrix.reshape(3, 3))
        object.__setattr__(self, "distortion", distortion[: counts[-1]])
        object.__setattr__(self, "model", model)

    @classmethod
    def pinhole(cls, width: int, height: int, field_of_view: float) -> Calibration:
        """A perfect lens with square pixels and a horizontal `field_of_view` (rad)."""
        focal = width / 2 / math.tan(field_of_view / 2)
        matrix = np.array([[focal, 0, (width - 1) / 2], [0, focal, (height - 1) / 2], [0, 0, 1]])
        return cls(matrix, np.zeros(5), "plumb_bob", width, height)

    @property
    def is_fisheye(self) -> bool:
        return self.model in ("equidistant", "fisheye")

    def for_image(self, width: int, height: int) -> Calibration:
        """This calibration for an image of that size: scaled if it has the same shape, else refused."""
        if (width, height) == (self.width, self.height):
            return self
        if not self.width:
            centre = self.matrix[:2, 2]
            if np.abs(centre / (width, height) - 0.5).max() > MAX_CENTRE_OFFSET:
                problem = (
                    f"its centre ({centre[0]:.0f}, {centre[1]:.0f}) is far from the middle of a {width}x{height} "
                    "image; add the image_width and image_height that it was made for"
                )
                raise InputError(self.source, "camera_matrix", problem)
            return replace(self, width=width, height=height)
        across, down = width / self.width, height / self.height
        if abs(across / down - 1) > 0.005:
            problem = (
                f"made for {self.width}x{self.height}, and a {width}x{height} image has another shape, "
                "so it was cropped or turned; calibrate at this size"
            )
            raise InputError(self.source, "image_width", problem)
        scaling = np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2], [0, 0, 1]])
        return replace(self, matrix=scaling @ self.matrix, width=width, height=height)

    def rays(self, pixels: ArrayLike) -> Floats:
        """Pixels (N, 2) undistorted, as x/z and y/z; NaN where the lens model has no answer."""
        bent = transform_points(self._lens_from_pixel, np.asarray(pixels, dtype=float))
        return bent if self._is_perfect else undistort(bent, self._coefficients[:12], self.is_fisheye)

    @cached_property
    def all_rays(self) -> Floats:
        """`rays` for every pixel: (height, width, 2)."""
        pixels = np.dstack(np.meshgrid(np.arange(self.width), np.arange(self.height)))
        return self.rays(pixels.reshape(-1, 2)).reshape(self.height, self.width, 2)

    def pixels(self, rays: ArrayLike) -> Floats:
        """The inverse of `rays`."""
        bent = np.ascontiguousarray(rays, dtype=float)
        if not self._is_perfect:
            bent = distort(bent, self._coefficients[:12], self.is_fisheye)
        return transform_points(self._pixel_from_lens, bent)

    def project(self, points: Floats) -> Floats:
        """The pixels (N, 2) of points (N, 3) in the optical frame."""
        return self.pixels(points[:, :2] / points[:, 2:])

    @cached_property
    def _is_perfect(self) -> bool:
        return not self.is_fisheye and not self.distortion.any()

    @cached_property
    def _coefficients(self) -> Floats:
        return np.pad(self.distortion, (0, 14 - self.distortion.size))

    @cached_property
    def _pixel_from_lens(self) -> Floats:
        """The camera matrix, with the sensor's tilt (OpenCV's last two coefficients) folded in."""
        tilt = from_rpy(rpy=(0, -self._coefficients[13], 0)) @ from_rpy(rpy=(-self._coefficients[12], 0, 0))
        onto_sensor = np.array([[tilt[2, 2], 0, -tilt[0, 2]], [0, tilt[2, 2], -tilt[1, 2]], [0, 0, 1]])
        return np.asarray(self.matrix @ onto_sensor @ tilt[:3, :3])

    @cached_property
    def _lens_from_pixel(self) -> Floats:
        return np.linalg.inv(self._pixel_from_lens)


def calibration_of(camera: Camera) -> Calibration:
    """What a robot file says of its camera."""
    pinhole = Calibration.pinhole(camera.width, camera.height, camera.field_of_view)
    return replace(pinhole, distortion=np.array(camera.distortion)) if any(camera.distortion) else pinhole


def load_calibration(path: FileName) -> Calibration:
    """Read ROS's or OpenCV's calibration YAML. Only the camera matrix and the distortion are required."""
    document = {key.lower().replace("_", ""): value for key, value in read_yaml(path).items()}
    values = {name: document[key] for name, keys in _KEYS.items() for key in reversed(keys) if key in document}
    for name in ("camera_matrix", "distortion_coefficients"):
        if values.get(name) is None:
            raise InputError(path, name, "is missing; add it, or check that this is a camera calibration")
    model = values.get("distortion_model") or ("fisheye" if values.get("fisheye_model") else "")
    return Calibration(
        _data_of(values["camera_matrix"], path, "camera_matrix"),
        _data_of(values["distortion_coefficients"], path, "distortion_coefficients"),
        str(model),
        _pixel_count(values.get("image_width", 0), path, "image_width"),
        _pixel_count(values.get("image_height", 0), path, "image_height"),
        str(path),
        _uncertainty(document.get("uncertainty"), path),
    )


def _uncertainty(entry: Any, path: FileName) -> Uncertainty:
    """Ours is a mapping of just these keys. What another program writes under that name is its own."""
    if not isinstance(entry, Mapping) or not entry.keys() <= set(Uncertainty._fields):
        return Uncertainty()
    numbers = {key: _numbers(value, path, f"uncertainty.{key}") for key, value in entry.items()}
    for key, number in numbers.items():
        if number.size != 1 or not 0 <= number[0] <= 1:
            raise InputError(path, f"uncertainty.{key}", "must be one number from 0 to 1, such as 0.01; correct it")
    return Uncertainty(**{key: float(number[0]) for key, number in numbers.items()})


def _data_of(entry: Any, path: FileName, name: str) -> Floats:
    if not isinstance(entry, Mapping):
        return _numbers(entry, path, name)
    if entry.get("data") is None:
        raise InputError(path, f"{name}.data", "is missing; add it")
    return _numbers(entry["data"], path, name)


def _numbers(values: Any, source: FileName, name: str) -> Floats:
    try:
        numbers = np.array(values, dtype=float).ravel()
    except (TypeError, ValueError, OverflowError):
        raise InputError(source, name, "must be a list of numbers; correct it") from None
    if not np.isfinite(numbers).all():
        raise InputError(source, name, "holds a value that is not a finite number; calibrate again")
    return numbers


def _pixel_count(value: Any, path: FileName, name: str) -> int:
    numbers = _numbers(value, path, name)
    if numbers.size != 1 or numbers[0] % 1:
        raise InputError(path, name, f"must be a whole number of pixels, not {value!r:.40}; correct it")
    return int(numbers[0])
