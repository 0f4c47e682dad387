"""A robot file's sensors. Noise, delay and dropouts are what the simulator adds."""

import math
import re
from typing import Literal

from thalweg.parameters import parameters, setting

_TOPIC = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


@parameters
class ObstacleSensor:
    frame: str = setting(..., "", "The link that readings come from.")
    rate: float = setting(10.0, "Hz", "Readings a second.", gt=0, le=100)
    range_min: float = setting(0.1, "m", "Nearest range measured.", ge=0, le=5)
    range_max: float = setting(12.0, "m", "Farthest range measured.", gt=0)
    delay: float = setting(0.02, "s", "Age of a reading when it arrives.", ge=0, le=2)
    topic: str = setting("", "", "Default: the frame's name, then /scan, /points, /image or /range.")
    timeout: float | None = setting(
        None, "s", "Age that stops the robot. Default: the delay and 3 periods.", gt=0, le=60
    )
    reach: float = setting(
        3.0, "m", "How far from the base it marks obstacles, unless it is the first flat lidar.", ge=0.2, le=8
    )

    def __post_init__(self) -> None:
        if self.range_min >= self.range_max:
            raise ValueError("range_min must be below range_max; swap them")
        if self.topic and not _TOPIC.fullmatch(self.topic):
            raise ValueError(f"topic: '{self.topic}' is no ROS name; use letters, digits, _ and /")

    @property
    def message(self) -> Literal["scan", "points", "image", "range"]:
        """What its driver sends: LaserScan, PointCloud2, Image or Range."""
        raise NotImplementedError

    @property
    def topic_name(self) -> str:
        return self.topic or f"{re.sub(r'^(?=[0-9])|[^A-Za-z0-9]+', '_', self.frame)}/{self.message}"

    @property
    def longest_silence(self) -> float:
        """In s. Costly readings are taken at most ten times a second."""
        return self.timeout or self.delay + 3 / min(self.rate, 10.0) + 0.05


@parameters
class Lidar(ObstacleSensor):
    frame: str = setting(..., "", "The link that scans come from.")
    rate: float = setting(10.0, "Hz", "Scans a second.", gt=0, le=100)
    beams: int = setting(720, "", "Beams in a scan.", ge=8, le=10_000)
    field_of_view: float = setting(math.tau, "rad", "Angle covered, centred on the link's x axis.", gt=0, le=6.29)
    range_min: float = setting(0.1, "m", "Nearest range measured.", ge=0, le=5)
    range_max: float = setting(12.0, "m", "Farthest range measured.", gt=0)
    blank_is_clear: bool = setting(False, "", "The driver sends 0 or NaN, not +Inf, where nothing is in range.")
    swept: bool = setting(True, "", "The beams are measured one after another over the period, not in one instant.")
    clockwise: bool = setting(False, "", "It turns clockwise though its driver lists the beams anticlockwise.")
    stamped_at: Literal["start", "end"] = setting("start", "", "The end of the turn at which the driver stamps a scan.")
    noise: float = setting(0.01, "m", "Standard deviation of a range.", ge=0, le=1)
    delay: float = setting(0.02, "s", "Age of a scan's newest beam when it arrives.", ge=0, le=2)
    dropout: float = setting(0.01, "", "Share of beams that give no reading.", ge=0, le=1)
    rings: int = setting(1, "", "More than 1 for a 3D lidar, which sends PointCloud2.", ge=1, le=256)
    vertical_field_of_view: float = setting(math.radians(30), "rad", "From its lowest ring to its highest.", gt=0, lt=3)

    @property
    def message(self) -> Literal["scan", "points"]:
        return "scan" if self.rings == 1 else "points"


@parameters
class Camera:
    frame: str = setting(..., "", "The camera's link, at best its optical frame: z forward, y down.")
    optical: bool | None = setting(None, "", "False if that link has x forward and z up. Default: as it is mounted.")
    rate: float = setting(15.0, "Hz", "Images a second.", gt=0, le=100)
    width: int = setting(640, "px", "Image width.", ge=16, le=4096)
    height: int = setting(480, "px", "Image height.", ge=16, le=4096)
    field_of_view: float = setting(math.radians(70), "rad", "Horizontal angle of view.", gt=0, lt=3)
    distortion: tuple[float, float, float, float, float] = setting(
        (0.0,) * 5, "", "The lens's k1, k2, p1, p2 and k3. `field_of_view` is then that of the focal length alone."
    )
    exposure: float = setting(0.0, "s", "How long the shutter is open, which smears what moves.", ge=0, le=0.2)
    readout: float = setting(0.0, "s", "From the first row to the last, for a rolling shutter.", ge=0, le=0.2)
    gamma: float = setting(1.0, "", "Pixels are this root of the light; about 2.2 in a webcam.", ge=1, le=3)
    flicker: float = setting(0.0, "stops", "Standard deviation of the exposure's wandering.", ge=0, le=3)
    noise: float = setting(4.0, "grey levels", "Standard deviation of a pixel.", ge=0, le=255)
    blur: float = setting(1.0, "px", "Standard deviation of the lens blur.", ge=0, le=20)
    uneven_light: float = setting(0.3, "", "Most that the light falls off across the image.", ge=0, lt=1)
    delay: float = setting(0.06, "s", "Age of an image when it arrives.", ge=0, le=2)
    dropout: float = setting(0.1, "", "Share of images lost.", ge=0, le=1)


@parameters
class DepthCamera:
    frame: str = setting(..., "", "The camera's link, at best its optical frame: z forward, y down.")
    optical: bool | None = setting(None, "", "False if that link has x forward and z up. Default: as it is mounted.")
    rate: float = setting(5.0, "Hz", "Depth images a second.", gt=0, le=100)
    width: int = setting(320, "px", "Image width.", ge=16, le=4096)
    height: int = setting(240, "px", "Image height.", ge=16, le=4096)
    field_of_view: float = setting(math.radians(70), "rad", "Horizontal angle of view.", gt=0, lt=3)
    range_min: float = setting(0.15, "m", "Nearest depth measured.", gt=0)
    range_max: float = setting(4.0, "m", "Farthest depth measured.", gt=0, le=60)
    noise: float = setting(0.004, "m", "Standard deviation at 1 m. It grows with the depth squared.", ge=0)
    delay: float = setting(0.06, "s", "Age of an image when it arrives.", ge=0, le=2)
    dropout: float = setting(0.02, "", "Share of pixels that give no reading.", ge=0, le=1)

    def __post_init__(self) -> None:
        if self.range_min >= self.range_max:
            raise ValueError("range_min must be below range_max; swap them")


@parameters
class DepthSensor(DepthCamera, ObstacleSensor):
    rate: float = setting(10.0, "Hz", "Depth images a second.", gt=0, le=100)
    cloud: bool = setting(False, "", "Its driver sends PointCloud2, not a depth image with camera_info beside it.")
    blank_is_drop: bool = setting(False, "", "An image's missing depths, where the floor should be, count as a drop.")

    def __post_init__(self) -> None:
        ObstacleSensor.__post_init__(self)

    @property
    def message(self) -> Literal["points", "image"]:
        return "points" if self.cloud else "image"

    @property
    def info_topic(self) -> str:
        return "/".join([*self.topic_name.split("/")[:-1], "camera_info"])


@parameters
class RangeSensor(ObstacleSensor):
    frame: str = setting(..., "", "The link along whose x axis it measures. One that points down finds drops.")
    field_of_view: float = setting(0.4, "rad", "The cone's full angle.", ge=0, le=math.pi)
    range_min: float = setting(0.02, "m", "Nearest range measured.", ge=0, le=5)
    range_max: float = setting(2.0, "m", "Farthest range measured.", gt=0)
    noise: float = setting(0.003, "m", "Standard deviation of a range.", ge=0, le=1)

    @property
    def message(self) -> Literal["range"]:
        return "range"


@parameters
class BeaconReceiver:
    frame: str = setting(..., "", "The antenna's link.")
    rate: float = setting(10.0, "Hz", "Readings a second, each of every beacon.", gt=0, le=100)
    range_max: float = setting(30.0, "m", "Farthest that a beacon is heard.", gt=0)
    noise: float = setting(0.1, "m", "Standard deviation of a range.", ge=0)
    outliers: float = setting(0.05, "", "Share of ranges that are 0.3 to 3 m too long.", ge=0, le=1)
    delay: float = setting(0.03, "s", "Age of a reading when it arrives.", ge=0, le=2)
    dropout: float = setting(0.1, "", "Share of ranges lost.", ge=0, le=1)


@parameters
class Imu:
    frame: str = setting(..., "", "The link that its turn rates are given in.")
    rate: float = setting(50.0, "Hz", "Readings a second.", ge=10, le=1000)
    noise: float = setting(0.003, "rad/s", "Standard deviation of a turn rate.", ge=0, le=1)
    bias: float = setting(0.02, "rad/s", "Most by which the turn rate is steadily off.", ge=0, le=0.1)


@parameters
class BatteryPack:
    chemistry: Literal["li_ion", "lifepo4", "lead_acid", "nimh"] = setting(
        "li_ion", "", "Gives the charge from the voltage, where the driver reports no percentage."
    )
    cells: int = setting(0, "", "Cells in series; 0 takes the fewest that can give the voltage.", ge=0, le=200)
    full_percentage: float = setting(0.0, "", "The driver's `percentage` when full, 1 or 100; 0 finds out.", ge=0)


@parameters
class Encoders:
    rate: float = setting(50.0, "Hz", "Odometry readings a second.", ge=5, le=200)
    radius_error: float = setting(0.01, "", "Most by which each wheel's true radius is off.", ge=0, lt=0.5)
    slip: float = setting(0.02, "", "Standard deviation of a wheel's speed reading, as a share.", ge=0, lt=1)
