"""Which cell of one frame is which of the next, and which have divided."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from .._base.types import Floats, Integers

Areas = tuple[Floats, Floats]

SAMPLED_CELLS = 500
# In distances to the nearest neighbour: a step to another's place, and the longest that is linked.
LONG_STEP, LONGEST_LINK = 0.7, 0.9
CANDIDATES, FLOW_NEIGHBORS, SHIFT_NEIGHBORS = 6, 12, 40
# An area that changes by the factor e costs as much as a step of this many spacings.
COST_OF_GROWTH = 0.6
# Daughters' areas add up to their mother's within this factor, and neither has over this fraction.
AREA_SLACK, LARGEST_DAUGHTER = 1.5, 0.75


def spacing_of(tree: KDTree) -> float:
    """The median distance to the nearest neighbour."""
    return float(np.median(tree.query(tree.data[:: 1 + tree.n // SAMPLED_CELLS], k=[2])[0]))


def _nearest(tree: KDTree, points: Floats, count: int) -> tuple[Floats, Integers]:
    return tree.query(points, k=list(range(1, min(count, tree.n) + 1)))


def _shift(before: Floats, after: KDTree, spacing: float) -> Floats:
    """The step that most cells could share, if it fits clearly better than staying in place."""
    sample = before[:: 1 + len(before) // SAMPLED_CELLS]
    steps = after.data[_nearest(after, sample, SHIFT_NEIGHBORS)[1]] - sample[:, None]
    steps = steps.reshape(-1, 2)
    votes = KDTree(steps).query_ball_point(steps[::3], spacing / 4, return_length=True)
    shift = steps[::3][np.argmax(votes)]
    moved, still = (np.median(after.query(sample + step)[0]) for step in (shift, 0))
    # In a lattice many shifts fit equally well.
    return shift * (moved + 0.03 * spacing < 0.75 * still)


def _assigned(before: Floats, after: KDTree, spacing: float, areas: Areas | None) -> Integers:
    """For each cell before, its row after or -1, at the least cost in all."""
    distances, columns = _nearest(after, before, CANDIDATES)
    costs = (distances / spacing) ** 2
    if areas is not None:
        costs += (COST_OF_GROWTH * np.log(areas[1][columns] / areas[0][:, None])) ** 2
    # Each cell has a column of its own in which it ends.
    count = len(before)
    costs = np.column_stack([costs, np.full(count, LONGEST_LINK**2)])
    columns = np.column_stack([columns, after.n + np.arange(count)])
    rows, places = np.nonzero(costs <= LONGEST_LINK**2)
    # Whole and positive, since the solver takes 0 for no edge and may cycle on rounding errors.
    weights = 1 + np.rint(1e4 * costs[rows, places])
    edges = rows.astype(np.int32), columns[rows, places].astype(np.int32)
    graph = sparse.csr_array((weights, edges), shape=(count, after.n + count))
    onward = sparse.csgraph.min_weight_full_bipartite_matching(graph)[1]
    return np.where(onward < after.n, onward, -1)


def flow_at(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """The median of the steps that start around each point."""
    return np.median((ends - starts)[_nearest(KDTree(starts), points, FLOW_NEIGHBORS)[1]], axis=1)


def _carried(before: Floats, after: KDTree, spacing: float, areas: Areas | None) -> Floats:
    """Where the cells would be if each moved as those around it do."""
    if min(len(before), after.n) <= FLOW_NEIGHBORS:
        return before
    expected = before + _shift(before, after, spacing)
    for _ in range(3):
        onward = _assigned(expected, after, spacing, areas)
        if len(rows := np.flatnonzero(onward >= 0)) <= FLOW_NEIGHBORS:
            break
        expected = before + flow_at(before, before[rows], after.data[onward[rows]])
    return expected


def _divide(
    previous: Integers, expected: Floats, after: KDTree, spacing: float, areas: Areas | None
) -> None:
    """A new cell and a neighbour are daughters if together they are where one cell should be."""
    if not len(new := np.flatnonzero(previous < 0)) or after.n < 2:
        return
    sisters = _nearest(after, after.data[new], CANDIDATES + 1)[1][:, 1:]
    own, sisters = np.repeat(new, sisters.shape[1]), sisters.ravel()
    sizes = np.ones(after.n) if areas is None else areas[1]
    total = sizes[own] + sizes[sisters]
    share = sizes[own] / total
    between = after.data[own] - after.data[sisters]
    misses, mothers = KDTree(expected).query(after.data[sisters] + share[:, None] * between)
    apart = np.hypot(*between.T)
    is_taken = np.isin(mothers, previous) & (previous[sisters] < 0)
    fits = ((previous[sisters] == mothers) | (previous[sisters] < 0)) & ~is_taken
    # A cell that merely appears beside another misses by half of their distance.
    fits &= (misses < 0.45 * apart) & (apart < 2 * spacing)
    if areas is None:
        fits &= misses < 0.2 * spacing
    else:
        fits &= np.abs(np.log(total / areas[0][mothers])) < np.log(AREA_SLACK)
        fits &= np.maximum(share, 1 - share) < LARGEST_DAUGHTER
        fits &= np.maximum(sizes[own], sizes[sisters]) < 0.85 * areas[0][mothers]
    divided: set[int] = set()
    for k in np.flatnonzero(fits)[np.argsort(misses[fits])]:
        is_free = previous[own[k]] < 0 and previous[sisters[k]] in (-1, mothers[k])
        if is_free and mothers[k] not in divided:
            previous[[own[k], sisters[k]]] = mothers[k]
            divided.add(mothers[k])


def predecessors(before: Floats, after: Floats, areas: Areas | None = None) -> Integers:
    """For each of the centres `after`, its row `before` or -1. Two daughters share a row."""
    previous = np.full(len(after), -1)
    if not len(before) or not len(after):
        return previous
    tree, fuller = KDTree(after), max(before, after, key=len)
    # A lone cell has no neighbour to be mistaken for.
    spacing = min(spacing_of(KDTree(np.unique(fuller, axis=0))), 1e100)
    expected = _carried(before, tree, spacing, areas)
    onward = _assigned(expected, tree, spacing, areas)
    previous[onward[onward >= 0]] = np.flatnonzero(onward >= 0)
    _divide(previous, expected, tree, spacing, areas)
    return previous
