"""A robot file's sensors. Noise, delay and dropouts are what the simulator adds."""

import math
from typing import Literal

from thalweg.parameters import parameters, setting


@parameters
class Lidar:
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

    def __post_init__(self) -> None:
        if self.range_min >= self.range_max:
            raise ValueError("range_min must be below range_max; swap them")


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
