"""Each cell's surroundings, through freud: neighbours, clusters and local density."""

from typing import Any

import numpy as np

from ..._base import arguments as check
from ..._base.types import Floats, Integers
from ...io import Frame
from .._cells.cells import Cells
from .._cells.populations import Populations, membership, populations_of
from .nematic import as_cells, has_outline

DENSITY_RADIUS = 2.0


def farthest(box: Any) -> float:
    """How far freud can look in one of its boxes."""
    return 0.499 * min(box.Lx / float(np.hypot(1, box.xy)), box.Ly)


def neighbor_list(frame: Frame | Cells) -> Any:
    """The pairs of cells that share a junction, for use with freud.

    Unlike freud's own Voronoi neighbours, these end at free edges, and are the measured ones in a
    label image.

    Args:
        frame: One `Frame`, or its `Cells`.

    Returns:
        A `freud.NeighborList` with each pair in both orders, weighted by the junction's length.
        Give it as `neighbors` to any compute of freud, along with `Frame.to_freud()`.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> neighbors = analysis.neighbor_list(io.Frame.of(points, box=(100, 100)))
        >>> print(len(neighbors), neighbors.weights.mean())
        400 10.0
    """
    import freud

    cells = as_cells(frame)
    if not len(cells):
        return freud.NeighborList()
    junctions = cells.junctions
    order = np.lexsort(junctions.pairs.T[::-1])
    own, other = np.ascontiguousarray(junctions.pairs[order].T)
    vectors = np.pad(junctions.separations[order], [(0, 0), (0, 1)])
    return freud.NeighborList.from_arrays(
        len(cells), len(cells), own, other, vectors, junctions.lengths[order]
    )


def clusters(frame: Frame | Cells, populations: Populations | None = None) -> Integers:
    """Find the connected patches of each population.

    Args:
        frame: One `Frame`, or its `Cells`.
        populations: Names, each with its list of types. By default those of `populations_of`.

    Returns:
        (N,) the cluster of each cell, from 0 for the largest. `numpy.bincount` gives their sizes.
        The cells of no population form clusters of their own.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> frame = io.Frame.of([(0, 0), (200, 0), (210, 0)], r_max=10)
        >>> print(analysis.clusters(frame))
        [1 0 0]
    """
    import freud

    cells = as_cells(frame)
    if not len(cells):
        return np.empty(0, dtype=np.int64)
    member = membership(cells.frame, populations or populations_of(cells.frame))
    neighbors = neighbor_list(cells)
    neighbors.filter(member[neighbors.query_point_indices] == member[neighbors.point_indices])
    found = freud.cluster.Cluster().compute(cells.frame.to_freud(), neighbors=neighbors)
    return found.cluster_idx.astype(np.int64)


def local_density(frame: Frame | Cells, radius: float | None = None) -> Floats:
    """The density around each cell: the number of cells nearby, over the area that they cover.

    Args:
        frame: One `Frame`, or its `Cells`.
        radius: How far to look, in the frame's length unit. By default two cell spacings.

    Returns:
        (N,) cells per length unit squared, or NaN where a cell's outline is not known.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> print(analysis.local_density(io.Frame.of(points, box=(100, 100))).mean().round(4))
        0.01
    """
    import freud

    cells = as_cells(frame)
    density, known = np.full(len(cells), np.nan), has_outline(cells)
    if radius is not None and not check.number(radius, "radius") > 0:
        raise ValueError(f"radius must be positive, not {radius:g}.")
    if not known.any():
        return density
    box, points = cells.frame.to_freud()
    if radius is not None and radius > farthest(box) and any(cells.frame.periodic):
        raise ValueError(f"radius must be under half of the box, {farthest(box):g}.")
    radius = min(radius or DENSITY_RADIUS * cells.spacing, farthest(box))
    # freud's LocalDensity divides by the whole disk, and so falls by half toward a free edge.
    near = freud.AABBQuery(box, points[known]).query(points[known], {"r_max": radius})
    own, other = near.toNeighborList()[:].T
    density[known] = np.bincount(own) / np.bincount(own, cells.areas[known][other])
    return density
