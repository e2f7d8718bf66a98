"""Fingers of a front, found in each frame and followed through time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import linear_sum_assignment
from scipy.special import bdtrc

from ..._base.types import Floats
from ...io import Frame
from ...io._read import Source
from .._cells.layout import Layout
from .._curves import FALSE_ALARM, FEWEST_SAMPLES, dominant_period, trend
from .._motion.tracks import with_velocities
from .._signal import prominent_peaks
from .edge import Edge, Front, find_edge

TIP_CELLS = 9
# In cell spacings: the shortest finger, and how far a tip may move from one frame to the next.
SHORTEST, LONGEST_JUMP = 2.0, 4.0
MOST_MISSED_FRAMES = 2


@dataclass(frozen=True)
class Finger:
    """A protrusion of a front, followed over T frames, in the trajectory's units.

    Attributes:
        front: The name of its `Front`.
        times: (T,) when it was seen.
        tips: (T, 2) the places of its tip.
        lengths: (T,) how far the tip is ahead of the front's median.
        widths: (T,) its width at half of that length.
        speeds: (T,) the mean speed of the nine cells nearest to the tip, or NaN if unknown.
        reaches: (T,) the tip's x, y or radius, with the sign that makes it grow as the front
            advances.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> points += [(x, y) for y in (-5, 5, 15) for x in range(55, 90, 10)]
        >>> frames = [io.Frame.of([(x + 10 * t, y) for x, y in points], time=t) for t in (0, 1)]
        >>> layout = analysis.Layout("strip", spacing=10)
        >>> [finger] = analysis.follow_fingers(io.Trajectory(frames), layout)
        >>> print(finger.lengths.round(), round(finger.advance))
        [40. 40.] 10
    """

    front: str
    times: Floats
    tips: Floats
    lengths: Floats
    widths: Floats
    speeds: Floats
    reaches: Floats | None = None

    @property
    def advance(self) -> float:
        """The speed of the tip itself, as the slope of `reaches` in time. NaN from one frame."""
        return np.nan if self.reaches is None else trend(self.times, self.reaches)

    @property
    def period(self) -> float:
        """The `dominant_period` of the `speeds`, in the time unit, or NaN if there is none."""
        return dominant_period(self.times, self.speeds)


def mean_advance(fingers: Sequence[Finger]) -> float:
    """Each finger counts by how long it lasts."""
    pairs = [(f.advance, np.ptp(f.times)) for f in fingers if len(f.times) > 1]
    speeds, durations = np.reshape(pairs, (-1, 2)).T
    return float(np.average(speeds, weights=durations)) if pairs else np.nan


def mean_period(fingers: Sequence[Finger]) -> float:
    """Over the fingers that have one; NaN unless more of them do than noise would account for."""
    periods = np.array([f.period for f in fingers if len(f.times) >= FEWEST_SAMPLES])
    found = periods[np.isfinite(periods)]
    if not len(found):
        return np.nan
    by_chance = bdtrc(len(found) - 1, len(periods), FALSE_ALARM)
    return float(found.mean()) if by_chance <= FALSE_ALARM * (1 + 1e-9) else np.nan


def _tips(front: Front, shortest: float) -> Floats:
    """Rows of x, y, length, width and reach."""
    if np.isnan(front.position):
        return np.empty((0, 5))
    count = len(front.coordinates)
    heights = np.nan_to_num(front.direction * (front.coordinates - np.nanmedian(front.coordinates)))
    # On pixels a tip may have two summits of equal height, and each would count as prominent.
    mode = "wrap" if front.is_closed else "nearest"
    heights += 1e-3 * gaussian_filter1d(heights, 3, mode=mode) + 1e-9 * shortest * np.arange(count)
    heights /= 1 + 1e-3
    start = count * front.is_closed
    heights = np.tile(heights, 3 if front.is_closed else 1)
    peaks, widths = prominent_peaks(heights, shortest)
    widths *= front.step
    reaches = front.direction * front.coordinates[peaks % count]
    rows = np.column_stack([front.points[peaks % count], heights[peaks], widths, reaches])
    return rows[(start <= peaks) & (peaks < start + count)]


def _speed_near(cells: Frame, tip: Floats) -> float:
    if cells.velocities is None:
        return np.nan
    offsets = cells.shortest(cells.positions - tip)
    squares = np.einsum("ij,ij->i", offsets, offsets)
    rows = np.argpartition(squares, min(TIP_CELLS, len(squares)) - 1)[:TIP_CELLS]
    speeds = np.hypot(*cells.velocities[rows].T)
    return np.nan if np.isnan(speeds).all() else float(np.nanmean(speeds))


class FingerFollower:
    def __init__(self, layout: Layout, shortest: float | None = None) -> None:
        self._shortest = SHORTEST * layout.spacing if shortest is None else shortest
        self._longest_jump = LONGEST_JUMP * layout.spacing
        self._index = 0
        # Each finger's front and its rows of time, x, y, length, width, speed and reach.
        self._fingers: list[tuple[str, list[Floats]]] = []
        self._last_seen: dict[int, int] = {}

    def add(self, frame: Frame, edge: Edge) -> None:
        for front in edge.fronts:
            tips = _tips(front, self._shortest)
            speeds = np.array([_speed_near(frame.cells, tip) for tip in tips[:, :2]])
            times = np.full(len(tips), frame.time)
            self._link(frame, front.name, np.column_stack([times, tips[:, :4], speeds, tips[:, 4]]))
        self._last_seen = {
            k: seen
            for k, seen in self._last_seen.items()
            if self._index - seen <= MOST_MISSED_FRAMES
        }
        self._index += 1

    def _link(self, frame: Frame, front: str, rows: Floats) -> None:
        active = [k for k in self._last_seen if self._fingers[k][0] == front]
        before = np.reshape([self._fingers[k][1][-1][1:3] for k in active], (-1, 2))
        jumps = frame.shortest((rows[:, None, 1:3] - before).reshape(-1, 2))
        costs = np.hypot(*jumps.T).reshape(len(rows), len(active))
        pairs = zip(*linear_sum_assignment(np.minimum(costs, self._longest_jump)), strict=True)
        continued = {i: active[j] for i, j in pairs if costs[i, j] < self._longest_jump}
        for i, row in enumerate(rows):
            if i not in continued:
                continued[i] = len(self._fingers)
                self._fingers.append((front, []))
            self._fingers[continued[i]][1].append(row)
            self._last_seen[continued[i]] = self._index

    def result(self) -> list[Finger]:
        tables = [(front, np.array(rows)) for front, rows in self._fingers]
        return [Finger(front, rows[:, 0], rows[:, 1:3], *rows[:, 3:].T) for front, rows in tables]


def follow_fingers(
    trajectory: Source, layout: Layout, shortest: float | None = None
) -> list[Finger]:
    """Find the fingers of the fronts in each frame, and follow them through time.

    Args:
        trajectory: A `Trajectory`, or a path or DataFrame for `io.read`.
        layout: The `Layout`, as from `find_layout`.
        shortest: How far a finger must stand out from the front's median and from its own flanks,
            in the length unit. By default two cell spacings.

    Returns:
        A list with a `Finger` for each, in the order in which they appear.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> points += [(x, y) for y in (-5, 5, 15) for x in range(55, 90, 10)]
        >>> frames = [io.Frame.of([(x + 10 * t, y) for x, y in points], time=t) for t in (0, 1)]
        >>> layout = analysis.Layout("strip", spacing=10)
        >>> [finger] = analysis.follow_fingers(io.Trajectory(frames), layout)
        >>> finger.front
        'right'
    """
    follower = FingerFollower(layout, shortest)
    for frame in with_velocities(trajectory):
        follower.add(frame, find_edge(frame, layout))
    return follower.result()
