"""The spatial correlation of velocities."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from .. import _arguments as check
from .._box import Box
from .._types import Floats
from ..io import Frame

MOST_GRID_POINTS = 2**22
FEWEST_PAIRS = 20


@dataclass(frozen=True)
class Correlation:
    """`values` of I(r) at the `distances`, at one `time`."""

    time: float
    distances: Floats
    values: Floats

    @property
    def first_zero(self) -> float:
        """The correlation length, or NaN if I(r) stays positive."""
        crossings = np.flatnonzero((self.values[:-1] > 0) & (self.values[1:] <= 0))
        if not len(crossings):
            return np.nan
        around = [crossings[0] + 1, crossings[0]]
        return float(np.interp(0, self.values[around], self.distances[around]))

    @property
    def first_minimum(self) -> float:
        """The swirl size: the first minimum beyond the zero that is lowest within two bins."""
        for k in np.flatnonzero(self.distances >= self.first_zero):
            if k + 2 < len(self.values) and self.values[k] <= self.values[k : k + 3].min():
                near = slice(max(k - 2, 0), k + 3)
                a, b, _ = np.polyfit(self.distances[near], self.values[near], 2)
                lowest = -b / (2 * a) if a > 0 else self.distances[k]
                return float(np.clip(lowest, self.distances[k - 1], self.distances[k + 1]))
        return np.nan


def _grid(frame: Frame, points: Floats, pixel: float) -> tuple[Floats, Floats, float]:
    """A box to lay the grid in, the points as fractions of it, and the longest distance."""
    tilt = frame.box.xy if frame.box is not None and any(frame.periodic) else 0.0
    upright = points - np.outer(points[:, 1], [tilt, 0])
    spans = np.ptp(upright, axis=0) + pixel
    if frame.box is not None:
        spans = np.where(frame.periodic, frame.box[:2], spans)
    widths = spans / [np.hypot(1, tilt), 1]
    longest = min([spans.max(), *widths[list(frame.periodic)]]) / 2
    # Empty room in an open direction keeps the transform from wrapping around.
    sizes = np.where(frame.periodic, spans, spans + longest * (1 + abs(tilt)) + 2 * pixel)
    box = Box(sizes[0], sizes[1], tilt)
    return box.vectors, (upright - upright.min(axis=0)) / sizes, float(longest)


def velocity_correlation(frame: Frame, bin_width: float, component: int = 0) -> Correlation:
    """I(r) of one component of the velocity (0 for x), less its mean over the frame.

    The mean product over pairs of cells at distance r is divided by the mean square over the same
    cells. Pairs are summed by Fourier transform on a grid of half the `bin_width`, out to half of
    the tissue's length.
    """
    cells = frame.cells
    if cells.velocities is None:
        raise ValueError("this frame has no velocities. See analysis.with_velocities.")
    if not check.number(bin_width, "bin_width") > 0:
        raise ValueError(f"bin_width must be positive, not {bin_width:g}.")
    known = ~np.isnan(cells.velocities[:, component])
    values = cells.velocities[known, component]
    if len(values) < 2 or np.ptp(values) <= 1e-9 * np.abs(values).max():
        return Correlation(frame.time, np.empty(0), np.empty(0))
    values = values - values.mean()
    vectors, fractions, longest = _grid(frame, cells.positions[known], bin_width / 2)
    sizes = np.diag(vectors)
    pixel = max(bin_width / 2, np.sqrt(sizes.prod() / MOST_GRID_POINTS))
    shape = tuple(fft.next_fast_len(int(np.ceil(size / pixel)), real=True) for size in sizes)
    nodes = np.ravel_multi_index(tuple(np.rint(fractions * shape).astype(int).T), shape, "wrap")

    # freud's CorrelationFunction visits each pair, and takes 300 times as long for 4,000 cells.
    def spectrum(weights: Floats) -> np.ndarray:
        return fft.rfft2(np.bincount(nodes, weights, shape[0] * shape[1]).reshape(shape))

    along, across = fft.fftfreq(shape[0])[:, None], fft.fftfreq(shape[1])
    radii = np.hypot(along * vectors[0, 0] + across * vectors[1, 0], across * vectors[1, 1])
    near = np.flatnonzero(radii.ravel() <= longest)
    radii = radii.ravel()[near]
    bins = np.rint(radii / bin_width).astype(int)
    ones, signal = spectrum(np.ones(len(values))), spectrum(values)
    pairs, products, squares = (
        fft.irfft2(a * b.conj(), shape).ravel()[near]
        for a, b in ((ones, ones), (signal, signal), (spectrum(values**2), ones))
    )
    counts = np.bincount(bins, pairs)
    norms = np.bincount(bins, squares)
    # The first bin holds each cell paired with itself.
    filled = (counts > FEWEST_PAIRS - 0.5) & (norms > 1e-9 * (values @ values))
    filled[0] = False
    distances = np.bincount(bins, pairs * radii)[filled] / counts[filled]
    ratios = np.bincount(bins, products)[filled] / norms[filled]
    return Correlation(frame.time, np.append(0, distances), np.append(1, ratios))
