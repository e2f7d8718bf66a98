"""Ids that do not follow cells: noticing them, and linking the cells anew."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from .._base.types import Flags, Floats, Integers
from .._vision.matching import LONG_STEP, flow_at, predecessors, spacing_of
from ._numbers import ranks, stable_order
from ._trajectory import Trajectory

SAMPLED_PAIRS, SAMPLED_CELLS, FEWEST_STEPS = 5, 500, 12
# In distances to the nearest neighbour: a centre that stays, and a step too long for any cell.
SHORT_STEP, FAR_STEP = 0.3, 3.0
MANY_TRACKS = 12
MOST_SWAPPED, FEWEST_SWAPS = 0.1, 6
MOST_LONG_STEPS, LEAST_FOUND = 0.02, 0.8
# A jump crosses this fraction of the view, and is this many times what cells otherwise do.
JUMP_SHARE, JUMP_FACTOR = 0.25, 8


@dataclass(frozen=True)
class Tracks:
    """For each row its id and its parent's. `order` sorts the rows by id and then by frame.

    For each place in that order, `continues` says whether the next has the same id, and `frames`
    gives its frame.
    """

    ids: Integers
    parents: Integers
    order: Integers
    continues: Flags
    frames: Integers

    @classmethod
    def of(cls, ids: Integers, parents: Integers, frames: Integers) -> "Tracks":
        codes = ranks(ids)[0]
        order = stable_order(frames, codes)
        ends = np.cumsum(np.bincount(codes))
        continues = np.ones(len(ids), dtype=bool)
        continues[ends - 1] = False
        # Some programs name the parent only in a track's first row.
        if (parents >= 0).any():
            starts = np.append(0, ends[:-1])
            parents = np.where(
                parents < 0, np.maximum.reduceat(parents[order], starts)[codes], parents
            )
        return cls(ids, parents, order, continues, frames.take(order))

    def repeats(self) -> Integers:
        """Pairs of rows, (M, 2), with the same id and frame."""
        same = np.flatnonzero(self.continues[:-1] & (self.frames[1:] == self.frames[:-1]))
        return np.column_stack([self.order[same], self.order[same + 1]])

    def previous(self) -> Integers:
        """For each row the one before it in its track, or -1."""
        rows, places = np.full(len(self.ids), -1), np.flatnonzero(self.continues)
        rows[self.order[places + 1]] = self.order[places]
        return rows

    def breaks(self) -> Integers:
        """The frames before the last in which many tracks end, and none goes on."""
        ends = np.flatnonzero(~self.continues)
        starts = np.append(0, ends[:-1] + 1)
        first, last = (self.frames[places[ends > starts]] for places in (starts, ends))
        ending = np.bincount(last)
        going_on = np.cumsum(np.bincount(first, minlength=len(ending)) - ending)
        return np.flatnonzero((going_on == 0) & (ending >= MANY_TRACKS))[:-1]

    def step_lengths(self, positions: Floats) -> Floats:
        """From each place to the next of its track, or 0."""
        points = positions.view(complex)[:, 0].astype(np.complex64).take(self.order)
        lengths = np.abs(np.diff(points))
        lengths *= self.continues[:-1]
        return lengths

    def velocities(self, places: Integers, times: Floats, positions: Floats) -> Floats:
        """Central differences, one-sided at the ends of a track and NaN for a lone spot."""
        before, after = places - self.continues[places - 1], places + self.continues[places]
        first, last = (positions.take(self.order[ends], axis=0) for ends in (before, after))
        with np.errstate(invalid="ignore"):
            return (last - first) / (times[self.frames[after]] - times[self.frames[before]])[
                :, None
            ]


def along_links(previous: Integers, labels: Integers, frames: Integers, points: Floats) -> Tracks:
    """A cell goes on in the nearest spot that follows it under the same label. Any other that
    follows it is its daughter. The earliest cell with a label has that label as its id."""
    rows = np.arange(len(previous))
    heirs = np.flatnonzero((previous >= 0) & (labels[previous] == labels))
    has_rival = np.bincount(previous[heirs], minlength=len(rows))[previous[heirs]] > 1
    rivals = heirs[has_rival]
    distances = np.hypot(*(points[rivals] - points[previous[rivals]]).T)
    rivals = rivals[np.lexsort((*points[rivals].T, distances))]
    heirs = np.append(heirs[~has_rival], rivals[np.unique(previous[rivals], return_index=True)[1]])
    starts = rows.copy()
    starts[heirs] = previous[heirs]
    for _ in range(int(frames.max()).bit_length()):
        starts = starts[starts]
    firsts = np.flatnonzero(starts == rows)
    firsts = firsts[np.lexsort((*points[firsts].T, frames[firsts], labels[firsts]))]
    later = firsts[1:][np.diff(labels[firsts]) == 0]
    ids = labels.copy()
    ids[later] = labels.max() + 1 + np.arange(len(later))
    ids = ids[starts]
    return Tracks.of(ids, np.where(previous < 0, -1, ids[previous])[starts], frames)


def jumps(lengths: Floats, points: Floats, cells: int, reach: float) -> Integers:
    """The steps that cross much of the view, in a film of so many `cells` to a frame."""
    view = np.hypot(*(np.ptp(values) for values in points.T))
    far = np.flatnonzero(lengths > JUMP_SHARE * view)
    if not len(far):
        return far
    usual = JUMP_FACTOR * np.median(lengths[lengths > 0])
    return far[lengths[far] > (usual if cells < FEWEST_STEPS else min(usual, 2 * reach))]


def sampled_steps(trajectory: Trajectory) -> tuple[Floats, float]:
    """Some frames' step lengths, and the fraction of ids that swap among centres which stay put."""
    lengths, misses = [np.empty(0)], [np.empty(0)]
    pairs = np.linspace(0, len(trajectory) - 2, SAMPLED_PAIRS).astype(int)
    for index in np.unique(pairs).tolist():
        now, then = trajectory[index].cells, trajectory[index + 1].cells
        _, rows, onward = np.intersect1d(now.ids, then.ids, True, return_indices=True)
        rows, onward = (values[:: 1 + len(rows) // SAMPLED_CELLS] for values in (rows, onward))
        tree = KDTree(then.positions, balanced_tree=False, compact_nodes=False)
        if len(rows) < 3 or not (spacing := spacing_of(tree)):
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


def follows_cells(numbers: Sequence[Integers], points: Sequence[Floats]) -> bool:
    """Whether the numbers of each frame's cells look like those of a tracker."""
    count = long = possible = 0
    for (before, here), (after, there) in pairwise(zip(numbers, points, strict=True)):
        if len(np.unique(before)) < len(before) or len(np.unique(after)) < len(after):
            return False
        _, rows, onward = np.intersect1d(before, after, True, return_indices=True)
        count, possible = count + len(rows), possible + min(len(before), len(after))
        if len(rows) < 2:
            continue
        steps = there[onward] - here[rows]
        # Between two cells that swap, the median would be neither's step.
        common = np.median(steps, axis=0) * (len(rows) > 2)
        own = np.hypot(*(steps - common).T) / spacing_of(KDTree(here))
        if own.max() > FAR_STEP:
            return False
        long += int(np.count_nonzero(own > LONG_STEP))
    return 2 * count >= possible and long <= MOST_LONG_STEPS * count


def link(
    points: Sequence[Floats], areas: Sequence[Floats] | None = None
) -> tuple[list[Integers], list[Integers]]:
    """Ids and parents in each frame. At a division the nearer daughter keeps her mother's id."""
    counts = [len(own) for own in points]
    starts, previous = np.cumsum([0, *counts]), [np.full(counts[0], -1)]
    for k in range(len(points) - 1):
        sizes = None if areas is None else (areas[k], areas[k + 1])
        rows = predecessors(points[k], points[k + 1], sizes)
        previous.append(np.where(rows < 0, -1, rows + starts[k]))
    if not starts[-1]:
        return [np.arange(0)] * len(points), [np.arange(0)] * len(points)
    frames = np.repeat(np.arange(len(points)), counts)
    tracks = along_links(np.concatenate(previous), 0 * frames, frames, np.concatenate(points))
    return np.split(tracks.ids, starts[1:-1]), np.split(tracks.parents, starts[1:-1])


def outcome(ids: Sequence[Integers], parents: Sequence[Integers], points: Sequence[Floats]) -> str:
    """How well the linking went, in words."""
    found, slips = 0, [0.0]
    for k in range(len(ids) - 1):
        _, rows, onward = np.intersect1d(ids[k], ids[k + 1], True, return_indices=True)
        found += len(rows)
        if len(rows) >= FEWEST_STEPS and k % (1 + len(ids) // SAMPLED_PAIRS) == 0:
            starts, ends = points[k][rows], points[k + 1][onward]
            own = np.hypot(*(ends - starts - flow_at(starts, starts, ends)).T)
            slips.append(float(np.median(own)) / (spacing_of(KDTree(points[k])) or np.inf))
    share = found / max(1, sum(map(len, ids[:-1])))
    daughters = np.unique(np.concatenate(ids)[np.concatenate(parents) >= 0])
    text = f"{share:.0%} of the cells are found in the next frame. Divisions: {len(daughters):,}."
    doubt = " Cells seem to move too far between frames, so many links may be wrong."
    return text + doubt * (share < LEAST_FOUND or max(slips) > SHORT_STEP)


def linked(trajectory: Trajectory, reason: str, remedy: str = "") -> Trajectory:
    """With new ids, and a warning that gives the `reason` and the `remedy`."""
    points = [frame.positions for frame in trajectory]
    ids, parents = link(points)
    result = trajectory.derived(lambda k: replace(trajectory[k], ids=ids[k], parents=parents[k]))
    result.is_tracked = True
    result.warn(f"{reason} {outcome(ids, parents, points)} {remedy}".strip())
    return result


def relinked(trajectory: Trajectory, swapped: float) -> Trajectory:
    return linked(
        trajectory,
        f"The ids seem to be given anew in each frame: {swapped:.0%} of them pass to another "
        "cell. The centres are linked instead.",
        "To trust the ids, give --no-link or name their column with --column id=NAME.",
    )


def jump_warning(place: str) -> str:
    return (
        f"Tracks jump across the view{place}, which inflates speeds and the MSD. Are the ids "
        "wrong (--column id=NAME), or are these several films (--column series=NAME)?"
    )
