"""The substrate that a tissue covers, as pixels."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from ..._base.types import Flags, Floats, Integers
from ...io import Frame

PIXELS_PER_SPACING = 3
MOST_PIXELS = 2**23


def nearest(
    frame: Frame, points: Floats, queries: Floats, within: float = np.inf
) -> tuple[Floats, Integers]:
    """Distance to, and row of, the nearest of `points`; inf and their count if none is `within`."""
    rows, count = np.arange(len(points)), len(points)
    points, queries = (
        frame.shortest(points),
        frame.shortest(queries.reshape(-1, 2)).reshape(queries.shape),
    )
    # Copies across the periodic edges are searched much faster than a periodic tree.
    for axis in np.flatnonzero(frame.periodic).tolist():
        period = frame.box[axis] if frame.box else 0.0
        near = np.flatnonzero(np.abs(points[:, axis]) >= period / 2 - within)
        copies = points[near]
        copies[:, axis] -= np.copysign(period, copies[:, axis])
        points, rows = np.concatenate([points, copies]), np.concatenate([rows, rows[near]])
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    distances, found = tree.query(queries, distance_upper_bound=within)
    return distances, np.append(rows, count)[found]


def _places(pixels: Flags) -> tuple[Integers, Integers]:
    """As `numpy.nonzero`, which is far slower in two dimensions than in one."""
    return np.divmod(np.flatnonzero(pixels), pixels.shape[1])


def walls(frame: Frame) -> Flags:
    return np.isin(frame.types, [k for k, name in enumerate(frame.type_names) if name == "wall"])


def tissue_points(frame: Frame) -> Floats:
    """Points that fill the tissue. PIV's own have gaps where it failed."""
    has_mask = frame.mask is not None and frame.mask.covered.any()
    return frame.mask.points if frame.mask and has_mask else frame.cells.positions


@dataclass(frozen=True)
class Raster:
    """`covered[i, j]` is the pixel at `axes[0][i]`, `axes[1][j]`."""

    axes: tuple[Floats, Floats]
    pixel: Floats
    wraps: tuple[bool, bool]
    covered: Flags

    def points(self, pixels: Flags) -> Floats:
        i, j = _places(pixels)
        return np.column_stack([self.axes[0][i], self.axes[1][j]])

    def padded(self, pixels: Flags, width: int) -> Flags:
        for axis, wraps in enumerate(self.wraps):
            widths = [(width, width) if k == axis else (0, 0) for k in range(2)]
            pixels = np.pad(pixels, widths, "wrap") if wraps else np.pad(pixels, widths, "edge")
        return pixels

    def outline(self, pixels: Flags) -> Flags:
        """Those with a neighbour that is not one of them."""
        wide = self.padded(pixels, 1)
        return pixels & ~(wide[:-2, 1:-1] & wide[2:, 1:-1] & wide[1:-1, :-2] & wide[1:-1, 2:])

    def regions(self, pixels: Flags) -> Integers:
        """A label for each connected region, and 0 elsewhere."""
        labels, count = ndimage.label(pixels)
        seams = [
            labels.take([0, -1], axis).swapaxes(0, axis) for axis in np.flatnonzero(self.wraps)
        ]
        links = np.hstack([np.empty((2, 0), dtype=int), *seams])
        a, b = links[:, (links > 0).all(axis=0)]
        graph = sparse.coo_array((np.ones(len(a)), (a, b)), shape=(count + 1, count + 1))
        return sparse.csgraph.connected_components(graph, directed=False)[1].take(labels)

    def enclosed(self, axes: tuple[int, ...]) -> Integers:
        """The empty regions that reach no open border along these axes."""
        labels = self.regions(~self.covered)
        for axis in axes:
            if not self.wraps[axis]:
                kept = np.arange(labels.max() + 1, dtype=labels.dtype)
                kept[labels.take([0, -1], axis)] = 0
                labels = kept.take(labels)
        return labels


def _cover(frame: Frame, axes: list[Floats], pixel: Floats) -> Flags:
    """Whether the nearest particle is a cell, and within r_max."""
    is_rim = frame.is_rim
    # Most blocks of 3 x 3 pixels are settled by their middle pixel.
    middles = np.meshgrid(*(axes[k][::3] + pixel[k] for k in range(2)), indexing="ij")
    blocks, slack = np.stack(middles, axis=-1), float(np.hypot(*pixel))
    to_cell = nearest(frame, frame.positions[~is_rim], blocks, within=frame.r_max + slack)[0]
    to_rim = nearest(frame, frame.positions[is_rim], blocks, within=frame.r_max + slack)[0]
    inside = to_cell + slack < np.minimum(frame.r_max, to_rim - slack)
    outside = to_cell - slack > np.minimum(frame.r_max, to_rim + slack)
    rows, columns = (np.arange(len(axis)) // 3 for axis in axes)
    covered, is_settled = (b.take(columns, 1).take(rows, 0) for b in (inside, inside | outside))
    i, j = _places(~is_settled)
    queries = np.column_stack([axes[0][i], axes[1][j]])
    owners = nearest(frame, frame.positions, queries, within=frame.r_max)[1]
    covered[i, j] = np.append(~is_rim, False)[owners]
    return covered


def rasterize(frame: Frame, spacing: float, center: Floats, margins: Flags) -> Raster:
    """Around `center`. `margins[axis, side]` says where to look beyond the outermost cell."""
    if frame.box is not None and frame.box.xy and any(frame.periodic):
        raise ValueError("fronts are not measured in a tilted box.")
    offsets = frame.shortest(tissue_points(frame) - center)
    room = 1.5 * frame.r_max
    low = offsets.min(axis=0) - room * margins[:, 0]
    high = offsets.max(axis=0) + room * margins[:, 1]
    finest = frame.mask.pixel if frame.mask else spacing / PIXELS_PER_SPACING
    size = max(finest, np.sqrt(np.prod(high - low) / MOST_PIXELS))
    axes, pixel, wraps = [], np.full(2, size), []
    for axis in range(2):
        period = frame.box[axis] if frame.box is not None and frame.periodic[axis] else np.inf
        wraps.append(
            np.isfinite(period) and (high - low)[axis] + room > period * margins[axis].all()
        )
        if wraps[axis]:
            count = max(1, round(period / size))
            pixel[axis] = period / count
            steps = np.arange(count) - (count - 1) / 2
        else:
            steps = np.arange(np.floor(low[axis] / size), np.floor(high[axis] / size) + 1) + 0.5
        axes.append(center[axis] + pixel[axis] * steps)
    if frame.mask is not None:
        # The outermost pixels may have their middles just beyond the view.
        x, y = (axes[k].clip(center[k] + low[k], center[k] + high[k]) for k in range(2))
        return Raster((axes[0], axes[1]), pixel, (False, False), frame.mask.at(x, y))
    is_wall = walls(frame)
    tissue = frame.select(~is_wall) if is_wall.any() else frame
    covered = _cover(tissue, axes, pixel)
    raster = Raster((axes[0], axes[1]), pixel, (bool(wraps[0]), bool(wraps[1])), covered)
    if is_wall.any():
        # An obstacle among cells is no wound, and a wall ahead of a front is no tissue.
        bare = raster.points(~covered)
        is_walled = is_wall[nearest(frame, frame.positions, bare)[1]]
        covered[~covered] = is_walled & ~tissue.is_rim[nearest(frame, tissue.positions, bare)[1]]
    # Without boundary particles the outer cells reach to r_max, which is only to bridge gaps.
    excess = frame.r_max - spacing / 2
    if not tissue.is_rim.any() and excess > size and not covered.all():
        width = int(excess / pixel.min()) + 2
        depth = ndimage.distance_transform_edt(raster.padded(covered, width), sampling=pixel)
        covered &= depth[width:-width, width:-width] > excess + size / 4
    return raster
