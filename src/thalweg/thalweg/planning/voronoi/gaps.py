"""Finding the gap that stops a robot."""

import numpy as np

from thalweg.arrays import Floats
from thalweg.mapping.clearance import ClearanceField
from thalweg.planning.failures import NarrowGapError, PlanError, walled_off
from thalweg.planning.field.costs import Costs
from thalweg.planning.voronoi.band import resample
from thalweg.planning.voronoi.roadmap import build_roadmap
from thalweg.planning.voronoi.search import find_route

SMALLEST_RADIUS = 1.0  # cells; anything thinner could slip between the cells of a diagonal wall
_PRECISION = 0.1  # cells


def explain_blockage(field: ClearanceField, start: Floats, goal: Floats, costs: Costs) -> PlanError:
    """Why two points (field units) at which the robot fits are not joined: the widest way's narrowest gap, if any."""
    fits, too_wide = SMALLEST_RADIUS, costs.radius
    roadmap = build_roadmap(field.sites, costs._replace(radius=fits))
    route = find_route(roadmap, start, goal, costs._replace(radius=fits))
    if route is None:
        return walled_off()
    while too_wide - fits > _PRECISION:
        radius = (fits + too_wide) / 2
        wider = find_route(roadmap, start, goal, costs._replace(radius=radius))
        if wider is None:
            too_wide = radius
        else:
            fits, route = radius, wider
    points = field.to_map(resample(route, 0.25))
    clearances = field.at(points)
    narrowest = int(np.argmin(clearances))
    x, y = points[narrowest].tolist()
    return NarrowGapError((x, y), 2 * float(clearances[narrowest]), 2 * costs.radius * field.resolution)
