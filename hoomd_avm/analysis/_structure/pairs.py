"""Sums over pairs of cells and over disks, through freud, with the tissue's edge allowed for.

freud takes the whole box for the sample. A tissue with an edge is taken instead as its inner
cells, and the substrate that they cover as evenly scattered points.
"""

from collections import defaultdict

import freud
import numpy as np
from scipy.special import j0

from ..._base.types import Floats
from ...io import Frame
from .._cells.cells import Cells
from .neighbors import farthest

FEWEST_INNER_CELLS, FEWEST_PAIRS, FEWEST_DISKS = 30, 20, 30
# The cells or disks from which to look around, so that the cost does not grow with the tissue.
MOST_CENTERS = 1000
# In cell spacings. S(k) needs finer bins than g(r) has pairs for.
REACH, FINE_BIN, SUBSTRATE_STEP = 10, 0.025, 0.7
FINE_IN_BIN, FINE_IN_RING = 4, 20
DISK_RADII = 2 ** np.arange(0, 4.1, 0.5)
# A disk with more of the cells than this feels that their total is fixed.
LARGEST_FRACTION = 0.1


def reach_of(cells: Cells, spacing: float) -> float:
    """The longest distance that this frame has enough pairs at."""
    across = np.sqrt(np.count_nonzero(~cells.on_edge)) * spacing
    return min(REACH * spacing, across / 2, farthest(cells.frame.to_freud()[0]))


def _scatter(cells: Cells, step: float, rng: np.random.Generator) -> tuple[Floats, float]:
    """One random point in each tile of a grid over the inner cells, and a tile's area."""
    frame = cells.frame
    tilt = frame.box.xy if frame.box is not None and frame.periodic[1] else 0.0
    inner = cells.positions[~cells.on_edge]
    upright = inner - np.outer(inner[:, 1], [tilt, 0])
    low, spans = upright.min(axis=0) - 3 * step, np.ptp(upright, axis=0) + 6 * step
    if frame.box is not None:
        spans = np.where(frame.periodic, frame.box[:2], spans)
    # Colonies far apart would take a grid without bound.
    step = max(step, np.sqrt(spans.prod() / (100 * len(inner))))
    shape = np.ceil(spans / step).astype(int)
    tiles = np.indices(shape.tolist()).reshape(2, -1).T
    points = low + (tiles + rng.random(tiles.shape)) * spans / shape
    return points + np.outer(points[:, 1], [tilt, 0]), float(np.prod(spans / shape))


class PairSums:
    """Takes frames one by one. Lengths are in the frames' unit."""

    def __init__(self, spacing: float, reach: float) -> None:
        self.spacing, self.rng = spacing, np.random.default_rng(0)
        self.rings = max(1, int(reach / (spacing * FINE_BIN * FINE_IN_RING)))
        self.edges = spacing * FINE_BIN * np.arange(self.rings * FINE_IN_RING + 1)
        self.reach = min(float(self.edges[-1]), reach)
        self.edges *= self.reach / self.edges[-1]
        self.radii = (self.edges[1:] + self.edges[:-1]) / 2
        self.found, self.expected, self.products = np.zeros((3, len(self.radii)))
        self.densities: list[float] = []
        self.disks: dict[float, list[tuple[int, float, float]]] = defaultdict(list)

    def _some(self, count: int) -> np.ndarray:
        return np.sort(self.rng.permutation(count)[:MOST_CENTERS])

    def add(self, cells: Cells) -> None:
        frame, inner = cells.frame, ~cells.on_edge
        substrate, tile = _scatter(cells, SUBSTRATE_STEP * self.spacing, self.rng)
        both = np.vstack([cells.positions, substrate])
        box, both = Frame.of(
            both, box=frame.box, periodic=frame.periodic, r_max=frame.r_max
        ).to_freud()
        points, substrate = both[: len(cells)], both[len(cells) :]
        if not inner.all():
            within = min(max(frame.r_max, 2 * self.spacing), farthest(box))
            nearest = {"num_neighbors": 1, "r_max": within, "r_guess": within / 2}
            spots, owners = (
                freud.AABBQuery(box, points).query(substrate, nearest).toNeighborList()[:].T
            )
            substrate = substrate[spots[inner[owners]]]
        if not len(substrate):
            return
        rows = self._some(int(inner.sum()))
        tree, centers = freud.AABBQuery(box, points[inner]), points[inner][rows]
        # Without each cell's pair with itself.
        others = {"r_min": 1e-4 * self.spacing, "r_max": self.reach}
        order = cells.hexatic[inner]
        pairs = freud.density.CorrelationFunction(len(self.radii), self.reach)
        pairs.compute(tree, order, centers, order[rows], neighbors=others)
        self.found += pairs.bin_counts
        self.products += pairs.bin_counts * np.real(pairs.correlation)
        covered = 1.0
        if not inner.all():
            rdf = freud.density.RDF(self.rings, self.reach).compute((box, substrate), centers)
            fractions = rdf.rdf * tile * len(substrate) / box.volume
            covered = np.interp(self.radii, rdf.bin_centers, fractions)
        self.densities.append(np.count_nonzero(inner) / (len(substrate) * tile))
        self.expected += len(rows) * self.densities[-1] * covered * np.pi * np.diff(self.edges**2)
        self._add_disks(box, points, points[~inner], substrate)

    def _add_disks(self, box: freud.Box, points: Floats, edge: Floats, substrate: Floats) -> None:
        tree, centers = freud.AABBQuery(box, points), substrate[self._some(len(substrate))]
        for radius in self.spacing * DISK_RADII:
            if radius > farthest(box):
                return
            disks = freud.density.LocalDensity(radius, 0)
            if len(edge):
                centers = centers[disks.compute((box, edge), centers).num_neighbors == 0]
            if len(centers) < FEWEST_DISKS:
                return
            counts = disks.compute(tree, centers).num_neighbors.astype(float)
            if counts.mean() > LARGEST_FRACTION * len(points):
                return
            self.disks[radius].append((len(counts), counts.mean(), counts.var(ddof=1)))

    def correlations(self) -> tuple[Floats, Floats, Floats]:
        """r, g(r) and the correlation of hexatic order."""
        found, expected, products, radii = (
            values.reshape(-1, FINE_IN_BIN).mean(axis=1)
            for values in (self.found, self.expected, self.products, self.radii)
        )
        enough = FINE_IN_BIN * found >= FEWEST_PAIRS
        with np.errstate(invalid="ignore", divide="ignore"):
            return radii, found / expected, np.where(enough, products / found, np.nan)

    def structure_factor(self) -> tuple[Floats, Floats]:
        """k and S(k), as the transform of g(r) - 1 tapered to zero at the reach.

        freud's Debye sum is negative at low k in a periodic box and takes N² Bessel functions for
        each k. Its direct sum refuses a 2D box.
        """
        waves = 2 * np.pi / self.spacing * np.arange(1, 121) / 40
        waves = waves[waves >= 2.5 * np.pi / self.reach]
        with np.errstate(invalid="ignore", divide="ignore"):
            excess = np.where(self.expected > 0, self.found / self.expected - 1, 0)
        excess *= np.mean(self.densities) * np.pi * np.diff(self.edges**2)
        taper = np.cos(np.pi / 2 * self.radii / self.reach) ** 2
        return waves, 1 + j0(np.outer(waves, self.radii)) @ (excess * taper)

    def fluctuations(self) -> Floats:
        """Rows of radius, mean count and standard deviation within a frame."""
        rows = []
        for radius, frames in self.disks.items():
            weights, means, variances = np.transpose(frames)
            mean, variance = np.average([means, variances], axis=1, weights=weights)
            rows.append((radius, mean, np.sqrt(variance)))
        return np.reshape(rows, (-1, 3))
