"""What happened in a run: the truth for judging, and the robot's own view for the report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import cv2
import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose, Twist
from thalweg.mapping.grid import Grid
from thalweg.perception.tabletop.segmentation import Tabletop
from thalweg.sensing.markers import Marker
from thalweg.sensing.observation import Battery
from thalweg.sensing.scan import DeskewedScan
from thalweg_sim.engine.beacons import BeaconTruth
from thalweg_sim.engine.camera import CameraFrame
from thalweg_sim.engine.simulator import Simulator
from thalweg_sim.recording.object_log import ObjectLog
from thalweg_sim.recording.target_log import TargetLog

TRUTH_PERIOD = 0.04  # s
_FARTHEST = 1.5  # m of depth that a picture tells apart
_MOST_SNAPSHOTS = 400  # of each kind; a longer run keeps them further apart


class Picture(NamedTuple):
    jpeg: bytes
    size: tuple[int, int]
    markers: tuple[Marker, ...]


@dataclass
class Snapshots:
    """Values by time, at least `period` (s) apart, thinned as they pile up."""

    period: float
    entries: list[tuple[float, Any]] = field(default_factory=list)
    most: int = _MOST_SNAPSHOTS

    def is_due(self, time: float) -> bool:
        return not self.entries or time - self.entries[-1][0] >= self.period - 1e-9

    def add(self, time: float, value: object) -> None:
        self.entries.append((time, value))
        if len(self.entries) > self.most:
            self.period *= 2
            del self.entries[1::2]


class Recording:
    """The log of one run.

    Call `add_truth` after every simulator step. The rest is kept only if `detailed`, for a report.
    """

    def __init__(self, *, detailed: bool = False) -> None:
        self.detailed = detailed
        self.times: list[float] = []
        self.poses: list[Pose] = []
        self.velocities: list[Twist] = []
        self.contacts = 0
        self.first_contact: float | None = None
        self.first_touched = ""
        self.battery: Battery | None = None
        self.dockings, self.least_charge = 0, 1.0
        self.localization_error = 0.0
        self.errors: list[tuple[float, float]] = []
        """The time and the believed position's distance (m) from the truth, whenever there was one."""
        self.advice: list[str] = []
        """Where the guard measured the robot to differ from its file."""
        self.heard: list[BeaconTruth] = []
        self.built_map: Grid | None = None
        self.last_sketch: Mapping[str, Floats] = {}
        self.maps, self.sketches = Snapshots(2.0, most=100), Snapshots(1.0, most=200)
        self.sight: TargetLog | None = None
        self.objects: ObjectLog | None = None
        self.looks: list[tuple[float, Tabletop]] = []
        self.depths = Snapshots(0.0)
        self.events: list[tuple[float, str]] = []
        self.plans, self.scans, self.pictures = Snapshots(0.25), Snapshots(0.25), Snapshots(0.3)

    def add_truth(self, simulator: Simulator) -> None:
        if not self.times and simulator.camera:
            targets = (index for index, prop in enumerate(simulator.world.props) if prop.is_target)
            self.sight = next((TargetLog(simulator, index) for index in targets), None)
        if simulator.receiver:
            self.heard = simulator.receiver.log
        if self.sight:
            self.sight.add(simulator)
        if not self.times and simulator.world.tables and any(prop.mass for prop in simulator.world.props):
            self.objects = ObjectLog(simulator)
        if self.objects:
            self.objects.add(simulator)
        battery = simulator.battery.state
        self.dockings += self.battery is not None and self.battery.current <= 0 < battery.current
        self.least_charge = min(self.least_charge, battery.charge)
        self.contacts, self.battery = simulator.contacts, battery
        if self.contacts and self.first_contact is None:
            self.first_contact, self.first_touched = simulator.time, simulator.first_touched
        if not self.times or simulator.time - self.times[-1] >= TRUTH_PERIOD - 1e-9:
            self.times.append(round(simulator.time, 6))
            self.poses.append(simulator.pose)
            self.velocities.append(simulator.velocity)

    def add_estimate(self, believed: Pose | None, truth: Pose) -> None:
        if believed is not None:
            self.localization_error = max(self.localization_error, believed.distance_to(truth))
            self.errors.append((self.times[-1], believed.distance_to(truth)))

    def add_map(self, time: float, grid: Grid) -> None:
        """The map that the robot is making."""
        self.built_map = grid
        if self.detailed and self.maps.is_due(time):
            self.maps.add(time, grid)

    def add_sketch(self, time: float, layers: Mapping[str, Floats]) -> None:
        """What an exploring skill has in mind. The newest is always kept."""
        if self.detailed and layers:
            self.last_sketch = layers
            if self.sketches.is_due(time):
                self.sketches.add(time, layers)

    def add_event(self, time: float, text: str) -> None:
        """What the robot is doing now; repeats are dropped."""
        if self.detailed and text and (not self.events or self.events[-1][1] != text):
            self.events.append((time, text))

    def add_plan(self, time: float, path: Path) -> None:
        if self.detailed and len(path.points) and self.plans.is_due(time):
            self.plans.add(time, path.resampled(max(0.15, path.length / 200)).points)

    def add_sweep(self, sweep: DeskewedScan | None, map_from_odom: Pose | None) -> None:
        if self.detailed and sweep and map_from_odom and self.scans.is_due(sweep.stamp):
            points: Floats = sweep.points[:: max(1, len(sweep.points) // 150)]
            self.scans.add(sweep.stamp, (map_from_odom @ sweep.odom_from_base).apply(points))

    def add_look(self, simulator: Simulator, seen: Tabletop | None) -> None:
        """What the robot made of a table (map frame), with the newest depth image; repeats are dropped."""
        if not self.detailed or seen is None or (self.looks and self.looks[-1][1] is seen):
            return
        self.looks.append((simulator.time, seen))
        if simulator.depth_camera and (image := simulator.depth_camera.latest):
            nearness = 1 - np.nan_to_num(image.depths).clip(0, _FARTHEST) / _FARTHEST
            colours = cv2.applyColorMap((20 + 235 * nearness).astype(np.uint8), cv2.COLORMAP_TURBO)
            colours[np.isnan(image.depths)] = 0
            jpeg = cv2.imencode(".jpg", colours, [cv2.IMWRITE_JPEG_QUALITY, 70])[1].tobytes()
            self.depths.add(simulator.time, Picture(jpeg, (colours.shape[1], colours.shape[0]), ()))

    def add_picture(self, frame: CameraFrame, markers: tuple[Marker, ...]) -> None:
        if self.detailed and self.pictures.is_due(frame.stamp):
            height, width = frame.image.shape[:2]
            small = cv2.resize(frame.image, (400, round(400 * height / width)), interpolation=cv2.INTER_AREA)
            jpeg = cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 55])[1].tobytes()
            self.pictures.add(frame.stamp, Picture(jpeg, (width, height), markers))
