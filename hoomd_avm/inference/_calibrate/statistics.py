"""What is fitted: quantiles of the speed, and the velocity correlation by lag and distance."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..._base.types import Floats, Integers
from ...analysis._motion.pair_grid import PairGrid
from .flow import Flow, Snapshot

SHARES = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
LAGS = np.array([0, 1, 2, 3, 5, 8, 12, 18, 27, 40, 60])
# In pixels, between the distances that occur on a square grid.
RING_EDGES = np.array([0.5, 1.7, 2.6, 3.8, 5.2, 7.4, 10.1, 14.05, 19.05, 26.05, 35.05])
# In cell spacings. It sets the size of the simulations.
FURTHEST = 18
FEWEST_PAIRS = 50
MOST_GRID_POINTS = 2**24


@dataclass(frozen=True)
class Bins:
    """Lags in frames, and how many rings of distance follow the ring 0 of a point with itself."""

    lags: Integers
    rings: int

    @classmethod
    def suiting(cls, flow: Flow) -> "Bins":
        spans = np.median([np.ptp(s.positions, axis=0) for s in flow.snapshots], axis=0)
        half = min([spans.max(), *flow.periods[flow.periods > 0]]) / 2
        furthest = min(half, max(FURTHEST * np.sqrt(flow.cell_area), 4 * flow.pixel))
        rings = np.count_nonzero(RING_EDGES[1:] * flow.pixel <= furthest)
        return cls(LAGS[max(3, len(flow.snapshots) / 5) >= LAGS], max(1, int(rings)))


@dataclass(frozen=True)
class Statistics:
    """
    Attributes:
        correlations: (lags, rings + 1), NaN where there are too few pairs.
        radii, shares: The distances that occur, and (rings + 1, radii) their fractions by ring.
    """

    speeds: Floats
    correlations: Floats
    radii: Floats
    shares: Floats

    @property
    def vector(self) -> Floats:
        return np.append(np.log(np.quantile(self.speeds, SHARES)), self.correlations)


def _own_sums(now: Snapshot, then: Snapshot) -> Floats:
    _, rows, later = np.intersect1d(now.ids, then.ids, return_indices=True)
    a, b = now.velocities[rows], then.velocities[later]
    return np.array([np.vdot(a, b), (np.vdot(a, a) + np.vdot(b, b)) / 2, len(rows)])


def _grid(flow: Flow, bins: Bins) -> tuple[Floats, Floats, tuple[int, ...]]:
    """Its origin, pixel and shape. Empty room keeps an open direction from wrapping around."""
    low = np.array([snapshot.positions.min(axis=0) for snapshot in flow.snapshots]).min(axis=0)
    high = np.array([snapshot.positions.max(axis=0) for snapshot in flow.snapshots]).max(axis=0)
    roomy = (high - low) / flow.pixel + RING_EDGES[bins.rings] + 2
    if roomy.prod() > MOST_GRID_POINTS:
        width, height = (high - low) / np.sqrt(flow.cell_area)
        raise ValueError(
            f"the data span {width:,.0f} by {height:,.0f} cell widths, which is too many. "
            "Look for stray positions, check the cell area, or crop the data."
        )
    shape = tuple(
        round(period / flow.pixel) or fft.next_fast_len(int(size) + 1, real=True)
        for period, size in zip(flow.periods, roomy, strict=True)
    )
    return low, np.where(flow.periods > 0, flow.periods / shape, flow.pixel), shape


def measure(flow: Flow, bins: Bins) -> Statistics:
    """A correlation is the mean product of two velocities over their mean square.

    Ring 0 follows a cell, or stays at a point of a PIV grid. The others compare places.
    """
    origin, pixel, shape = _grid(flow, bins)
    grid = PairGrid(shape, np.eye(2), RING_EDGES[bins.rings])
    # By lag: the products, the squares and the counts of pairs.
    own = np.zeros((len(bins.lags), 3))
    spectra = np.zeros((len(bins.lags), 3, shape[0], shape[1] // 2 + 1))
    recent: dict[int, tuple[Snapshot, np.ndarray]] = {}
    for then in flow.snapshots:
        loads = (*then.velocities.T, (then.velocities**2).sum(axis=1), None)
        waves = grid.spectra((then.positions - origin) / pixel, loads, np.float32)
        recent = {tick: kept for tick, kept in recent.items() if then.tick - tick <= bins.lags[-1]}
        recent[then.tick] = then, waves.conj()
        for k, lag in enumerate(bins.lags):
            if then.tick - lag in recent:
                now, before = recent[then.tick - lag]
                own[k] += _own_sums(now, then)
                spectra[k, 0] += (before[0] * waves[0] + before[1] * waves[1]).real
                spectra[k, 1] += (before[2] * waves[3] + before[3] * waves[2]).real / 2
                spectra[k, 2] += (before[3] * waves[3]).real

    ring, sums = np.searchsorted(RING_EDGES, grid.distances), grid.sums(spectra)
    members = ring[:, None] == np.arange(bins.rings + 1)
    by_ring = sums @ members
    by_ring[..., 0] = own
    products, squares, pairs = by_ring.transpose(1, 0, 2)
    correlations = products / np.where((pairs >= FEWEST_PAIRS) & (squares > 0), squares, np.nan)

    radii, column = np.unique(grid.distances, return_inverse=True)
    shares = np.zeros((bins.rings + 1, len(radii)))
    np.add.at(shares, (ring, column), np.maximum(sums[0, 2], 1e-9))
    speeds = np.concatenate([np.hypot(*snapshot.velocities.T) for snapshot in flow.snapshots])
    return Statistics(
        speeds, correlations, radii * pixel.mean(), shares / shares.sum(axis=1, keepdims=True)
    )
