"""A simulation as a microscope would see it: at the data's times, in their window and pixels."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .. import analysis
from .._base.types import Flags, Floats
from .._vision.outlines import Outlines
from .._vision.windows import window_means
from ..assay import Assay
from ..io import Frame, Trajectory

Phases = NDArray[np.uint8]
MOST_FRAMES_BETWEEN = 50
# Ids tell this many periodic copies of a cell apart, in each direction.
COPIES = 64


def clock_for(assay: Assay, clocks: Sequence[Floats]) -> dict[str, float]:
    """The changes that give the assay a frame at each of these times, or nearly so."""
    end, dt = max(times[-1] for times in clocks), assay.time.dt
    gaps = [float(np.median(np.diff(times))) if len(times) > 1 else end for times in clocks]
    for count in range(1, MOST_FRAMES_BETWEEN + 1):
        interval = min(gaps) / count
        places = [np.round(times / interval) for times in clocks]
        # A camera's clock jitters.
        if all(
            np.diff(k).all() and np.abs(k * interval - times).max() <= min(gap / 10, end / 100)
            for k, times, gap in zip(places, clocks, gaps, strict=True)
        ):
            break
    else:
        raise ValueError("the data have two frames at nearly the same time. Leave one out.")
    period = math.ceil(interval / dt - 1e-6)
    if not math.isclose(period * dt, interval, rel_tol=1e-6):
        dt = interval / period
    return {
        assay.time.dt_key: dt,
        "time.frame_interval_h": period * dt,
        "time.duration_h": period * dt * round(end / interval),
    }


def frames_at(run: Trajectory, times: Floats) -> list[Frame]:
    """Of a run on the clock of `clock_for`."""
    interval = run[1].time - run[0].time
    return [replace(run[round(time / interval)], time=float(time)) for time in times]


@dataclass(frozen=True)
class Window:
    """A field of view, in the data's coordinates.

    Attributes:
        corners: [[left, bottom], [right, top]].
        origin: Where the simulation's origin lies.
        is_open: For each of the corners' numbers, whether a free edge is followed beyond it.
        is_turned: Whether the simulation's x is the data's y.
    """

    corners: Floats
    origin: Floats
    is_open: Flags | bool = False
    is_turned: bool = False

    def cut(self, frame: Frame, margin: float = 0.0) -> Frame:
        """The particles in view, without a box. A periodic tissue repeats to fill it."""
        order = slice(None, None, -1 if self.is_turned else 1)
        bounds = (self.corners + np.array([[-margin], [margin]]) - self.origin)[:, order]
        is_open = np.broadcast_to(self.is_open, (2, 2))[:, order] & ~np.array(frame.periodic)
        low, high = np.where(is_open, [[-np.inf], [np.inf]], bounds)
        vectors = np.eye(2) if frame.box is None else frame.box.vectors
        reach = np.floor(np.abs(bounds).max(axis=0) / vectors.diagonal() + 1.5) * frame.periodic
        shifts = np.array(list(itertools.product(*(range(-n, n + 1) for n in reach.astype(int)))))
        places = frame.positions + (shifts @ vectors)[:, None]
        copies, rows = np.nonzero(((low <= places) & (places <= high)).all(axis=2))
        seen = frame.select(rows)
        # A cell that leaves on one side and enters on the other is a new cell to the viewer.
        laps = ((0 if seen.images is None else seen.images) - shifts[copies]) % COPIES
        return replace(
            seen,
            positions=places[copies, rows][:, order] + self.origin,
            velocities=None if seen.velocities is None else seen.velocities[:, order],
            ids=seen.ids * COPIES**2 + laps @ [COPIES, 1],
            box=None,
            periodic=(False, False),
            images=None,
        )


def as_tracked(frame: Frame) -> Frame:
    """Only what every tracker gives, so that both sides get their velocities in the same way."""
    cells = frame.cells
    return replace(cells, velocities=None, stress=None, parents=np.full(len(cells.ids), -1))


def _moments(corners: Floats) -> Floats:
    """A polygon's centroid and its covariance, as x, y, xx, xy, yy."""
    a, b = corners, np.roll(corners, -1, axis=0)
    shares = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
    shares /= shares.sum()
    centroid = shares @ (a + b) / 3
    squares = sum(v.T * shares @ v for v in (a, b, a + b)) / 12 - np.outer(centroid, centroid)
    return np.append(centroid, squares[np.triu_indices(2)])


def as_segmented(frame: Frame) -> Frame:
    """As a label image shows the cells: with their true outlines, and placed at their centroids."""
    cells = analysis.Cells(frame)
    around = list(map(np.subtract, cells.polygons, cells.positions))
    moments = np.reshape(list(map(_moments, around)), (-1, 5))
    centroids, sides = cells.positions + moments[:, :2], cells.junctions
    own, other = centroids[sides.pairs.T]
    # No picture joins two cells across a periodic edge.
    seen = np.hypot(*(other - own).T) < 2 * frame.r_max
    outlines = Outlines(
        areas=cells.areas,
        perimeters=cells.perimeters,
        neighbor_counts=cells.neighbor_counts,
        is_free=cells.on_edge,
        shape_tensors=moments[:, 2:],
        polygons=list(map(np.subtract, around, moments[:, :2])),
        pairs=sides.pairs[seen],
        lengths=sides.lengths[seen],
        starts=(sides.starts - own)[seen],
        ends=(sides.ends - own)[seen],
    )
    return replace(frame.cells, positions=centroids, outlines=outlines)


def as_piv(frame: Frame, later: Frame, window: Window, grid: Floats, spacing: float) -> Frame:
    """The cells' displacements, averaged over two grid steps. Bare substrate is masked."""
    step = float(np.median(KDTree(grid).query(grid, k=[2])[0]))
    pair = Trajectory([replace(f.cells, velocities=None) for f in (frame, later)])
    cells = window.cut(analysis.with_velocities(pair)[0], margin=step + spacing)
    assert cells.velocities is not None
    known = ~np.isnan(cells.velocities[:, 0])
    tree, velocities = KDTree(cells.positions[known]), cells.velocities[known]
    covered = np.flatnonzero(np.isfinite(tree.query(grid, distance_upper_bound=spacing)[0]))
    means = window_means(tree, velocities, grid[covered], 2 * step)
    return Frame.of(grid[covered], means, time=frame.time, ids=covered, r_max=1.5 * step)


def as_picture(frame: Frame, pixels: Floats, kind: str, first: str) -> Phases:
    """At (rows, columns, 2) places: 1 and 2 for the two phases, and 0 for neither.

    `kind` is "populations", "first population" against all else, or "tissue" against substrate.
    `first` names the first population. A frame without that name takes its own first type.
    """
    phases = np.ones(len(frame.ids), dtype=np.uint8)
    if kind != "tissue":
        first = first if first in frame.type_names else frame.type_names[0]
        is_first = np.array([f"{name}_".startswith(f"{first}_") for name in frame.type_names])
        phases[~is_first[frame.types]] = 2
    substrate = 0 if kind == "populations" else 2
    phases[frame.is_rim] = substrate
    nearest = KDTree(frame.positions).query(pixels, distance_upper_bound=frame.r_max)[1]
    picture: Phases = np.append(phases, substrate).astype(np.uint8)[nearest]
    return picture
