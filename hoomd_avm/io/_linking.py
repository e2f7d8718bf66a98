"""Ids that do not follow cells: noticing them, and linking the nearest centres instead."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from .._types import Floats, Integers
from ._trajectory import Frame, Trajectory

SAMPLED_PAIRS, SAMPLED_CELLS, FEWEST_STEPS = 5, 500, 12
# In distances to the nearest neighbour: a centre that stays, and one that goes to another's place.
SHORT_STEP, LONG_STEP = 0.3, 0.7
MOST_SWAPPED, FEWEST_SWAPS = 0.1, 6
# A jump crosses this share of the view, and is this many times what cells otherwise do.
JUMP_SHARE, JUMP_FACTOR = 0.25, 8


def _spacing(tree: KDTree) -> float:
    return float(np.median(tree.query(tree.data[:: 1 + tree.n // SAMPLED_CELLS], k=[2])[0]))


def jumps(lengths: Floats, points: Floats, cells: int, reach: float) -> Integers:
    """The steps that cross much of the view, in a film of so many `cells` to a frame."""
    view = np.hypot(*(np.ptp(values) for values in points.T))
    far = np.flatnonzero(lengths > JUMP_SHARE * view)
    if not len(far):
        return far
    usual = JUMP_FACTOR * np.median(lengths[lengths > 0])
    return far[lengths[far] > (usual if cells < FEWEST_STEPS else min(usual, 2 * reach))]


def sampled_steps(trajectory: Trajectory) -> tuple[Floats, float]:
    """Some frames' step lengths, and the share of ids that swap among centres which stay put."""
    lengths, misses = [np.empty(0)], [np.empty(0)]
    pairs = np.linspace(0, len(trajectory) - 2, SAMPLED_PAIRS).astype(int)
    for index in np.unique(pairs).tolist():
        now, then = trajectory[index].cells, trajectory[index + 1].cells
        _, rows, onward = np.intersect1d(now.ids, then.ids, True, return_indices=True)
        rows, onward = (values[:: 1 + len(rows) // SAMPLED_CELLS] for values in (rows, onward))
        tree = KDTree(then.positions, balanced_tree=False, compact_nodes=False)
        if len(rows) < 3 or not (spacing := _spacing(tree)):
            continue
        steps = then.positions[onward] - now.positions[rows]
        lengths.append(np.hypot(*steps.T))
        # A lattice that moves as a whole also puts each cell in another's place.
        own = np.hypot(*(steps - np.median(steps, axis=0)).T)
        is_long = np.minimum(own, lengths[-1]) > LONG_STEP * spacing
        if is_long.any():
            # A swap has a centre at both of its ends in both frames. A fast cell has not.
            left = tree.query(now.positions[rows[is_long]])[0]
            reached = KDTree(now.positions).query(then.positions[onward[is_long]])[0]
            misses.append(np.maximum(left, reached) / spacing)
    all_lengths, all_misses = np.concatenate(lengths), np.concatenate(misses)
    if len(all_misses) < FEWEST_SWAPS or np.median(all_misses) > SHORT_STEP:
        return all_lengths, 0.0
    return all_lengths, len(all_misses) / len(all_lengths)


def linked(trajectory: Trajectory) -> Trajectory:
    """With new ids. Two centres in successive frames are one cell if each is nearest the other."""
    ids: list[Integers] = []
    before, fresh = np.empty((0, 2)), 0
    for frame in trajectory:
        points, own = frame.positions, np.full(len(frame.ids), -1)
        if len(before) and len(points):
            tree = KDTree(before)
            distances, back = tree.query(points)
            is_mutual = KDTree(points).query(before)[1][back] == np.arange(len(points))
            is_same = is_mutual & (distances < LONG_STEP * _spacing(tree))
            own[is_same] = ids[-1][back[is_same]]
        count = np.count_nonzero(own < 0)
        own[own < 0], fresh = fresh + np.arange(count), fresh + int(count)
        ids.append(own)
        before = points

    def load(index: int) -> Frame:
        return replace(trajectory[index], ids=ids[index], parents=np.full(len(ids[index]), -1))

    return trajectory.derived(load)


def relinked(trajectory: Trajectory, swapped: float) -> Trajectory:
    trajectory = linked(trajectory)
    trajectory.warn(
        f"The ids seem to be given anew in each frame: {swapped:.0%} of them pass to another "
        "cell. The nearest centres are linked instead, without divisions. To trust the ids, name "
        "their column with --column id=NAME."
    )
    return trajectory


def jump_warning(place: str) -> str:
    return (
        f"Tracks jump across the view{place}, which inflates speeds and the MSD. Are the ids "
        "wrong (--column id=NAME), or are these several films (--column series=NAME)?"
    )
