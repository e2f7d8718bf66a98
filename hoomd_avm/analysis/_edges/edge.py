"""The free edge in one frame: its fronts, the wound, and each cell's distance from it."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.types import Flags, Floats
from ...io import Frame
from ...io._trajectory import TissueMask
from .._cells.layout import Layout
from .._cells.raster import Raster, nearest, rasterize

# A cluster with less of the tissue than this has broken off, and is not its front.
SMALLEST_BODY = 0.1
# The mean of a front that has met the other along more of its length would be biased.
LEAST_OPEN = 0.9


@dataclass(frozen=True)
class Front:
    """One front of the tissue, traced along M evenly spaced lines or rays that cross it.

    Lengths are in the frame's unit.

    Attributes:
        name: "left", "right", "bottom", "top" or "round".
        points: (M, 2) the foremost tissue on each line, in order. NaN where a wound has closed.
        coordinates: (M,) the x, y or radius of those points.
        direction: 1 if the coordinate grows as the front advances, and else -1.
        step: The distance from one line to the next.
        is_closed: Whether the last line is next to the first.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> frame = io.Frame.of(points, box=(400, 100), periodic=(False, True))
        >>> left, right = analysis.find_edge(frame, analysis.Layout("strip", spacing=10)).fronts
        >>> print(right.name, round(right.position), right.roughness)
        right 50 0.0
    """

    name: str
    points: Floats
    coordinates: Floats
    direction: int
    step: float
    is_closed: bool

    @property
    def _open(self) -> Floats:
        known = ~np.isnan(self.coordinates)
        return self.coordinates[known] if known.mean() >= LEAST_OPEN else np.array([np.nan])

    @property
    def position(self) -> float:
        """The mean of the `coordinates`, or NaN once over a tenth of the front has closed."""
        return float(self._open.mean())

    @property
    def roughness(self) -> float:
        """The standard deviation of the `coordinates`, or NaN wherever `position` is."""
        return float((self._open - self._open[0]).std())


@dataclass(frozen=True)
class Edge:
    """The tissue's free edge in one frame, from `find_edge`. Lengths are in the frame's unit.

    Attributes:
        fronts: A `Front` for each side of a strip or gap, one if it is round, and none in a sheet.
        wound_area: The bare substrate left in a gap or hole, or NaN in other layouts.
        distances: (N,) from each cell's centre to the edge, or NaN if there is no edge.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> frame = io.Frame.of(points, box=(400, 100), periodic=(False, True))
        >>> edge = analysis.find_edge(frame, analysis.Layout("strip", spacing=10))
        >>> print(edge.distances.min().round(), edge.distances.max().round())
        5.0 45.0
    """

    fronts: tuple[Front, ...]
    wound_area: float
    distances: Floats


def _body(raster: Raster) -> Flags:
    labels = raster.regions(raster.covered)
    sizes = np.bincount(labels[raster.covered], minlength=labels.max() + 1)
    return raster.covered & (sizes >= min(SMALLEST_BODY * sizes.sum(), sizes.max())).take(labels)


def _between_blocks(raster: Raster, layout: Layout) -> Raster:
    """Only the gap's span, and no bare substrate that lacks tissue on one side."""
    along = raster.axes[1 - layout.axis]
    keep = (layout.span[0] <= along) & (along <= layout.span[1])
    if np.isinf(layout.span).all() or not keep.any():
        return raster
    lines = raster.covered.swapaxes(0, layout.axis)[:, keep]
    between = np.logical_or.accumulate(lines) & np.logical_or.accumulate(lines[::-1])[::-1]
    axes = (raster.axes[0], along[keep]) if layout.axis == 0 else (along[keep], raster.axes[1])
    return replace(raster, axes=axes, covered=(lines | ~between).swapaxes(0, layout.axis))


def _wound(raster: Raster, layout: Layout) -> Flags:
    """The enclosed substrate that overlaps the wound's first place."""
    labels = raster.enclosed((0, 1) if layout.is_round else (layout.axis,))
    x, y = np.meshgrid(*(raster.axes[k] - layout.center[k] for k in range(2)), indexing="ij")
    offsets = np.hypot(x, y) if layout.is_round else np.abs((x, y)[layout.axis])
    return (labels > 0) & np.isin(labels, labels[offsets <= layout.radius])


def _straight_front(raster: Raster, region: Flags, layout: Layout, side: int) -> Front:
    axis = layout.axis
    lines = region.swapaxes(0, axis)[::-side]
    places = raster.axes[axis][::-side] + side * raster.pixel[axis] / 2
    coordinates = np.where(lines.any(axis=0), places[lines.argmax(axis=0)], np.nan)
    points = np.roll(np.column_stack([coordinates, raster.axes[1 - axis]]), axis, axis=1)
    name = (("left", "right"), ("bottom", "top"))[axis][side > 0]
    direction = -side if layout.is_wound else side
    return Front(
        name, points, coordinates, direction, float(raster.pixel[1 - axis]), raster.wraps[1 - axis]
    )


def _round_front(raster: Raster, region: Flags, layout: Layout) -> Front:
    direction = -1 if layout.is_wound else 1
    if not region.any():
        return Front("round", np.full((1, 2), np.nan), np.full(1, np.nan), direction, 0.0, True)
    inside, step = raster.points(region), float(raster.pixel.min()) / 2
    center = inside.mean(axis=0)
    radii = np.arange(0, np.hypot(*(inside - center).T).max() + 2 * step, step)
    angles = np.linspace(0, 2 * np.pi, max(16, 3 * len(radii)), endpoint=False)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    i, j = (
        np.rint((center[k] + np.outer(radii, rays[:, k]) - raster.axes[k][0]) / raster.pixel[k])
        .astype(int)
        .clip(-1, region.shape[k])
        for k in range(2)
    )
    hits = np.pad(region, (0, 1))[i, j][::-1]
    reached = np.where(hits.any(axis=0), radii[::-1][hits.argmax(axis=0)] + step / 2, np.nan)
    arc = 2 * np.pi * np.sqrt(len(inside) * raster.pixel.prod() / np.pi) / len(angles)
    return Front("round", center + rays * reached[:, None], reached, direction, float(arc), True)


def _within_view(front: Front, mask: TissueMask, layout: Layout) -> Front:
    """Where the tissue runs out of the picture, the picture's border is no front."""
    room = np.minimum(front.points, np.array(mask.covered.shape) * mask.pixel - front.points)
    is_cut = (room[:, [0, 1] if layout.is_round else [layout.axis]] < 2 * mask.pixel).any(axis=1)
    points, coordinates = front.points.copy(), front.coordinates.copy()
    points[is_cut] = coordinates[is_cut] = np.nan
    return replace(front, points=points, coordinates=coordinates)


def find_edge(frame: Frame, layout: Layout) -> Edge:
    """Find the fronts, the wound's area and each cell's distance from the free edge.

    They are measured on pixels a third of the layout's cell spacing wide.

    Args:
        frame: One `Frame`.
        layout: The `Layout`, as from `find_layout`.

    Returns:
        An `Edge`.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> frame = io.Frame.of(points, box=(400, 100), periodic=(False, True))
        >>> edge = analysis.find_edge(frame, analysis.Layout("strip", spacing=10))
        >>> {front.name: round(front.position) for front in edge.fronts}
        {'left': -50, 'right': 50}
    """
    cells = frame.cells.positions
    if layout.shape == "sheet" or not len(cells):
        return Edge((), np.nan, np.full(len(cells), np.nan))
    margins = np.full((2, 2), layout.shape == "disk")
    if layout.shape == "strip":
        margins[layout.axis] = [side in layout.sides for side in (-1, 1)]
    raster = rasterize(frame, layout.spacing, np.array(layout.center), margins)
    if layout.is_wound:
        raster = _between_blocks(raster, layout)
        region = bare = _wound(raster, layout)
    else:
        region = _body(raster)
        # Holes that linger inside the tissue are not its edge.
        holes = raster.enclosed((0, 1) if layout.is_round else (layout.axis,)) > 0
        has_border = not all(raster.wraps) if layout.is_round else not raster.wraps[layout.axis]
        bare = ~raster.covered & ~(holes & has_border)
    if layout.is_round:
        fronts = [_round_front(raster, region, layout)]
    else:
        fronts = [_straight_front(raster, region, layout, side) for side in layout.sides]
    if frame.mask and not layout.is_wound:
        fronts = [_within_view(front, frame.mask, layout) for front in fronts]
    distances = np.full(len(cells), np.nan)
    if len(shore := raster.points(raster.outline(bare))):
        distances = np.maximum(nearest(frame, shore, cells)[0] - raster.pixel.mean() / 2, 0)
    area = region.sum() * raster.pixel.prod() if layout.is_wound else np.nan
    return Edge(tuple(fronts), float(area), distances)
