"""The room that a link takes up, from the collision shapes in the URDF."""

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.prism import CORNERS
from thalweg.geometry.transforms import moved
from thalweg.robot.body import Body
from thalweg.robot.shapes import read_shapes

_MESH_PADDING = 0.03  # m about the joints of a link whose shape is a mesh, which is never opened


def link_boxes(body: Body, link: str) -> list[Floats]:
    """The corners (8, 3) of a box around each collision shape, in the link's frame and the order of `CORNERS`."""
    boxes = []
    for shape in read_shapes(body, link):
        if shape.kind == "mesh":
            ends = [np.zeros(3), *(joint.origin[:3, 3] for joint in body.joints.values() if joint.parent == link)]
            boxes += [end + _MESH_PADDING * CORNERS for end in ends]
        else:
            boxes.append(moved(shape.link_from_shape, CORNERS * shape.size / 2))
    return boxes
