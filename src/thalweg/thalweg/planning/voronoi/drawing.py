"""The diagram as polylines, for plots and RViz."""

import numpy as np

from thalweg.arrays import Floats
from thalweg.planning.voronoi.diagram import trace, trail_space
from thalweg.planning.voronoi.roadmap import NONE, Roadmap

_CORRIDOR = 1.8  # gap between sites over clearance: 2 between facing walls, 1.41 into a square corner


def diagram_lines(roadmap: Roadmap) -> list[Floats]:
    """One polyline (N, 2) in field units from each junction or end to the next.

    Branches that only run into a corner or a dent, and never between facing walls, are left out.
    """
    trail = trail_space(roadmap.tile)
    places = {corner: (x, y) for x, y, _, _, corner in roadmap.nodes.tolist()}
    lines: dict[int, tuple[int, int, Floats]] = {}
    corridors: set[int] = set()
    meeting: dict[int, set[int]] = {corner: set() for corner in places}
    for node, direction in np.argwhere(roadmap.edges["corner"] > roadmap.nodes["corner"][:, None]).tolist():
        corner, line = int(roadmap.nodes["corner"][node]), len(lines)
        end, count = trace(roadmap.sites, roadmap.links, roadmap.tile, corner, direction, trail)
        lines[line] = corner, end, np.vstack([places[corner], trail[:count, :2], places[end]])
        if (trail[:count, 3] >= _CORRIDOR * trail[:count, 2]).sum() > 2:  # a spur's root may pass for one
            corridors.add(line)
        meeting[corner].add(line)
        meeting[end].add(line)
    meeting.pop(NONE, None)

    tips = list(meeting)
    while tips:
        if len(touching := meeting[tips.pop()]) == 1 and (line := min(touching)) not in corridors:
            for corner in lines.pop(line)[:2]:
                meeting[corner].discard(line)
                tips.append(corner)

    joined = []
    for first in sorted(meeting, key=lambda corner: len(meeting[corner]) == 2):
        for line in sorted(meeting[first]):
            corner, pieces = first, []
            while line in lines:
                one, other, points = lines.pop(line)
                pieces.append(points if one == corner else points[::-1])
                corner = other if one == corner else one
                if len(meeting[corner]) == 2:
                    (line,) = meeting[corner] - {line}
            if pieces:
                joined.append(np.concatenate(pieces))
    return joined
