"""Costmap patches as the C++ plugins make them."""

import array

import numpy as np
from thalweg_interfaces.msg import CostmapPatch


def patch_for(costs, revision, earlier=None, origin=(0.0, 0.0)):
    patch = CostmapPatch(revision=revision, size_x=costs.shape[1], size_y=costs.shape[0], resolution=0.05)
    patch.origin_x, patch.origin_y = origin
    if earlier is None:
        patch.costs = array.array("B", costs.tobytes())
        return patch
    changed = (costs != earlier).ravel()
    starts, ends = np.flatnonzero(np.diff(changed, prepend=False, append=False)).reshape(-1, 2).T
    patch.base_revision, patch.run_starts, patch.run_lengths = revision - 1, starts.tolist(), (ends - starts).tolist()
    patch.costs = array.array("B", costs.ravel()[changed].tobytes())
    return patch
