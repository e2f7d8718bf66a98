"""Cells followed through time: velocities, mean squared displacement and scattering."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import j0

from ..._base.types import Flags, Floats, Integers
from ...io import Frame, Trajectory
from ...io._read import Source, as_trajectory


def _look_up(sorted_ids: Integers, ids: Integers) -> tuple[Integers, Flags]:
    """Rows, and whether each id is there at all."""
    if not len(sorted_ids):
        return np.zeros(len(ids), dtype=np.int64), np.zeros(len(ids), dtype=bool)
    rows = np.minimum(np.searchsorted(sorted_ids, ids), len(sorted_ids) - 1)
    return rows, sorted_ids[rows] == ids


def _windings(frame: Frame) -> Floats:
    """(N, 3, 2): each particle's image flags, above the vectors of its box."""
    windings = np.zeros((len(frame.ids), 3, 2))
    if frame.images is not None and frame.box is not None:
        windings[:, 0], windings[:, 1:] = frame.images, frame.box.vectors
    return windings


def _crossed(before: Floats, now: Floats) -> Floats:
    """What crossing the box's edges adds to a displacement, from two sets of `_windings`.

    Earlier crossings carry a particle along with a shear, but not with a change of the box's size.
    """
    is_resized = (before[:, [1, 2], [0, 1]] != now[:, [1, 2], [0, 1]]).any(axis=1)
    vectors = np.where(is_resized[:, None, None], now[:, 1:], before[:, 1:])
    return (now[:, :1] @ now[:, 1:] - before[:, :1] @ vectors)[:, 0]


def _steps(frame: Frame, other: Frame) -> tuple[Floats, Floats]:
    """Each particle's displacement and the time to `other`; zeros where it is not there."""
    order = np.argsort(other.ids)
    rows, found = _look_up(other.ids[order], frame.ids)
    rows, steps = order[rows[found]], np.zeros_like(frame.positions)
    moved = other.positions[rows] - frame.positions[found]
    if frame.images is None or other.images is None:
        steps[found] = frame.shortest(moved)
    else:
        steps[found] = moved + _crossed(_windings(frame)[found], _windings(other)[rows])
    return steps, np.where(found, other.time - frame.time, 0.0)


def step_velocities(frame: Frame, other: Frame) -> Floats:
    """Each particle's displacement to `other` over the time between them, or NaN."""
    steps, elapsed = _steps(frame, other)
    return steps / np.where(elapsed != 0, elapsed, np.nan)[:, None]


def with_velocities(trajectory: Source) -> Trajectory:
    """Give velocities to the frames that have only positions, by central differences.

    Args:
        trajectory: A `Trajectory`, or a path or DataFrame for `io.read`.

    Returns:
        A `Trajectory` whose frames have (N, 2) `velocities`, in its length unit per time unit. At
        either end of a track the difference is one-sided, and a cell seen in neither adjacent
        frame has NaN. A trajectory without tracks, or with a single frame, is unchanged.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> frames = [io.Frame.of([(3 * t, 0)], time=t) for t in range(3)]
        >>> print(analysis.with_velocities(io.Trajectory(frames))[1].velocities)
        [[3. 0.]]
    """
    trajectory = as_trajectory(trajectory)
    if not trajectory.is_tracked or len(trajectory) < 2:
        return trajectory
    read, last = lru_cache(maxsize=3)(trajectory.__getitem__), len(trajectory) - 1

    def load(index: int) -> Frame:
        frame: Frame = read(index)
        if frame.velocities is not None:
            return frame
        back, before = _steps(frame, read(max(index - 1, 0)))
        ahead, after = _steps(frame, read(min(index + 1, last)))
        elapsed = np.where(after > before, after - before, np.nan)
        return replace(frame, velocities=(ahead - back) / elapsed[:, None])

    return trajectory.derived(load)


class _Paths:
    """Where every cell was last seen, and how far it and its ancestors have come."""

    def __init__(self) -> None:
        fields: list[tuple] = [
            ("parent", int),
            ("born", int),
            *((n, float, 2) for n in ("at", "path")),
        ]
        fields += [("windings", float, (3, 2))]
        self.ids: Integers = np.empty(0, dtype=np.int64)
        self.cells = np.empty(0, dtype=fields)

    def advance(self, frame: Frame, index: int) -> Floats:
        """The unwrapped positions of a frame whose ids are sorted."""
        windings = _windings(frame)
        rows, seen = _look_up(self.ids, frame.ids)
        paths, known = frame.positions.copy(), self.cells[rows[seen]]
        moved = frame.positions[seen] - known["at"]
        if frame.images is None:
            paths[seen] = known["path"] + frame.shortest(moved)
        else:
            paths[seen] = known["path"] + (moved + _crossed(known["windings"], windings[seen]))
        places = np.searchsorted(self.ids, frame.ids[~seen])
        new = np.zeros(len(places), dtype=self.cells.dtype)
        new["parent"], new["born"] = frame.parents[~seen], index
        self.ids = np.insert(self.ids, places, frame.ids[~seen])
        self.cells = np.insert(self.cells, places, new)
        rows = np.searchsorted(self.ids, frame.ids)
        for name, values in (("at", frame.positions), ("windings", windings), ("path", paths)):
            self.cells[name][rows] = values
        # In order of id, since a mother may be new herself.
        mothers, has_mother = _look_up(self.ids, frame.parents)
        for k in np.flatnonzero(~seen & has_mother & (frame.parents >= 0) & (index > 0)):
            mother = self.cells[mothers[k]]
            paths[k] = mother["path"] + frame.shortest(frame.positions[[k]] - mother["at"])[0]
            self.cells["path"][rows[k]] = paths[k]
        return paths

    def ancestors(self, ids: Integers, index: int) -> Integers:
        """For each cell, itself or the ancestor that was alive in an earlier frame."""
        ids, pending = ids.copy(), np.arange(len(ids))
        # Bounded, since a wrong table may make cells each other's parents.
        for _ in range(64):
            rows, found = _look_up(self.ids, ids[pending])
            parents = self.cells["parent"][rows]
            later = found & (self.cells["born"][rows] > index) & (parents >= 0)
            pending = pending[later]
            if not len(pending):
                break
            ids[pending] = parents[later]
        return ids


@dataclass(frozen=True)
class Displacements:
    """How far cells move in each of M time lags, from `displacements`.

    Attributes:
        lags: (M,) in the trajectory's time unit.
        msd: (M,) the mean squared displacement, in its length unit squared.
        scattering: (M,) the self-intermediate scattering function, which is 1 for cells at rest.
        counts: (M,) how many displacements each mean is over.
        wavenumber: That of the scattering function, in radians per length unit.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> frames = [io.Frame.of([(3 * t, 0)], time=t) for t in range(3)]
        >>> moved = analysis.displacements(io.Trajectory(frames), wavenumber=0.5)
        >>> print(moved.lags, moved.counts)
        [1. 2.] [2 1]
    """

    lags: Floats
    msd: Floats
    scattering: Floats
    counts: Integers
    wavenumber: float


class DisplacementSums:
    """Takes frames one by one, and keeps a number of them that grows as log(frames).

    freud's MSD needs all frames at once, and the same cells in each: no births and no deaths.
    """

    def __init__(self, frames: int, wavenumber: float) -> None:
        powers = 2 ** np.arange(frames.bit_length())
        self._lags = sorted(
            {int(k) for k in (*powers, *(3 * powers), frames - 1) if 0 < k < frames}
        )
        self._frames, self._wavenumber = frames, wavenumber
        self._paths, self._index = _Paths(), 0
        self._interval = 0.0
        self._due: dict[int, list[tuple[int, float, Integers, Floats]]] = defaultdict(list)
        self._sums: dict[float, Floats] = defaultdict(lambda: np.zeros(4))

    def add(self, frame: Frame) -> None:
        cells = frame.cells
        cells = cells.select(np.argsort(cells.ids))
        paths = self._paths.advance(cells, self._index)
        for index, time, ids, starts in self._due.pop(self._index, []):
            rows, found = _look_up(ids, self._paths.ancestors(cells.ids, index))
            distances = np.hypot(*(paths - starts.take(rows, axis=0)).T)[found]
            elapsed = frame.time - time
            if len(distances) and elapsed > 0:
                self._interval = self._interval or elapsed
                # J0 is the mean of exp(i k.r) over the directions of k.
                waves = j0(self._wavenumber * distances)
                sums = len(distances), len(distances) * elapsed, distances @ distances, waves.sum()
                intervals = elapsed / self._interval
                # Clocks jitter, and a last frame may come a little early.
                is_whole = intervals > 0.5 and abs(intervals - round(intervals)) < 0.2
                self._sums[round(intervals, 0 if is_whole else 1)] += sums
        for lag in self._lags:
            # Windows that overlap by more than three quarters add little.
            is_start = self._index % max(1, lag // 4) == 0 and self._index + lag < self._frames
            if is_start and len(paths):
                self._due[self._index + lag].append((self._index, frame.time, cells.ids, paths))
        self._index += 1

    def result(self) -> Displacements:
        counts, *sums = np.reshape([self._sums[key] for key in sorted(self._sums)], (-1, 4)).T
        lags, msd, scattering = (values / counts for values in sums)
        return Displacements(lags, msd, scattering, counts.astype(np.int64), self._wavenumber)


def displacements(trajectory: Source, wavenumber: float) -> Displacements:
    """The mean squared displacement (MSD) and the self-intermediate scattering function.

    Both are averaged over cells and starting times. Paths continue across periodic edges and gaps
    in tracks, and a daughter continues her mother's.

    Args:
        trajectory: A `Trajectory` with tracks, or a path or DataFrame for `io.read`.
        wavenumber: For the scattering function, in radians per length unit. 2π over the cell
            spacing is usual.

    Returns:
        `Displacements`, at lags of 1, 2, 3, 4, 6, 8, 12, ... frames and of the whole record.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> frames = [io.Frame.of([(3 * t, 0)], time=t) for t in range(3)]
        >>> print(analysis.displacements(io.Trajectory(frames), wavenumber=0.5).msd)
        [ 9. 36.]
    """
    trajectory = as_trajectory(trajectory)
    if not trajectory.is_tracked:
        raise ValueError(f"{trajectory.name} has no ids to follow its cells by.")
    sums = DisplacementSums(len(trajectory), wavenumber)
    for frame in trajectory:
        sums.add(frame)
    return sums.result()
