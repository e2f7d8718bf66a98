"""What one frame's tessellation, or its measured outlines, say about each cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ... import geometry
from ..._base import arguments as check
from ..._base.box import Box
from ..._base.types import Flags, Floats, Integers
from ...geometry._tissue import Tissue
from ...io import Frame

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
    """The shape, neighbours and motion of each cell in one frame, computed when first used.

    Arrays have a row for each of the N cells, in the order of `frame.cells`, so boundary
    particles (the rim) and walls are left out. Units are the frame's. Shapes and neighbours are
    those of the Voronoi polygons, unless the frame comes from a label image and has measured
    `outlines`.

    Args:
        frame: One `Frame`, such as `trajectory[-1]`.

    Attributes:
        positions: (N, 2) the cells' centres.
        ids, types: (N,) their ids, and their indices into `frame.type_names`.
        stress: (N, 3) as xx, xy, yy in model units, or None.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> cells = analysis.Cells(io.Frame.of(points, box=(100, 100)))
        >>> print(len(cells), cells.areas.mean().round(3), cells.shape_indices.mean().round(3))
        100 100.0 4.0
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
        """The `geometry.Junctions` between two cells, each once from either side.

        Its (M, 2) `pairs` are rows of the cells.
        """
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
        parts: tuple[Any, ...] = pairs, separations, starts, ends
        return geometry.Junctions(*(part.take(keep, axis=0) for part in parts))

    @cached_property
    def polygons(self) -> list[Floats]:
        """A list with each cell's (n, 2) corners. An arc at a free edge becomes short chords."""
        return split(*corners_of(self))

    @property
    def areas(self) -> Floats:
        """(N,) the cells' areas, in the length unit squared."""
        return self._sizes[0].copy()

    @property
    def perimeters(self) -> Floats:
        """(N,) the cells' perimeters, in the length unit."""
        return self._sizes[1].copy()

    @property
    def shape_tensors(self) -> Floats:
        """(N, 3) the covariance of each cell's points as (xx, xy, yy), in units of area."""
        return self._tensors.copy()

    @property
    def shape_indices(self) -> Floats:
        """(N,) perimeter over the root of the area, which is 3.72 for a regular hexagon."""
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
        """(N,) how many cells each one touches. In a label image, those cut by its border count."""
        return self._junction_counts if self._measured is None else self._measured.neighbor_counts

    @cached_property
    def _junction_counts(self) -> Integers:
        return np.bincount(self._owners, minlength=len(self))

    @cached_property
    def on_edge(self) -> Flags:
        """(N,) True where a part of the cell's outline faces no other cell."""
        if self._measured is not None:
            return self._measured.is_free | (self._junction_counts < self.neighbor_counts)
        return self._sum(norms(self.junctions.ends - self.junctions.starts)) < self.perimeters * (
            1 - 1e-6
        )

    @property
    def neighbor_distances(self) -> Floats:
        """(N,) the mean distance to the neighbours' centres, or NaN without any."""
        with np.errstate(invalid="ignore"):
            return self._sum(self._distances) / self._junction_counts

    @property
    def hexatic(self) -> np.ndarray:
        """(N,) the hexatic order ψ₆, or NaN without neighbours.

        It is the complex mean of exp(6 i angle) over the directions to the neighbours. Its
        modulus is 1 in a hexagonal lattice.
        """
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
        """(N, 2) in length per time, or NaN where unknown. Raises ValueError without any."""
        if self._own.velocities is None:
            raise ValueError("this frame has no velocities. See analysis.with_velocities.")
        return self._own.velocities

    @property
    def speeds(self) -> Floats:
        """(N,) the lengths of the `velocities`."""
        return np.hypot(*self.velocities.T)

    @property
    def vorticities(self) -> Floats:
        """(N,) dvy/dx - dvx/dy per unit time, which is positive for a counterclockwise swirl.

        It is that of the linear flow which best fits the cell's neighbours. It is NaN unless two
        neighbours in different directions have velocities.
        """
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
        """The cell width, which is the root of the median area of the cells not `on_edge`.

        If all are on the edge, it is the median distance between neighbours, or else `r_max`.
        """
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
    corners, sizes = cells._tissue.core.corners(ARC_STEP)
    return corners + np.repeat(cells._tissue.points, sizes, axis=0), sizes[cells._rows].astype(int)
