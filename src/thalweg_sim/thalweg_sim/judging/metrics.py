"""The figures by which a run can be judged, all from simulator truth."""

import math

import numpy as np
from scipy import ndimage

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose, wrap_angle
from thalweg.mapping.nearby import cells_near
from thalweg_sim.engine.battery import docking_error
from thalweg_sim.judging.exploring_metrics import measure_exploring
from thalweg_sim.judging.zone_metrics import measure_zones
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.scenarios.trial import Trial

CLEARANCE_CAP = 1.0  # m
_COVERED_WITHIN = 1.2  # m


def clearances(trial: Trial, poses: list[Pose]) -> Floats:
    """Room (m) around the footprint at each pose."""
    footprint = trial.true_robot.footprint
    reach = footprint.outer_radius + CLEARANCE_CAP
    near = (cells_near(trial.floor_plan, pose, reach) for pose in poses)
    return np.array([footprint.distances(points).min(initial=CLEARANCE_CAP) for points in near])


def coverage(trial: Trial, positions: Floats) -> float:
    """The share of the floor that is connected to the positions (N, 2) and near one of them."""
    plan = trial.floor_plan
    free, trail = ~plan.blocked(), np.zeros(plan.cells.shape, dtype=bool)
    columns, rows = np.round(plan.to_cell_units(positions)).astype(int).T
    trail[rows.clip(0, free.shape[0] - 1), columns.clip(0, free.shape[1] - 1)] = True
    fits = ndimage.distance_transform_edt(free) * plan.resolution > trial.true_robot.footprint.inner_radius
    reachable = ndimage.binary_propagation(trail, mask=fits | trail)
    for step in range(round(_COVERED_WITHIN / plan.resolution)):  # squares and diamonds in turn grow an octagon
        trail = ndimage.binary_dilation(trail, ndimage.generate_binary_structure(2, 1 + step % 2), mask=free)
    return float(trail[reachable].mean())


def measure(trial: Trial, recording: Recording) -> dict[str, float]:
    """Every metric that applies to this trial."""
    setup, end = trial.scenario.setup, recording.poses[-1]
    positions = np.array(recording.poses)[:, :2]
    metrics = {
        "contacts": recording.contacts,
        "duration": recording.times[-1],
        "path_length": float(np.hypot(*np.diff(positions, axis=0).T).sum()),
        "min_clearance": float(clearances(trial, recording.poses[::2]).min()),
        "localization_error": recording.localization_error,
    }
    if goal := setup.waypoints[-1] if setup.waypoints else setup.goal:
        metrics["goal_distance"] = math.dist(goal[:2], end[:2])
        if len(goal) == 3:
            metrics["goal_heading_error"] = abs(wrap_angle(goal[2] - end.yaw))
    if places := [*setup.visits, *(pose[:2] for pose in setup.waypoints)]:
        metrics["visit_distance"] = max(float(np.hypot(*(positions - place).T).min()) for place in places)
    if "coverage" in setup.success:
        metrics["coverage"] = coverage(trial, positions)
    if trial.world.docks and (setup.docks or any(name.startswith("dock_") for name in setup.success)):
        error = docking_error(end, trial.true_robot.footprint, trial.world.docks)
        metrics |= {f"dock_{name}_error": abs(value) for name, value in error._asdict().items()}
        metrics["charging"] = int(recording.battery is not None and recording.battery.current > 0)
        metrics |= {"dockings": recording.dockings, "least_charge": recording.least_charge}
    if trial.laid and recording.objects:
        metrics |= recording.objects.measure(trial.laid)
    metrics |= measure_exploring(trial, recording)
    if trial.zones:
        metrics |= measure_zones(trial, recording, CLEARANCE_CAP)
    if recording.sight:
        metrics |= recording.sight.measure(end[:2])
    return metrics
