"""Each cell's surroundings, through freud: neighbours, clusters and local density."""

from typing import Any

import numpy as np

from .. import _arguments as check
from .._types import Floats, Integers
from ..io import Frame
from ._cells import Cells
from ._nematic import as_cells, has_outline
from ._populations import Populations, membership, populations_of

DENSITY_RADIUS = 2.0


def farthest(box: Any) -> float:
    """How far freud can look in one of its boxes."""
    return 0.499 * min(box.Lx / float(np.hypot(1, box.xy)), box.Ly)


def neighbor_list(frame: Frame | Cells) -> Any:
    """The cells that share a junction, as a `freud.NeighborList` weighted by its length.

    Give it as `neighbors` to any compute of freud, along with `Frame.to_freud()`. Unlike freud's
    own Voronoi neighbours, these end at free edges and are the measured ones in a label image.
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
    """(N,) the cluster of each cell, from 0 for the largest. `numpy.bincount` gives their sizes.

    A cluster is a connected patch of one population, by default those of `populations_of`. The
    cells of no population form clusters of their own.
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
    """(N,) cells per unit area around each cell, or NaN where its outline is not known.

    It is the number of cells within `radius`, by default two cell spacings, over their area.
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
