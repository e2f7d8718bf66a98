"""What PIV would measure of moving points."""

import numpy as np
from scipy.spatial import KDTree

from .._base.types import Floats


def window_means(points: KDTree, velocities: Floats, nodes: Floats, side: float) -> Floats:
    """At each node the mean velocity in a square about it, or else the nearest point's."""
    grid = KDTree(nodes, boxsize=points.boxsize)
    pairs = grid.sparse_distance_matrix(points, side / 2, np.inf, "ndarray")
    empty = np.setdiff1d(np.arange(len(nodes)), pairs["i"])
    node = np.append(pairs["i"], empty)
    point = np.append(pairs["j"], points.query(nodes[empty])[1])
    sums = np.transpose([np.bincount(node, part[point]) for part in velocities.T])
    return sums / np.bincount(node)[:, None]
