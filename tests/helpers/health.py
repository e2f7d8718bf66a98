"""What a free edge must never come to."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hoomd_avm import geometry


class Health(NamedTuple):
    open_cells: set
    stray_rim: set
    rim_per_edge_cell: float
    # The size of each ring of rim particles, largest first.
    loops: list


def health_of(state, r_max=4.0):
    box, is_rim = state.box.as_hoomd(), state.id < 0
    sides = geometry.junctions(state.position, box, r_max)
    first, second = sides.pairs.T
    straight = np.bincount(first, sides.lengths, len(is_rim))
    arcs = geometry.shapes(state.position, box, r_max, rim=is_rim).perimeters - straight
    facing = is_rim[second] & ~is_rim[first]
    stray = np.setdiff1d(np.flatnonzero(is_rim), second[facing])
    linked = sides.pairs[is_rim[first] & is_rim[second]]
    graph = coo_array((np.ones(len(linked)), linked.T), shape=(len(is_rim),) * 2)
    sizes = np.bincount(connected_components(graph)[1][is_rim])
    return Health(
        set(state.id[(arcs > 1e-6) & ~is_rim]),
        set(state.id[stray]),
        is_rim.sum() / max(1, len(set(first[facing]))),
        sorted(sizes[sizes > 0].tolist(), reverse=True),
    )
