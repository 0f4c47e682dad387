"""The room that a link takes up, from the collision shapes in the URDF."""

import numpy as np

from thalweg.arrays import Floats
from thalweg.files.xml_file import parse_numbers
from thalweg.geometry.prism import CORNERS
from thalweg.geometry.transforms import moved
from thalweg.robot.body import Body, read_origin

_MESH_PADDING = 0.03  # m about the joints of a link whose shape is a mesh, which is never opened


def link_boxes(body: Body, link: str) -> list[Floats]:
    """The corners (8, 3) of a box around each collision shape, in the link's frame and the order of `CORNERS`."""
    boxes = []
    for shape in body.links[link].findall("collision/geometry/*"):
        field, origin = f"link {link}: {shape.tag}", read_origin(shape.getparent().getparent(), body.source)
        if shape.tag == "box":
            size = parse_numbers(shape.get("size"), 3, body.source, field)
        elif shape.tag in ("cylinder", "sphere"):
            width = 2 * parse_numbers(shape.get("radius"), 1, body.source, field)[0]
            size = (width, width, *parse_numbers(shape.get("length", str(width)), 1, body.source, field))
        else:
            ends = [np.zeros(3), *(joint.origin[:3, 3] for joint in body.joints.values() if joint.parent == link)]
            boxes += [end + _MESH_PADDING * CORNERS for end in ends]
            continue
        boxes.append(moved(origin, CORNERS * size / 2))
    return boxes
