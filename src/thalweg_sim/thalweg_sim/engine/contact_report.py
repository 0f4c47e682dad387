"""Saying what a robot has touched, and whether its lidar could have seen it."""

from typing import Any

import mujoco
import numpy as np

from thalweg.geometry.transforms import moved
from thalweg_sim.engine.scene import LOOSE, OBSTACLE, ROBOT
from thalweg_sim.world.drops import is_drop
from thalweg_sim.world.floor_plan import corner_points
from thalweg_sim.world.model import World


def describe_contact(world: World, model: Any, data: Any) -> str:
    """The model and the link of the deepest contact of the robot itself; empty if there is none."""
    contact = data.contact
    roles = model.geom_contype[contact.geom].reshape(-1, 2)
    own = np.flatnonzero((roles == ROBOT).any(axis=1) & (roles & (OBSTACLE | LOOSE)).any(axis=1))
    if not len(own):
        return ""
    index = own[contact.dist[own].argmin()]
    ours, theirs = contact.geom[index][:: 1 if roles[index, 0] == ROBOT else -1].tolist()
    link, owner = (model.body(model.geom_bodyid[geom]) for geom in (ours, theirs))
    prop = world.props[int(owner.name.rpartition("/")[2])]
    if piece := model.geom(theirs).name:
        place, number = map(int, piece.split("/")[2:])
        shape = prop.shapes[place]
        assert shape.mesh is not None
        points = moved(shape.pose, shape.mesh.pieces[number])
    else:
        shape = prop.shapes[theirs - owner.geomadr[0]]
        points = corner_points(shape)
    words = f"'{link.name.removeprefix('link/')}' against {prop.naming(shape)}"
    if is_drop(shape):
        return f"'{link.name.removeprefix('link/')}' went over the edge of {prop.naming(shape)}"
    if mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_SITE, "lidar") < 0:
        return f"{words}; the robot has no lidar to see it with"
    if prop.mass:
        return words
    heights = points @ prop.pose[2, :3] + data.xpos[owner.id, 2]
    plane = float(data.site("lidar").xpos[2])
    if heights.min() <= plane <= heights.max():
        return words
    side, edge = (
        ("below", f"up to {heights.max():.3f}") if heights.max() < plane else ("above", f"from {heights.min():.3f}")
    )
    return f"{words}, at a part that lies {side} the lidar's plane ({edge} m high, and the plane {plane:.3f} m)"
