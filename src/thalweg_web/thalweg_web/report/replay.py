"""A run as plain data for the page's script. Lengths are rounded to millimetres."""

import math
from bisect import bisect_left, bisect_right
from typing import Any

import numpy as np

from thalweg.arrays import Floats
from thalweg.mapping.grid import Grid
from thalweg.mapping.zones.zone_file import plain_zone
from thalweg.planning.voronoi import VoronoiPlanner
from thalweg_sim.judging.exploring_metrics import trilaterated
from thalweg_sim.judging.judge import Result
from thalweg_sim.judging.metrics import clearances
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.recording.target_log import TargetLog
from thalweg_sim.scenarios.trial import Trial
from thalweg_sim.world.floor_plan import outlines
from thalweg_sim.world.model import Timetable
from thalweg_web.drawing.encoding import camera_picture, map_picture, rounded, thinned_sketch, wall_bounds
from thalweg_web.report.tables import table_data

_MOST_SAMPLES = 3000
_ROOM_AROUND = 6.0  # m of a large map that is shown around the run


def replay_data(result: Result) -> dict[str, Any]:
    trial, recording = result.trial, result.recording
    kept = sorted(
        {*range(0, len(recording.times), 1 + len(recording.times) // _MOST_SAMPLES), len(recording.times) - 1}
    )
    poses, times = [recording.poses[index] for index in kept], [recording.times[index] for index in kept]
    grid, setup = trial.prior_map or trial.floor_plan, trial.scenario.setup
    places = [*setup.visits, *(place[:2] for place in (*setup.waypoints, setup.goal) if place)]
    view = _view(grid, recording, places)
    return {
        "view": view,
        "map": map_picture(grid),
        "diagram": [] if recording.built_map else _diagram(trial, grid, view),
        "exploring": _exploring(trial, recording, times),
        "props": _props(trial, times),
        "zones": [plain_zone(zone) for zone in trial.zones.polygons],
        "docks": rounded(trial.world.docks),
        "places": rounded(places),
        "footprint": rounded(trial.robot.footprint.outline()),
        "times": times,
        "poses": rounded(poses),
        "speeds": rounded([recording.velocities[index].speed for index in kept]),
        "clearances": rounded(clearances(trial, poses)),
        "lock": _lock(recording.sight),
        "tables": table_data(result),
        "depths": [(time, camera_picture(*picture)) for time, picture in recording.depths.entries],
        "events": recording.events,
        "plans": [(time, rounded(points)) for time, points in recording.plans.entries],
        "scans": [(time, rounded(points)) for time, points in recording.scans.entries],
        "pictures": [(time, camera_picture(*picture)) for time, picture in recording.pictures.entries],
    }


def _view(grid: Grid, recording: Recording, places: list[Any]) -> list[float]:
    """Left, bottom, right and top (m): the walls near the run."""
    run = np.array([*(pose[:2] for pose in recording.poses), *places])
    walls = wall_bounds(grid).clip(run.min(axis=0) - _ROOM_AROUND, run.max(axis=0) + _ROOM_AROUND)
    shown = np.vstack([walls, run - 0.5, run + 0.5])
    return list(rounded([*(shown.min(axis=0) - 0.2), *(shown.max(axis=0) + 0.2)]))


def _diagram(trial: Trial, grid: Grid, view: list[float]) -> list[Any]:
    lines = VoronoiPlanner(grid, trial.robot.footprint.inner_radius).diagram()
    in_view = (line for line in lines if ((line > view[:2]) & (line < view[2:])).all(axis=1).any())
    return [rounded(line) for line in in_view]


def _exploring(trial: Trial, recording: Recording, times: list[float]) -> dict[str, Any] | None:
    if not (recording.built_map or recording.last_sketch or trial.beacons):
        return None
    maps = [*recording.maps.entries, (times[-1], recording.built_map)] if recording.built_map else []
    sketches = [*recording.sketches.entries, (times[-1], recording.last_sketch)]
    return {
        "maps": [(time, map_picture(grid, see_through=True)) for time, grid in maps],
        "sketches": [(time, thinned_sketch(drawn)) for time, drawn in sketches],
        "beacons": _beacons(trial, recording, times) if trial.beacons else None,
    }


def _beacons(trial: Trial, recording: Recording, times: list[float]) -> dict[str, Any]:
    """The errors are cut off at a metre, and are 0 while there is no estimate."""
    fixes = list(trilaterated(trial, recording, 1 + len(recording.heard) // _MOST_SAMPLES))
    errors = {
        "filter": recording.errors,
        "trilateration": [(heard.ranges.stamp, math.dist(fix, heard.antenna[:2])) for heard, fix in fixes],
    }
    return {
        "places": rounded([place[:2] for place in trial.beacons.values()]),
        "fixes": rounded([(heard.ranges.stamp, *fix) for heard, fix in fixes]),
        **{name: rounded(_held(series, times).clip(max=1.0)) for name, series in errors.items()},
    }


def _held(series: list[tuple[float, float]], times: list[float]) -> Floats:
    stamps, values = np.array([(-math.inf, 0.0), *series]).T
    last = np.searchsorted(stamps, times, "right") - 1
    return np.asarray(values[last] * (times - stamps[last] < 1.0))


def _props(trial: Trial, times: list[float]) -> list[dict[str, Any]]:
    """What no map shows. A crowd's people are there for only part of a run."""
    props = []
    for prop in (trial.world.props[index] for index in trial.unmapped_props):
        drawn: dict[str, Any] = {
            "outlines": [rounded(outline) for outline in outlines([prop])],
            "first": 0,
            "offsets": None,
        }
        if route := prop.route:
            span = (route.times[0], route.times[-1]) if isinstance(route, Timetable) else (-math.inf, math.inf)
            first, last = bisect_left(times, span[0]), bisect_right(times, span[1])
            offsets = [route.position_at(time)[:2] - prop.pose[:2, 3] for time in times[first:last]]
            drawn |= {"first": first, "offsets": rounded(offsets)}
        props.append(drawn)
    return props


def _lock(log: TargetLog | None) -> dict[str, Any] | None:
    """The target as the camera had it, and the joints. Angles are in degrees."""
    if log is None or not log.sights:
        return None
    step, camera = 1 + len(log.sights) // _MOST_SAMPLES, log.camera
    sights, slope = log.sights[::step], math.tan(camera.field_of_view / 2)
    references, states = (
        np.degrees(joints).T for joints in zip(*((s.references, s.states) for s in sights), strict=True)
    )
    return {
        "times": rounded([sight.time for sight in sights]),
        "places": rounded([sight.target[:2] for sight in sights]),
        "angles": rounded(np.degrees([sight.angles for sight in sights])),
        "edges": rounded(np.degrees(np.arctan([slope, slope * camera.height / camera.width]))),
        "excused": (log.rapid_turns()[0] | log.searches()[0])[::step].tolist(),
        "joints": [
            {"name": name, "references": rounded(wanted), "states": rounded(actual)}
            for name, wanted, actual in zip(log.joint_names, references, states, strict=True)
            if np.ptp(wanted) > 0
        ],
    }
