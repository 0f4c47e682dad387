"""Setting a world on the simulator's floor, which is level and at height 0."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from thalweg.geometry.transforms import from_rpy, moved
from thalweg_sim.world.floor_plan import corner_points
from thalweg_sim.world.meshes import area_vectors
from thalweg_sim.world.model import FLOOR_HEIGHT, Prop, Shape

_Z_UP_FROM = (from_rpy(rpy=(0, -math.pi / 2, 0)), from_rpy(rpy=(math.pi / 2, 0, 0)))  # x up, and y up
_RESTING = 0.02  # m from the floor
_HIGHEST_FLOOR = 0.35  # m
_FLOOR_SHARE, _FLOOR_AREA = 0.4, 9.0  # of the world's extent, and m^2


def upright(prop: Prop, notes: dict[str, list[str]]) -> Prop:
    """The prop with each mesh turned by its file's up axis, if it then stands on the floor.

    Gazebo ignores that axis. So worlds made for it turn such meshes themselves, or hold files that declare it wrongly.
    """
    shapes = list(prop.shapes)
    for index, shape in enumerate(shapes):
        if shape.mesh and shape.mesh.up_axis != 2 and (prop.pose @ shape.pose)[2, 2] > 0.99:
            turned = replace(shape, pose=shape.pose @ _Z_UP_FROM[shape.mesh.up_axis])
            if abs(moved(prop.pose, corner_points(turned))[:, 2].min()) < _RESTING:
                shapes[index] = turned
                notes["meshes are stood up by their files' up axis, which Gazebo ignores"].append(shape.mesh.path.name)
    return replace(prop, shapes=tuple(shapes))


def on_its_floor(props: list[Prop], notes: dict[str, list[str]]) -> list[Prop]:
    """The props, lowered if most of the world is covered by a floor of its own above ours."""
    solids = [(prop, shape) for prop in props for shape in prop.shapes if shape.solid and prop.mass is None]
    corners = [moved(prop.pose, corner_points(shape)) for prop, shape in solids]
    raised = [points for points in corners if points[:, 2].max() > FLOOR_HEIGHT]
    if not raised:
        return props
    areas: Counter[float] = Counter()
    for prop, shape in solids:
        areas.update(_level_areas(prop, shape))
    needed = max(_FLOOR_AREA, _FLOOR_SHARE * np.ptp(np.vstack(raised)[:, :2], axis=0).prod())
    floors = [height for height, area in areas.items() if area >= needed and FLOOR_HEIGHT < height <= _HIGHEST_FLOOR]
    if not floors or max(points[:, 2].max() for points in raised) < max(floors) + _RESTING:
        return props
    notes["the world is lowered, so that the robot drives on its floor"].append(f"by {max(floors):.3f} m")
    return [replace(prop, pose=from_rpy((0, 0, -max(floors))) @ prop.pose) for prop in props]


def _level_areas(prop: Prop, shape: Shape) -> dict[float, int]:
    """Whole square metres of level surface, by their height (m)."""
    pose = prop.pose @ shape.pose
    if shape.mesh:
        triangles = moved(pose, shape.mesh.triangles)
        level = triangles[np.ptp(triangles[..., 2], axis=1) < 0.002]
        heights, which = np.unique(level[:, 0, 2].round(3), return_inverse=True)
        areas = np.bincount(which, np.abs(area_vectors(level)[:, 2]), len(heights))
        return dict(zip(heights.tolist(), areas.astype(int).tolist(), strict=True))
    axis = int(np.abs(pose[2, :3]).argmax())
    if shape.kind != "box" or abs(pose[2, axis]) < 0.9999:
        return {}
    return {round(pose[2, 3] + shape.half_size[axis], 3): int(4 * np.delete(shape.half_size, axis).prod())}
