"""What an SRDF, MoveIt's companion to a URDF, says about which links may touch."""

import itertools
import warnings

from thalweg.errors import InputError
from thalweg.files.text import FileName
from thalweg.files.xacro_file import read_description
from thalweg.robot.body import Body

Pair = frozenset[str]


def allowed_pairs(path: FileName, body: Body) -> set[Pair]:
    """The pairs of links that are not to be checked. Like MoveIt, it passes over links that the URDF lacks."""
    root = read_description(path)
    if root.tag != "robot" or root.find("joint[@type]") is not None:
        raise InputError(path, "", "is not an SRDF; name the file with the <disable_collisions> elements")
    spellings = {link.removeprefix("/"): link for link in body.links}
    named: set[str] = set()

    def links(tag: str, *keys: str) -> list[Pair]:
        found = []
        for element in root.findall(tag):
            names = [element.get(key, "").strip().removeprefix("/") for key in keys]
            if not all(names):
                raise InputError(path, f"line {element.sourceline}", f"<{tag}> needs {' and '.join(keys)}; add them")
            named.update(names)
            found.append(Pair(spellings.get(name, name) for name in names))
        return found

    wholly = itertools.product(links("disable_default_collisions", "link"), body.links)
    allowed = {link | {other} for link, other in wholly} - {*links("enable_collisions", "link1", "link2")}
    allowed |= {*links("disable_collisions", "link1", "link2")}
    if unknown := sorted(named - spellings.keys()):
        if len(unknown) == len(named):
            raise InputError(path, unknown[0], f"none of its links is in {body.source.name}; name this robot's SRDF")
        warnings.warn(f"{path}: {body.source.name} has no link {', '.join(unknown)}", stacklevel=2)
    return allowed
