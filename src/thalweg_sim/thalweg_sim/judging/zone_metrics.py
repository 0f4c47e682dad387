"""How well a run kept to its zones, by the true pose and speed."""

import numpy as np

from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import Grid
from thalweg.mapping.nearby import cells_near
from thalweg.mapping.zones.raster import cost_cells, keep_out_cells, speed_cells
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.scenarios.trial import Trial

_RESOLUTION = 0.02  # m
_CLEAR = 0.1  # m from the zone that it began in, from when on a robot's clearance counts


def measure_zones(trial: Trial, recording: Recording, cap: float) -> dict[str, float]:
    """Clearances are measured up to `cap` (m)."""
    footprint, positions = trial.true_robot.footprint, np.array(recording.poses)[:, :2]
    reach = footprint.outer_radius + cap
    low = np.floor((positions.min(axis=0) - reach) / _RESOLUTION) * _RESOLUTION
    columns, rows = np.ceil((positions.max(axis=0) + reach - low) / _RESOLUTION).astype(int)
    frame = Grid(np.zeros((rows, columns), np.int8), _RESOLUTION, Pose(*low.tolist()))
    forbidden = Grid(keep_out_cells(trial.zones, frame, 0.0).astype(np.int8) * 100, _RESOLUTION, frame.origin)
    near = (cells_near(forbidden, pose, reach, edges_only=False) for pose in recording.poses)
    room = np.array([footprint.distances(points).min(initial=cap) for points in near])
    left = int(np.argmax(room > 0)) if (room > 0).any() else len(room) - 1
    clear = left and left + int(np.argmax(room[left:] >= min(_CLEAR, room[left:].max())))
    under = tuple(np.rint(frame.to_cell_units(positions)).astype(int).T[::-1])
    speeds = np.array([velocity.speed for velocity in recording.velocities])
    limits = speed_cells(trial.zones, frame, trial.robot.limits.speed)[under]
    return {
        "keep_out_clearance": float(room[clear:].min()),
        "keep_out_time": recording.times[left] - recording.times[0],
        "zone_overspeed": float((speeds - limits).max(initial=0.0)),
        "zone_cost": float(np.average(cost_cells(trial.zones, frame)[under], weights=speeds + 1e-9)),
    }
