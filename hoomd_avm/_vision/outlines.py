"""The shapes and contacts of the cells in a label image.

An outline runs along the sides of pixels, which makes it up to 41% too long. So it is smoothed.
For drawing, the corners where three regions meet stay in place, and neighbours fit together. For
lengths they do not, since such a corner is up to a pixel from where it belongs.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.types import Flags, Floats, Integers

# For each side of a pixel, counterclockwise: the way out as (x, y), and where the side starts.
OUTWARD = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
STARTS = np.array([0.5 - 0.5j, 0.5 + 0.5j, -0.5 + 0.5j, -0.5 - 0.5j])
# Fewer leave the pixels' stairs in the perimeter, and more round off a cell's own corners.
SMOOTHING_PASSES = 4
# Pixels and smoothing blunt the corners of a polygon by about this many pixels in all.
BLUNTING = 0.6


@dataclass(frozen=True, eq=False)
class Outlines:
    """Cells as they were measured.

    Attributes:
        areas, perimeters, neighbor_counts: (N,). The counts include neighbours that are left out.
        is_free: (N,) whether a part of the outline faces the background.
        shape_tensors: (N, 3) the covariance of each cell's points, as (xx, xy, yy).
        polygons: Each cell's corners, (n, 2), counterclockwise and relative to its position.
        pairs, lengths: (M, 2) rows of two cells that touch, from either side, and (M,) how far.
        starts, ends: (M, 2) of each junction, relative to the position of its first cell.
    """

    areas: Floats
    perimeters: Floats
    neighbor_counts: Integers
    is_free: Flags
    shape_tensors: Floats
    polygons: list[Floats]
    pairs: Integers
    lengths: Floats
    starts: Floats
    ends: Floats

    def select(self, rows: Integers) -> "Outlines":
        new_rows = np.full(len(self.areas), -1)
        new_rows[rows] = np.arange(len(rows))
        pairs = new_rows[self.pairs]
        keep = (pairs >= 0).all(axis=1)
        of_cells = ("areas", "perimeters", "neighbor_counts", "is_free", "shape_tensors")
        arrays = {name: getattr(self, name)[rows] for name in of_cells}
        arrays |= {name: getattr(self, name)[keep] for name in ("lengths", "starts", "ends")}
        return replace(self, **arrays, pairs=pairs[keep], polygons=[self.polygons[k] for k in rows])


def moments(regions: Integers) -> tuple[Floats, Floats, Floats]:
    """The areas, centroids as (x, y), and shape tensors of the regions from 1 on, in pixels."""
    y, x = np.nonzero(regions)
    rows = regions[y, x] - 1
    areas = np.bincount(rows).astype(float)
    centers = np.column_stack([np.bincount(rows, values) / areas for values in (x, y)])
    dx, dy = x - centers[rows, 0], y - centers[rows, 1]
    tensors = np.column_stack([np.bincount(rows, v) / areas for v in (dx * dx, dx * dy, dy * dy)])
    # A pixel is a square, and no point.
    return areas, centers, tensors + np.array([1, 0, 1]) / 12


def _sides(regions: Integers) -> tuple[Integers, Integers, NDArray[Any], Integers]:
    """For each side of a pixel on an outline: its region, the one beyond, its start, the next."""
    width = regions.shape[1] + 2
    flat, out = np.pad(regions, 1).ravel(), OUTWARD @ [1, width]
    differs = np.column_stack([(flat > 0) & (flat != np.roll(flat, -step)) for step in out])
    keys = np.flatnonzero(differs)
    pixels, sides = np.divmod(keys, 4)
    own, ahead = flat[pixels], pixels + out[(sides + 1) % 4]
    across = ahead + out[sides]
    following = np.select(
        [flat[ahead] != own, flat[across] != own],
        [4 * pixels + (sides + 1) % 4, 4 * ahead + sides],
        4 * across + (sides - 1) % 4,
    )
    starts = pixels % width - 1 + 1j * (pixels // width - 1) + STARTS[sides]
    return own, flat[pixels + out[sides]], starts, np.searchsorted(keys, following)


def _chains(following: Integers, is_last: Flags) -> tuple[Integers, Integers]:
    """For each side the last of its chain, and the number of steps to it."""
    last = np.where(is_last, np.arange(len(following)), following)
    steps = (~is_last).astype(np.int64)
    while not is_last[last].all():
        steps, last = steps + steps[last], last[last]
    return last, steps


def _smoothed(points: NDArray[Any], following: Integers, is_fixed: Flags) -> NDArray[Any]:
    own, preceding = np.arange(len(points)), np.argsort(following)
    after, before = np.where(is_fixed, own, following), np.where(is_fixed, own, preceding)

    def blurred(values: NDArray[Any]) -> NDArray[Any]:
        for _ in range(SMOOTHING_PASSES):
            values = (values[before] + 2 * values + values[after]) / 4
        return values

    # Blurring alone would shrink a cell. Adding the blur of what it took away does not.
    smooth = blurred(points)
    return smooth + blurred(points - smooth)


def _planar(points: NDArray[Any]) -> Floats:
    return np.column_stack([points.real, points.imag])


def trace(regions: Integers, pixel_size: float) -> Outlines:
    """Of an image in which each number from 1 on is one region, joined by its pixels' sides."""
    areas, centers, tensors = moments(regions)
    own, other, corners, following = _sides(regions)
    rows, count, sides = own - 1, len(areas), np.arange(len(own))
    ends_junction = other != other[following]
    is_vertex = np.zeros(len(own), dtype=bool)
    is_vertex[following] = ends_junction
    points = (_smoothed(corners, following, is_vertex) - (centers @ [1, 1j])[rows]) * pixel_size
    smooth = _smoothed(corners, following, np.zeros_like(is_vertex))
    lengths = np.abs(smooth[following] - smooth) + BLUNTING / np.bincount(rows)[rows]
    lengths *= pixel_size

    # A cell with holes has several loops, and the one of the largest signed area is its outside.
    graph = sparse.coo_array((np.ones(len(own)), (sides, following)), shape=(len(own),) * 2)
    loops = sparse.csgraph.connected_components(graph, directed=False)[1]
    is_outer = (np.bincount(loops, (corners.conj() * corners[following]).imag) > 0)[loops]
    is_first = np.zeros(len(own), dtype=bool)
    is_first[np.unique(loops, return_index=True)[1]] = True
    # Every other corner is enough to draw with, and two neighbours choose the same ones.
    is_drawn = is_vertex | ((corners.real + corners.imag) % 2 == 0) | (areas[rows] < 20)
    drawn = np.flatnonzero(is_outer & is_drawn)
    drawn = drawn[np.lexsort((-_chains(following, is_first)[1][drawn], rows[drawn]))]
    polygons = np.split(_planar(points[drawn]), np.cumsum(np.bincount(rows[drawn])))[:-1]

    # Two cells may touch in several places. That is one junction, with the ends of the longest.
    is_ring = (np.bincount(loops, is_vertex) == 0)[loops] & is_first
    last, steps = _chains(following, ends_junction | is_ring)
    shared = np.flatnonzero(is_outer & (other > 0))
    keys = rows[shared] * count + other[shared] - 1
    order = np.lexsort((-steps[shared], keys))
    pairs, firsts, junction = np.unique(keys[order], return_index=True, return_inverse=True)
    totals = np.bincount(junction, lengths[shared[order]])
    mirrored = pairs % count * count + pairs // count
    pairs, here, there = np.intersect1d(pairs, mirrored, True, return_indices=True)
    heads = shared[order[firsts[here]]]
    return Outlines(
        areas * pixel_size**2,
        np.bincount(rows, lengths * is_outer, count).astype(float),
        np.bincount(pairs // count, minlength=count),
        np.bincount(rows, is_outer & (other == 0), count) > 0,
        tensors * pixel_size**2,
        polygons,
        np.column_stack(np.divmod(pairs, count)),
        (totals[here] + totals[there]) / 2,
        _planar(points[heads]),
        _planar(points[following[last[heads]]]),
    )
