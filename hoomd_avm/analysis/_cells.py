"""What one frame's tessellation, or its measured outlines, say about each cell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import geometry
from .._box import Box
from .._types import Flags, Floats, Integers
from ..io import Frame

# Four points on a circle, as on a square grid, leave a junction of no length.
SHORTEST_JUNCTION = 1e-9


def _tessellation_input(frame: Frame) -> tuple[Floats, list[float] | None, float]:
    """The points, a box that is roomy wherever it is open, and r_max."""
    points = frame.positions
    # Trackers do put two cells on one spot, and a Voronoi diagram has no answer to that.
    keys = points[:, 0] + 1j * points[:, 1]
    twins = np.setdiff1d(np.arange(len(keys)), np.unique(keys, return_index=True)[1])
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

    @cached_property
    def _input(self) -> tuple[Floats, list[float] | None, float]:
        return _tessellation_input(self.frame)

    @cached_property
    def _shapes(self) -> geometry.Shapes:
        if (m := self.frame.outlines) is not None:
            return geometry.Shapes(m.areas, m.perimeters, m.neighbor_counts, m.shape_tensors)
        return geometry.shapes(*self._input, rim=self.frame.is_rim)

    @cached_property
    def junctions(self) -> geometry.Junctions:
        """Those between two cells, from either side. `pairs` holds rows of the cells."""
        if (m := self._measured) is not None:
            own, other = self.positions[m.pairs.T]
            return _MeasuredJunctions(m.pairs, other - own, own + m.starts, own + m.ends, m.lengths)
        every = geometry.junctions(*self._input)
        is_cell = ~self.frame.is_rim
        inner = is_cell[every.pairs[:, 0]] & is_cell[every.pairs[:, 1]]
        keep = np.flatnonzero(inner & (every.lengths > SHORTEST_JUNCTION * self.frame.r_max))
        rows = np.cumsum(is_cell) - 1
        pairs, *vectors = (values.take(keep, axis=0) for values in vars(every).values())
        return geometry.Junctions(rows[pairs], *vectors)

    @cached_property
    def polygons(self) -> list[Floats]:
        """Each cell's corners, (n, 2)."""
        if self._measured is not None:
            return list(map(np.add, self._measured.polygons, self.positions))
        corners = geometry.polygons(*self._input, rim=self.frame.is_rim, arc_step=0.25)
        return [corners[row] for row in np.flatnonzero(~self.frame.is_rim)]

    @property
    def areas(self) -> Floats:
        return self._shapes.areas[~self.frame.is_rim]

    @property
    def perimeters(self) -> Floats:
        return self._shapes.perimeters[~self.frame.is_rim]

    @property
    def shape_tensors(self) -> Floats:
        """(N, 3) the covariance of each cell's points, as (xx, xy, yy)."""
        return self._shapes.shape_tensors[~self.frame.is_rim]

    @property
    def shape_indices(self) -> Floats:
        return self.perimeters / np.sqrt(self.areas)

    def _sum(self, per_junction: Floats) -> Floats:
        return np.bincount(self.junctions.pairs[:, 0], per_junction, len(self)).astype(float)

    @cached_property
    def neighbor_counts(self) -> Integers:
        """In a label image they include the neighbours that the border cuts."""
        return self._junction_counts if self._measured is None else self._measured.neighbor_counts

    @cached_property
    def _junction_counts(self) -> Integers:
        return np.bincount(self.junctions.pairs[:, 0], minlength=len(self))

    @cached_property
    def on_edge(self) -> Flags:
        """Whether a part of the outline faces no other cell."""
        if self._measured is not None:
            return self._measured.is_free | (self._junction_counts < self.neighbor_counts)
        return self._sum(self.junctions.lengths) < self.perimeters * (1 - 1e-6)

    @property
    def neighbor_distances(self) -> Floats:
        """The mean distance to the neighbours, or NaN without any."""
        with np.errstate(invalid="ignore"):
            return self._sum(np.hypot(*self.junctions.separations.T)) / self._junction_counts

    @property
    def hexatic(self) -> np.ndarray:
        """The complex mean of exp(6 i angle) over the neighbours, or NaN without any."""
        # freud's Hexatic gives the same in single precision, and only after its lists are built.
        x, y = self.junctions.separations.T
        angles = 6 * np.arctan2(y, x)
        with np.errstate(invalid="ignore"):
            return (
                self._sum(np.cos(angles)) + 1j * self._sum(np.sin(angles))
            ) / self._junction_counts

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
        own, other = self.junctions.pairs.T
        change = self.velocities[other] - self.velocities[own]
        known = ~np.isnan(change[:, 0])
        (x, y), (u, v) = self.junctions.separations.T * known, np.nan_to_num(change.T)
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
        distances = np.hypot(*self.junctions.separations.T)
        return float(np.median(distances)) if len(distances) else self.frame.r_max
