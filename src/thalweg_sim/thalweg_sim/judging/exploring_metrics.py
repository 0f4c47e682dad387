"""Judging a map that the robot made, its pose by beacons, and a search, all by simulator truth."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from thalweg.arrays import Floats
from thalweg.localization.beacons.trilateration import trilaterate
from thalweg.mapping.grid import FREE, OCCUPIED, Grid
from thalweg_sim.engine.beacons import BeaconTruth
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.scenarios.trial import Trial

_NEAR_WALL = 0.1  # m
_RECOVERED = 0.2  # m


def measure_exploring(trial: Trial, recording: Recording) -> dict[str, float]:
    """Every one of these metrics that applies."""
    setup = trial.scenario.setup
    metrics: dict[str, float] = {}
    if recording.built_map:
        metrics |= _map_quality(trial, recording.built_map)
    if trial.beacons and recording.errors:
        times, errors = np.array(recording.errors).T
        fixes = [(math.dist(fix, heard.antenna[:2]), heard.is_clean) for heard, fix in trilaterated(trial, recording)]
        metrics["localization_rms"] = _rms(errors)
        if clean := [error for error, is_clean in fixes if is_clean]:
            metrics["trilateration_rms"] = _rms([error for error, _ in fixes])
            metrics["clean_trilateration_rms"] = _rms(clean)
            metrics["rms_over_trilateration"] = metrics["localization_rms"] / max(metrics["trilateration_rms"], 1e-9)
        since = max(setup.carried_at + 0.1, times[errors > _RECOVERED].max(initial=0.0))
        if setup.carried_at and times[-1] > since:
            metrics["recovery_time"] = float(times[times > since][0]) - setup.carried_at
    if setup.search or "search_distance" in setup.success:
        props = trial.world.props[len(trial.world.props) - len(setup.props) :]
        markers = [(prop.pose @ shape.pose)[:2, 3] for prop in props for shape in prop.shapes if shape.texture]
        if markers:
            metrics["search_distance"] = min(math.dist(marker, recording.poses[-1][:2]) for marker in markers)
    return metrics


def trilaterated(trial: Trial, recording: Recording, stride: int = 1) -> Iterable[tuple[BeaconTruth, Floats]]:
    """Each reading that gives a position by itself, with that position."""
    assert trial.robot.beacon_receiver is not None
    noise = max(trial.robot.beacon_receiver.noise, 0.01)
    for heard in recording.heard[::stride]:
        if len(distances := heard.ranges.distances) >= 3:
            places = [trial.beacons[name] for name in distances]
            fix = trilaterate(places, list(distances.values()), height=heard.antenna[2], noise=noise)
            if fix is not None:
                yield heard, fix


def _rms(values: Floats | list[float]) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _map_quality(trial: Trial, built: Grid) -> dict[str, float]:
    truth, radius = trial.floor_plan, trial.robot.footprint.inner_radius
    room = ndimage.distance_transform_edt(np.pad(~truth.blocked(), 1))[1:-1, 1:-1] * truth.resolution
    labels = ndimage.label(room > radius)[0]
    column, row = np.round(truth.to_cell_units(np.array(trial.start[:2]))).astype(int)
    floor = (ndimage.distance_transform_edt(labels != labels[row, column]) * truth.resolution <= radius) & (room > 0)
    shown = built.values_at(truth.from_cell_units(np.argwhere(floor)[:, ::-1]))
    walls = built.from_cell_units(np.argwhere(built.cells >= OCCUPIED)[:, ::-1])
    is_near = Grid((room <= _NEAR_WALL).view(np.int8), truth.resolution, truth.origin).values_at(walls) == 1
    return {
        "mapped_floor": float(np.mean((shown == FREE) | ((shown >= OCCUPIED) & (room[floor] <= _NEAR_WALL)))),
        "wall_accuracy": float(is_near.sum() / max(1, len(walls))),
    }
