"""Ways in which a simulated robot differs from its file that no robot-file key describes."""

from typing import Literal

from thalweg.parameters import parameters, setting

Interval = tuple[float, float]


@parameters
class Faults:
    brakes: float = setting(1.0, "", "Share of its accelerations that the base has for slowing down.", gt=0, le=1)
    grip: float | None = setting(None, "m/s^2", "Beyond this the wheels skid, and they spin when blocked.", gt=0)
    turn_slip: float = setting(0.0, "", "Share of the wheels' turn that the body does not make.", ge=0, lt=1)
    odometry_clock: float = setting(0.0, "s", "What the base's clock shows beyond the true time.", ge=-1e4, le=1e4)
    lidar_clock: float = setting(0.0, "s", "The same for the lidar's.", ge=-1e4, le=1e4)
    camera_clock: float = setting(0.0, "s", "The same for the cameras'.", ge=-1e4, le=1e4)
    stamp_jitter: float = setting(0.0, "s", "Standard deviation of those stamps.", ge=0, le=0.1)
    odometry_delay: float = setting(0.0, "s", "Age of odometry when it arrives.", ge=0, le=2)
    odometry_frozen: Interval | None = setting(
        None, "s", "From when to when odometry repeats its pose, freshly stamped."
    )
    odometry_scale: tuple[float, float] = setting(
        (1.0, 1.0), "", "Odometry's distances and turns over the true ones; negative if they are reversed."
    )
    empty_twist: bool = setting(False, "", "Odometry leaves its twist at zero.")
    lidar_mount: tuple[float, float, float] = setting((0.0, 0.0, 0.0), "m, m, rad", "How far off the lidar is mounted.")
    lidar_mirrored: bool = setting(False, "", "It lists its beams backwards, as one that is upside down does.")
    camera_mount: tuple[float, float, float, float, float, float] = setting(
        (0.0,) * 6, "m, rad", "The same for the camera: x, y, z, roll, pitch and yaw in its optical frame."
    )
    camera_focal: float = setting(0.0, "", "Share by which its focal length is longer.", gt=-0.5, lt=0.5)
    camera_centre: tuple[float, float] = setting((0.0, 0.0), "px", "How far right and down its image centre lies.")
    marker_print: float = setting(0.0, "", "Share by which the world's markers are printed larger.", gt=-0.5, lt=0.5)
    calibration_by_seed: bool = setting(False, "", "Those four are the most, either way; the seed draws each number.")
    no_reading: Literal["rep117", "inf", "zero", "nan"] = setting(
        "rep117", "", "How the driver says too near, too far and lost: by REP 117, or all three with one value."
    )
    stated_range_min: float | None = setting(None, "m", "The `range_min` in the scans, if not the true one.", ge=0)
    lidar_covered: Interval | None = setting(None, "s", "From when to when no beam gets an echo.")
    dark: tuple[str, ...] = setting((), "", "Models or their shapes, by name or pattern, that echo only from nearby.")
    dark_range: float = setting(1.5, "m", "How near that is.", ge=0)
    glass: tuple[str, ...] = setting((), "", "Those that echo only beams which meet them squarely.")
    glass_angle: float = setting(0.1, "rad", "How squarely.", ge=0)
    emergency_stop: Interval | None = setting(None, "s", "From when to when the stop button is pressed.")


def is_during(interval: Interval | None, time: float) -> bool:
    return interval is not None and interval[0] <= time < interval[1]
