"""How a tag in a tree file becomes a py_trees behaviour."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from py_trees.behaviour import Behaviour

from thalweg.missions.ports import Port, Ports

LEAF, ONE_CHILD, TWO_CHILDREN, CHILDREN = (0, 0), (1, 1), (2, 2), (1, 10_000)


class NodeKind(NamedTuple):
    """`make` takes the node's name, ports and children. `children` is the least and most it may have."""

    make: Callable[[str, Ports, list[Behaviour]], Behaviour]
    children: tuple[int, int] = LEAF
    ports: Mapping[str, Port] = {}
