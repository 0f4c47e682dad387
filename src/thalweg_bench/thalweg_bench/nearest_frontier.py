"""The rule that exploration is compared with: always drive to the nearest frontier."""

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.planning.exploring.frontier_map import FrontierMap
from thalweg.planning.exploring.frontiers import ExplorationParameters, Visit, pockets
from thalweg.planning.exploring.spots import AREA
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.running.runner import OnboardStack
from thalweg_sim.scenarios.trial import Trial

_BESIDE = 1.0  # m from unknown floor, within which a place is at the frontier


def nearest_frontier(
    frontier_map: FrontierMap,
    spots: Floats,
    viewpoints: Ints,
    under_way: Floats | None,
    settings: ExplorationParameters,
) -> Visit | None:
    """Nearest by travel. It has the same least gain and loyalty as our rule, and chooses afresh as often."""
    groups = [group for group in pockets(spots) if AREA * len(group) >= settings.least_gain]
    if not groups or not len(viewpoints):
        return None
    spots, places = spots[np.concatenate(groups)], frontier_map.graph.points[viewpoints]
    sees = frontier_map.sight.between(places, spots, _BESIDE, _BESIDE)
    costs = np.where(sees.any(axis=1), frontier_map.costs[viewpoints], np.inf)
    if under_way is not None:
        costs -= settings.loyalty * (np.hypot(*(places - under_way).T) < 0.6)
    best = int(costs.argmin())
    return Visit(int(viewpoints[best]), spots[sees[best]]) if np.isfinite(costs[best]) else None


def with_nearest_frontier(trial: Trial, recording: Recording) -> OnboardStack:
    onboard = OnboardStack(trial, recording)
    onboard.stack.exploring.rule = nearest_frontier
    return onboard
