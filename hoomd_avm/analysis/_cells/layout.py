"""How an assay is laid out: where its free edge is, and which way is outward."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse

from ..._base.types import Flags, Floats
from ...io import Frame
from ...io._read import Source, as_trajectory
from .cells import Cells
from .raster import Raster, rasterize, tissue_points, walls

SHAPES = ("sheet", "strip", "gap", "disk", "hole")
FEWEST_CELLS = 12
# In cell spacings, and in cell areas.
NARROWEST_GAP, SMALLEST_HOLE = 1.5, 8


@dataclass(frozen=True)
class Layout:
    """Where a tissue's free edge is, and which way is outward. `find_layout` recognises it.

    Lengths are in the trajectory's unit.

    Attributes:
        shape: A "sheet" has no front. A "strip" and a "disk" spread outward. A "gap" (a scratch)
            and a "hole" close inward.
        axis: 0 if a strip's or a gap's fronts move along x, and 1 for y.
        center: The x and y of the middle of the tissue, or of the wound.
        spacing: The cell spacing: the root of a typical cell's area.
        sides: -1 and 1 for a strip's lower and upper front. One may be out of view.
        radius: Half of a wound's first width.
        span: Where a gap between two blocks of tissue starts and ends, along its length.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> print(analysis.Layout("disk", spacing=10).normals(io.Frame.of([(3, 4), (-3, -4)])))
        [[ 0.6  0.8]
         [-0.6 -0.8]]
    """

    shape: str
    axis: int = 0
    center: tuple[float, float] = (0.0, 0.0)
    spacing: float = 1.0
    sides: tuple[int, ...] = (-1, 1)
    radius: float = 0.0
    span: tuple[float, float] = (-np.inf, np.inf)

    @property
    def is_wound(self) -> bool:
        """True for a gap or a hole."""
        return self.shape in ("gap", "hole")

    @property
    def is_round(self) -> bool:
        """True for a disk or a hole."""
        return self.shape in ("disk", "hole")

    def normals(self, frame: Frame) -> Floats:
        """The outward direction at each cell: toward the bare substrate, or a sheet's `axis`.

        Args:
            frame: One `Frame`.

        Returns:
            (N, 2) unit vectors, or NaN for a cell exactly in the middle.
        """
        offsets = frame.shortest(frame.cells.positions - self.center)
        if not self.is_wound and len(offsets):
            offsets = offsets - offsets.mean(axis=0)
        along = np.tile(np.eye(2)[self.axis], (len(offsets), 1))
        if self.shape == "sheet":
            return along
        if self.shape == "strip" and len(self.sides) == 1:
            return self.sides[0] * along
        away = offsets if self.is_round else offsets * along
        with np.errstate(invalid="ignore"):
            return away / np.hypot(*away.T)[:, None] * (-1 if self.is_wound else 1)


def middle(frame: Frame, points: Floats) -> Floats:
    """The mean of points that may straddle a periodic edge."""
    guess = points.mean(axis=0)
    if frame.box is not None:
        waves = 2 * np.pi / np.array(frame.box[:2])
        phases = np.exp(1j * points * waves).mean(axis=0)
        # Points that fill a periodic direction have no middle in it.
        guess = np.where(frame.periodic, (abs(phases) > 0.01) * np.angle(phases) / waves, guess)
    return guess + frame.shortest(points - guess).mean(axis=0)


def _band(raster: Raster, axis: int, spacing: float) -> Flags | None:
    """The widest run of nearly empty lines with tissue on both sides."""
    empty = raster.covered.mean(axis=1 - axis) < 0.15
    lines = np.broadcast_to(np.expand_dims(empty, 1 - axis), raster.covered.shape)
    labels = Raster(raster.axes, raster.pixel, raster.wraps, ~lines).enclosed((axis,))
    if not labels.any():
        return None
    band = labels == np.bincount(labels[labels > 0]).argmax()
    width = band.mean() * len(empty) * raster.pixel[axis]
    return band if width > NARROWEST_GAP * spacing else None


def _free_sides(first: Frame, last: Frame, spacing: float) -> Flags:
    """[axis, side]: where the outermost cells are a front rather than the edge of the view."""

    def bounds(points: Floats, fraction: float = 0.0) -> Floats:
        return np.quantile(points, [fraction, 1 - fraction], axis=0).T * [-1, 1]

    cells, rim = tissue_points(first), first.positions[first.is_rim & ~walls(first)]
    if len(rim):
        free = bounds(rim) > bounds(cells) + spacing / 10
    elif first.box is not None:
        free = np.ones((2, 2), dtype=bool)
    else:
        later = tissue_points(last) if len(last.cells.ids) else cells
        free = bounds(later, 0.005) > bounds(cells, 0.005) + 1.5 * spacing
    wall, (low, high) = first.positions[walls(first)], (cells.min(axis=0), cells.max(axis=0))
    for axis, side in np.ndindex(2, 2):
        beyond = (low - wall, wall - high)[side][:, axis]
        facing = ((low < wall) & (wall < high))[:, 1 - axis]
        free[axis, side] &= not (facing & (beyond > 0) & (beyond < 2 * spacing)).any()
    return free & ~np.array(first.periodic)[:, None]


def _is_scattered(cells: Cells) -> bool:
    """Whether the cells form many colonies, which have no one front."""
    if mask := cells.frame.mask:
        colonies = ndimage.label(mask.covered)[0][mask.covered]
    else:
        own, other = cells.junctions.pairs.T
        graph = sparse.coo_array((np.ones(len(own)), (own, other)), shape=(len(cells),) * 2)
        colonies = sparse.csgraph.connected_components(graph, directed=False)[1]
    return bool(np.sort(np.bincount(colonies))[-2:].sum() < 0.85 * len(colonies))


def _pair(point: Floats) -> tuple[float, float]:
    return float(point[0]), float(point[1])


def find_layout(trajectory: Source, shape: str | None = None, axis: int | None = None) -> Layout:
    """Recognise a sheet, strip, gap, disk or hole in the first frame.

    Args:
        trajectory: A `Trajectory`, or a path or DataFrame for `io.read`.
        shape: One of those five names, if you know it.
        axis: 0 if the fronts move along x or 1 for y, if you know it.

    Returns:
        A `Layout`. Fewer than 12 cells, scattered colonies and a tilted box count as a sheet.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> frame = io.Frame.of(points, box=(400, 100), periodic=(False, True))
        >>> layout = analysis.find_layout(io.Trajectory([frame]))
        >>> print(layout.shape, layout.axis, round(layout.spacing))
        strip 0 10
    """
    if shape not in (None, *SHAPES) or axis not in (None, 0, 1):
        raise ValueError(f"the shape must be one of {', '.join(SHAPES)}, and the axis 0 or 1.")
    trajectory = as_trajectory(trajectory)
    first, last = trajectory[0], trajectory[-1]
    points = tissue_points(first)
    cells = Cells(first if len(first.cells.ids) >= FEWEST_CELLS else last)
    spacing = cells.spacing
    is_tilted = first.box is not None and first.box.xy != 0 and any(first.periodic)
    if len(points) < FEWEST_CELLS or is_tilted or shape == "sheet":
        if shape not in (None, "sheet"):
            raise ValueError(f"a {shape} needs {FEWEST_CELLS} cells and a box without tilt.")
        return Layout("sheet", axis or 0, spacing=spacing)
    if shape is None and _is_scattered(cells):
        return Layout("sheet", axis or 0, spacing=spacing)

    raster = rasterize(first, spacing, np.zeros(2), np.zeros((2, 2), dtype=bool))
    bands = {k: band for k in range(2) if (band := _band(raster, k, spacing)) is not None}
    free = _free_sides(first, last, spacing)
    is_island = len(bands) == 2 and all(first.periodic)
    for k, band in bands.items():
        # In a periodic box a band may as well be the substrate on both sides of a strip.
        if first.periodic[k] and (is_island or (band.take(0, k).any() and shape != "gap")):
            free[k] = True
        elif shape in (None, "gap") and axis in (None, k):
            center = _pair(middle(first, raster.points(band)))
            half_width = band.mean() * band.shape[k] * raster.pixel[k] / 2
            # Beyond the blocks' corners there are no two fronts that face each other.
            ends = raster.axes[1 - k][[0, -1]] + np.array([spacing, -spacing])
            span = _pair(np.where(free[1 - k], ends, [-np.inf, np.inf]))
            return Layout("gap", k, center, spacing, radius=float(half_width), span=span)

    holes = raster.enclosed((0, 1))
    if not bands and holes.any() and shape in (None, "hole"):
        sizes = np.bincount(holes[holes > 0])
        area = sizes.max() * raster.pixel.prod()
        if shape or (area > SMALLEST_HOLE * spacing**2 and sizes.max() > 0.6 * sizes.sum()):
            center = _pair(middle(first, raster.points(holes == sizes.argmax())))
            return Layout("hole", axis or 0, center, spacing, radius=float(np.sqrt(area / np.pi)))
    if shape in ("gap", "hole"):
        hint = " Rotate a slanted one to run along x or y." * (shape == "gap")
        raise ValueError(f"the first frame of {trajectory.name} shows no {shape}.{hint}")

    center = _pair(middle(first, points))
    corners = raster.covered[[0, 0, -1, -1], [0, -1, 0, -1]]
    looks_round = not (first.box or corners.any()) and 0.6 < raster.covered.mean() < 0.88
    if shape == "disk" or (not shape and axis is None and (free.any(axis=1).all() or looks_round)):
        return Layout("disk", 0, center, spacing)
    k = int(free.sum(axis=1).argmax()) if axis is None else axis
    sides = tuple(side for side, is_free in zip((-1, 1), free[k], strict=True) if is_free)
    return Layout("strip" if sides or shape else "sheet", k, center, spacing, sides or (-1, 1))


def local_order(frame: Frame, layout: Layout) -> Floats:
    """How closely each cell moves outward.

    Args:
        frame: A `Frame` with velocities.
        layout: The `Layout`, which says which way is outward.

    Returns:
        (N,) the cosine of the angle between each cell's velocity and `layout.normals`, from
        -1 inward to 1 outward. It is NaN for a cell at rest, or without a velocity.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> frame = io.Frame.of([(-10, 0), (10, 0)], velocities=[(3, 4), (5, 0)])
        >>> print(analysis.local_order(frame, analysis.Layout("strip")))
        [-0.6  1. ]
    """
    cells = Cells(frame)
    with np.errstate(invalid="ignore"):
        return (cells.velocities * layout.normals(frame)).sum(axis=1) / cells.speeds


def polar_order(frame: Frame, layout: Layout) -> float:
    """The polar order S_pol: the mean of `local_order` over the cells that move.

    Args:
        frame: A `Frame` with velocities.
        layout: The `Layout`, which says which way is outward.

    Returns:
        A number from -1 to 1, which is 1 if all cells move straight outward. NaN if none moves.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> frame = io.Frame.of([(-10, 0), (10, 0)], velocities=[(0, 4), (5, 0)])
        >>> analysis.polar_order(frame, analysis.Layout("strip"))
        0.5
    """
    cosines = local_order(frame, layout)
    return np.nan if np.isnan(cosines).all() else float(np.nanmean(cosines))
