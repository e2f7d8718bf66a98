"""What one frame's tessellation, or its measured outlines, say about each cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from .. import _arguments as check
from .. import geometry
from .._box import Box
from .._tissue import Tissue
from .._types import Flags, Floats, Integers
from ..io import Frame

# Four points on a circle, as on a square grid, leave a junction of no length.
SHORTEST_JUNCTION = 1e-9
# In radians, for the chords that an arc is drawn with.
ARC_STEP = 0.25


def norms(vectors: Floats) -> Floats:
    """The lengths of (M, 2) vectors. `numpy.hypot` takes several times as long."""
    x, y = vectors.T
    return np.sqrt(x * x + y * y)


def split(corners: Floats, counts: Integers) -> list[Floats]:
    """Polygons from their corners in one array. `numpy.split` takes several times as long."""
    return [corners[a:b] for a, b in pairwise([0, *np.cumsum(counts).tolist()])]


def joined(polygons: Sequence[Floats]) -> tuple[Floats, Integers]:
    """The reverse of `split`."""
    counts = np.array([len(polygon) for polygon in polygons], dtype=np.int64)
    return np.concatenate([np.empty((0, 2)), *polygons]), counts


def _tessellation_input(frame: Frame) -> tuple[Floats, list[float] | None, float]:
    """The points, a box that is roomy wherever it is open, and r_max."""
    points = frame.positions
    # Trackers do put two cells on one spot, and a Voronoi diagram has no answer to that.
    xs = np.sort(points[:, 0])
    suspects = np.flatnonzero(np.isin(points[:, 0], xs[1:][xs[1:] == xs[:-1]]))
    keys = points[suspects, 0] + 1j * points[suspects, 1]
    twins = np.delete(suspects, np.unique(keys, return_index=True)[1])
    if len(twins):
        points = points.copy()
        points[twins] += 1e-5 * frame.r_max * np.column_stack([np.cos(twins), np.sin(twins)])
    if frame.box is None or not any(frame.periodic):
        return points, None, frame.r_max
    roomy = (2 * np.abs(points).max(initial=0) + 4 * frame.r_max) * (1 + abs(frame.box.xy))
    Lx, Ly = np.where(frame.periodic, frame.box[:2], roomy)
    return points, Box(Lx, Ly, frame.box.xy).as_hoomd(), frame.r_max


@dataclass(frozen=True)
class _MeasuredJunctions(geometry.Junctions):
    """A real junction is curved, and so longer than the line between its ends."""

    arcs: Floats

    @property
    def lengths(self) -> Floats:
        return self.arcs


class Cells:
    """Measurements with one row per cell, in the order of `frame.cells`, made when first used.

    Shapes and neighbours are those of the Voronoi polygons, unless the frame comes from a label
    image and has measured `outlines`.

    Example:
        >>> from hoomd_avm.io import Frame
        >>> grid = [(x, y) for x in range(4) for y in range(4)]
        >>> Cells(Frame.of(grid, box=(4, 4))).shape_indices.mean().round(6).item()
        4.0
    """

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self._own = frame.cells
        self.positions, self.ids = self._own.positions, self._own.ids
        self.types, self.stress = self._own.types, self._own.stress
        self._measured = self._own.outlines

    def __len__(self) -> int:
        return len(self.ids)

    def __getstate__(self) -> dict[str, Any]:
        """The compiled tessellation cannot be pickled, and is made again if needed."""
        return {name: value for name, value in vars(self).items() if name != "_tissue"}

    @cached_property
    def _rows(self) -> Integers:
        """Of the cells among the frame's particles."""
        return np.flatnonzero(~self.frame.is_rim)

    @cached_property
    def _tissue(self) -> Tissue:
        points, box, r_max = _tessellation_input(self.frame)
        return Tissue(check.planar_points(points), box, r_max, self.frame.is_rim)

    @cached_property
    def _sizes(self) -> tuple[Floats, Floats]:
        m = self.frame.outlines
        areas, perimeters = self._tissue.core.shapes()[:2] if m is None else (m.areas, m.perimeters)
        return areas[self._rows], perimeters[self._rows]

    @cached_property
    def _tensors(self) -> Floats:
        m = self.frame.outlines
        tensors = self._tissue.core.shape_tensors() if m is None else m.shape_tensors
        return tensors.take(self._rows, axis=0)

    @cached_property
    def junctions(self) -> geometry.Junctions:
        """Those between two cells, from either side. `pairs` holds rows of the cells."""
        if (m := self._measured) is not None:
            own, other = self.positions[m.pairs.T]
            return _MeasuredJunctions(m.pairs, other - own, own + m.starts, own + m.ends, m.lengths)
        pairs, separations, starts, ends = self._tissue.core.junctions()
        owners = self._tissue.points.take(pairs[:, 0], axis=0)
        starts += owners
        ends += owners
        pairs = np.where(self.frame.is_rim, -1, np.cumsum(~self.frame.is_rim) - 1).take(pairs)
        is_long = norms(ends - starts) > SHORTEST_JUNCTION * self.frame.r_max
        keep = np.flatnonzero((pairs[:, 0] >= 0) & (pairs[:, 1] >= 0) & is_long)
        parts = pairs, separations, starts, ends
        return geometry.Junctions(*(part.take(keep, axis=0) for part in parts))

    @cached_property
    def polygons(self) -> list[Floats]:
        """Each cell's corners, (n, 2)."""
        return split(*corners_of(self))

    @property
    def areas(self) -> Floats:
        return self._sizes[0].copy()

    @property
    def perimeters(self) -> Floats:
        return self._sizes[1].copy()

    @property
    def shape_tensors(self) -> Floats:
        """(N, 3) the covariance of each cell's points, as (xx, xy, yy)."""
        return self._tensors.copy()

    @property
    def shape_indices(self) -> Floats:
        return self.perimeters / np.sqrt(self.areas)

    @cached_property
    def _owners(self) -> Integers:
        return np.ascontiguousarray(self.junctions.pairs[:, 0])

    @cached_property
    def _distances(self) -> Floats:
        return norms(self.junctions.separations)

    def _sum(self, per_junction: Floats) -> Floats:
        return np.bincount(self._owners, per_junction, len(self)).astype(float, copy=False)

    @cached_property
    def neighbor_counts(self) -> Integers:
        """In a label image they include the neighbours that the border cuts."""
        return self._junction_counts if self._measured is None else self._measured.neighbor_counts

    @cached_property
    def _junction_counts(self) -> Integers:
        return np.bincount(self._owners, minlength=len(self))

    @cached_property
    def on_edge(self) -> Flags:
        """Whether a part of the outline faces no other cell."""
        if self._measured is not None:
            return self._measured.is_free | (self._junction_counts < self.neighbor_counts)
        return self._sum(norms(self.junctions.ends - self.junctions.starts)) < self.perimeters * (
            1 - 1e-6
        )

    @property
    def neighbor_distances(self) -> Floats:
        """The mean distance to the neighbours, or NaN without any."""
        with np.errstate(invalid="ignore"):
            return self._sum(self._distances) / self._junction_counts

    @property
    def hexatic(self) -> np.ndarray:
        """The complex mean of exp(6 i angle) over the neighbours, or NaN without any."""
        return self._hexatic.copy()

    @cached_property
    def _hexatic(self) -> np.ndarray:
        # freud's Hexatic gives the same in single precision, and only after its lists are built.
        x, y = self.junctions.separations.T
        with np.errstate(invalid="ignore", divide="ignore"):
            # The cosine and sine of twice the angle, and from those of six times the angle.
            squares = self._distances**2
            cos, sin = (x * x - y * y) / squares, 2 * x * y / squares
            cos[squares == 0], sin[squares == 0] = 1, 0
            real, imaginary = cos * (4 * cos * cos - 3), sin * (3 - 4 * sin * sin)
            return (self._sum(real) + 1j * self._sum(imaginary)) / self._junction_counts

    @property
    def velocities(self) -> Floats:
        if self._own.velocities is None:
            raise ValueError("this frame has no velocities. See analysis.with_velocities.")
        return self._own.velocities

    @property
    def speeds(self) -> Floats:
        return np.hypot(*self.velocities.T)

    @property
    def vorticities(self) -> Floats:
        """dvy/dx - dvx/dy of the linear field that fits the neighbours best, or NaN."""
        return self._vorticities.copy()

    @cached_property
    def _vorticities(self) -> Floats:
        other = self.junctions.pairs[:, 1]
        u, v = (part.take(other) - part.take(self._owners) for part in self.velocities.T)
        x, y = np.ascontiguousarray(self.junctions.separations.T)
        if not np.isfinite(self.velocities).all():
            known = ~np.isnan(u)
            x, y, u, v = x * known, y * known, np.nan_to_num(u), np.nan_to_num(v)
        xx, xy, yy = self._sum(x * x), self._sum(x * y), self._sum(y * y)
        determinant = xx * yy - xy**2
        determinant[determinant <= 1e-3 * (xx + yy) ** 2] = np.nan
        dv_dx = yy * self._sum(v * x) - xy * self._sum(v * y)
        du_dy = xx * self._sum(u * y) - xy * self._sum(u * x)
        return (dv_dx - du_dy) / determinant

    @cached_property
    def spacing(self) -> float:
        """The root of a typical cell's area."""
        inner = self.areas[~self.on_edge]
        if len(inner):
            return float(np.sqrt(np.median(inner)))
        distances = self._distances
        return float(np.median(distances)) if len(distances) else self.frame.r_max


def corners_of(cells: Cells) -> tuple[Floats, Integers]:
    """The (M, 2) corners of one cell after another, and (N,) how many each has."""
    if cells._measured is not None:
        corners, counts = joined(cells._measured.polygons)
        return corners + np.repeat(cells.positions, counts, axis=0), counts
    corners, counts = cells._tissue.core.corners(ARC_STEP)
    return corners + np.repeat(cells._tissue.points, counts, axis=0), counts[cells._rows]
