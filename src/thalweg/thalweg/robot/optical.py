"""Cameras whose link has the axes of a body, x forward and z up, and not those of an image."""

import math
from dataclasses import replace

import numpy as np
from lxml import etree

from thalweg.arrays import Floats
from thalweg.geometry.transforms import from_rpy
from thalweg.robot.body import Body, Joint

_RPY = (-math.pi / 2, 0.0, -math.pi / 2)
LINK_FROM_OPTICAL = from_rpy(rpy=_RPY)
SUFFIX = "_thalweg_optical"


def is_optical(link: str, base_from_link: Floats) -> bool:
    """Unless its name says so, a link is not if its y axis is level and its z axis does not point down."""
    return "optical" in link.lower() or bool(abs(base_from_link[2, 1]) > 0.3 or base_from_link[2, 2] < -0.3)


def with_optical_frame(body: Body, link: str) -> Body:
    """The body with one more link, `link` + `SUFFIX`, that looks along that link's x axis. So has its description."""
    name = link + SUFFIX
    if name in body.links:
        return body
    element = etree.SubElement(body.description, "link", name=name)
    fixture = etree.SubElement(body.description, "joint", name=name, type="fixed")
    etree.SubElement(fixture, "parent", link=link)
    etree.SubElement(fixture, "child", link=name)
    etree.SubElement(fixture, "origin", rpy=" ".join(map(str, _RPY)))
    joint = Joint(
        name, "fixed", link, name, LINK_FROM_OPTICAL, np.eye(3)[0], -math.inf, math.inf, math.inf, math.inf, None
    )
    return replace(body, links={**body.links, name: element}, joints={**body.joints, name: joint})
