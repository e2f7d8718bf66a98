"""The spatial correlation of velocities."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..._base import arguments as check
from ..._base.box import Box
from ..._base.types import Floats
from ...io import Frame
from .pair_grid import PairGrid

MOST_GRID_POINTS = 2**22
FEWEST_PAIRS = 20


@dataclass(frozen=True)
class Correlation:
    """The spatial correlation I(r) of the velocity in one frame, from `velocity_correlation`.

    Attributes:
        time: The frame's time.
        distances: (M,) rising from 0, in the frame's length unit.
        values: (M,) I(r), without a unit and 1 at distance 0.

    Example:
        >>> import numpy as np
        >>> from hoomd_avm import analysis
        >>> analysis.Correlation(0, np.array([0, 10, 20]), np.array([1, 0.5, -0.5])).first_zero
        15.0
    """

    time: float
    distances: Floats
    values: Floats

    @property
    def first_zero(self) -> float:
        """The distance at which I(r) first falls to zero (the correlation length), or else NaN."""
        crossings = np.flatnonzero((self.values[:-1] > 0) & (self.values[1:] <= 0))
        if not len(crossings):
            return np.nan
        around = [crossings[0] + 1, crossings[0]]
        return float(np.interp(0, self.values[around], self.distances[around]))

    @property
    def first_minimum(self) -> float:
        """The distance of the first minimum beyond `first_zero` (the swirl size), or else NaN.

        A minimum counts only if the next two bins are no lower.
        """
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


class CellPairs:
    """The pairs of a frame's cells by distance, for correlating one quantity after another."""

    def __init__(self, frame: Frame, points: Floats, bin_width: float) -> None:
        vectors, fractions, longest = _grid(frame, points, bin_width / 2)
        sizes = np.diag(vectors)
        pixel = max(bin_width / 2, np.sqrt(sizes.prod() / MOST_GRID_POINTS))
        shape = tuple(fft.next_fast_len(int(np.ceil(size / pixel)), real=True) for size in sizes)
        self._grid = grid = PairGrid(shape, vectors / np.array(shape)[:, None], longest)
        self._places = fractions * shape
        self._bins = np.rint(grid.distances / bin_width).astype(int)
        (self._ones,) = grid.spectra(self._places, [None])
        pairs = grid.sums(self._ones * self._ones.conj())
        self._counts = np.bincount(self._bins, pairs)
        self._distances = np.bincount(self._bins, pairs * grid.distances)

    def correlate(self, values: Floats) -> tuple[Floats, Floats]:
        """Distances and I(r), for values whose mean is zero."""
        signal, power = self._grid.spectra(self._places, [values, values**2])
        products = np.bincount(self._bins, self._grid.sums(signal * signal.conj()))
        squares = np.bincount(self._bins, self._grid.sums(power * self._ones.conj()))
        filled = (self._counts > FEWEST_PAIRS - 0.5) & (squares > 1e-9 * (values @ values))
        # The first bin holds each cell paired with itself.
        filled[0] = False
        distances = self._distances[filled] / self._counts[filled]
        return np.append(0, distances), np.append(1, products[filled] / squares[filled])


class Correlator:
    """Correlates several velocity fields on the cells of one frame, and pairs those only once."""

    def __init__(self, frame: Frame, bin_width: float) -> None:
        if not check.number(bin_width, "bin_width") > 0:
            raise ValueError(f"bin_width must be positive, not {bin_width:g}.")
        self._frame, self._bin_width = frame, bin_width
        self._pairs: dict[bytes, CellPairs] = {}

    def __call__(self, component: Floats) -> Correlation:
        frame, known = self._frame, ~np.isnan(component)
        values = component[known]
        if len(values) < 2 or np.ptp(values) <= 1e-9 * np.abs(values).max():
            return Correlation(frame.time, np.empty(0), np.empty(0))
        if (key := known.tobytes()) not in self._pairs:
            self._pairs[key] = CellPairs(frame, frame.cells.positions[known], self._bin_width)
        return Correlation(frame.time, *self._pairs[key].correlate(values - values.mean()))


def velocity_correlation(frame: Frame, bin_width: float, component: int = 0) -> Correlation:
    """The spatial correlation I(r) of one component of the velocity, less its mean over the frame.

    The mean product over pairs of cells at distance r is divided by the mean square over the same
    cells. Pairs are summed by Fourier transform on a grid of half the `bin_width`, out to half of
    the tissue's length.

    Args:
        frame: A `Frame` with velocities. `with_velocities` adds them to tracks.
        bin_width: The width of the bins of distance, in the frame's length unit.
        component: 0 for vx, or 1 for vy.

    Returns:
        A `Correlation`, without the bins that hold under 20 pairs. It is empty if the velocities
        do not differ.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-95, 100, 10) for y in range(-95, 100, 10)]
        >>> wave = [(math.sin(2 * math.pi * y / 200), 0) for x, y in points]
        >>> frame = io.Frame.of(points, wave, box=(200, 200))
        >>> round(analysis.velocity_correlation(frame, bin_width=10).first_zero)
        77
    """
    velocities = frame.cells.velocities
    if velocities is None:
        raise ValueError("this frame has no velocities. See analysis.with_velocities.")
    return Correlator(frame, bin_width)(velocities[:, component])
