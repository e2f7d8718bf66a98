"""The linear theory: what the statistics of a recording should be, and how they scatter.

A mode of wavenumber k obeys dv/dt = -(alpha + beta q) v - s q u + sigma0 eta, where q is
1 - J0(k d) for neighbours at the distance d. The strain u follows du/dt = v - r u. The stiffness s
and the rate r, one pair for compression and one for shear, represent the mechanics. Disorder
adds two more: cells jostle in proportion to the velocity gradient, which adds drag to beta.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import j0

from ..._base.types import Floats
from .flow import Flow
from .statistics import SHARES, Bins, Statistics

# An open view is taken as a part of a sheet this many times as wide.
SURROUNDINGS = 3
MOST_MODES_ACROSS = 1024
SHELL_WIDTH = 0.12


class Values(NamedTuple):
    """In micrometres and hours. `noise` is the mean square error of a measured velocity."""

    alpha: float
    beta: float
    tau: float
    sigma0: float
    noise: float
    bulk_stiffness: float
    shear_stiffness: float
    bulk_rate: float
    shear_rate: float
    jostling: float
    drag: float


def mode_covariances(values: Values, q: Floats, interval: float, lags: np.ndarray) -> Floats:
    """(lags, 2, modes) of the mean velocities over two intervals, for compression and shear."""
    damping = values.alpha + (values.beta + values.drag) * q
    stiffness = np.outer([values.bulk_stiffness, values.shear_stiffness], q)
    rate = np.array([[values.bulk_rate], [values.shear_rate]])
    # The small imaginary parts keep the poles apart, and change the result by their squares.
    fast = (
        damping + rate + np.sqrt((damping - rate) ** 2 - 4 * stiffness + 1e-8j * damping**2)
    ) / 2
    slow = (damping * rate + stiffness) / fast
    poles = np.array([fast, slow, np.full_like(fast, (1 + 1e-5j) / values.tau)])
    squares = poles**2
    others = (squares[[1, 2, 0]] - squares) * (squares[[2, 0, 1]] - squares)
    residues = (values.sigma0 / values.tau) ** 2 * (rate**2 - squares) / (2 * poles * others)
    x = poles * interval
    lost = -np.expm1(-x) / x
    later = np.exp(-np.multiply.outer(lags[1:] - 1, x)) * lost**2
    return (np.array([2 * (1 - lost) / x, *later]) * residues).sum(axis=1).real


def _modes(flow: Flow) -> tuple[Floats, Floats, Floats]:
    """Shells of wavenumbers, the fraction of modes in each, and what a frame's mean takes of it."""
    spacing = np.sqrt(flow.cell_area)
    chosen = flow.snapshots[:: max(1, len(flow.snapshots) // 8)]
    points = np.vstack([s.positions - s.positions.mean(axis=0) for s in chosen])
    sides = np.where(flow.periods, flow.periods, SURROUNDINGS * np.ptp(points, axis=0) + spacing)
    sides = np.minimum(sides, MOST_MODES_ACROSS * spacing)
    shape = np.ceil(1.2 * sides / spacing).astype(int)
    cover = np.histogramdd(points / sides % 1, shape, [(0, 1), (0, 1)])[0]
    in_mean = np.abs(fft.fft2(cover / len(points))).ravel() ** 2
    kx, ky = (2 * np.pi * fft.fftfreq(n, side / n) for n, side in zip(shape, sides, strict=True))
    k = np.hypot(kx[:, None], ky).ravel()
    # As many modes as cells.
    inside = k**2 <= 4 * np.pi / flow.cell_area
    k, in_mean = k[inside], in_mean[inside]
    shell = np.unique(np.log(k * sides.max() + 1) // SHELL_WIDTH, return_inverse=True)[1]
    counts = np.bincount(shell)
    return np.bincount(shell, k) / counts, counts / len(k), np.bincount(shell, in_mean) / counts


class Theory:
    """For one recording: its view, its frame interval and its PIV windows."""

    def __init__(self, flow: Flow, bins: Bins, statistics: Statistics) -> None:
        self._interval, self._lags = flow.interval, bins.lags
        self._frames, self._cells = len(flow.snapshots), flow.cells
        k, self._shares, in_mean = _modes(flow)
        self._q = 1 - j0(k * np.sqrt(2 * flow.cell_area / np.sqrt(3)))
        angles = (np.arange(8) + 0.5) * np.pi / 32
        phases = np.multiply.outer(k * flow.window / (2 * np.pi), [np.cos(angles), np.sin(angles)])
        self._passed = (np.sinc(phases).prod(axis=1) ** 2).mean(axis=1)
        rings = statistics.shares @ j0(np.outer(statistics.radii, k))
        self._weights = (rings - in_mean) * self._shares * self._passed
        if not flow.grid_step:
            # What all modes have in common is each cell's own motion, which no neighbour shares.
            self._weights[1:, -1] -= rings[1:] @ self._shares
        self._scatter_weights = rings * (1 - in_mean)
        # A misplaced centre lengthens one step and shortens the next. PIV errors are independent.
        self._noise_echo = 0.0 if flow.grid_step else -0.5
        self._cells_per_point = flow.cells / flow.points

    def _noise(self, lags: np.ndarray) -> Floats:
        return (lags == 0) + self._noise_echo * (lags == 1)

    def _by_mode(self, values: Values, lags: np.ndarray) -> Floats:
        modes = mode_covariances(values, self._q, self._interval, lags)
        gradient = modes.mean(axis=1) @ (self._q * self._shares)
        return modes + values.jostling * gradient[:, None, None]

    def _covariances(self, values: Values) -> Floats:
        covariances = self._by_mode(values, self._lags).sum(axis=1) @ self._weights.T
        covariances[:, 0] += values.noise * self._noise(self._lags)
        return covariances

    def mean_square(self, values: Values) -> float:
        return float(self._covariances(values)[0, 0])

    def expected(self, values: Values) -> Floats:
        """Like `Statistics.vector`. Gaussian velocities have Rayleigh's speeds."""
        covariances = self._covariances(values)
        mean_square = covariances[0, 0]
        return np.append(np.log(-mean_square * np.log1p(-SHARES)) / 2, covariances / mean_square)

    def scatter(self, values: Values) -> Floats:
        """The covariance of that vector between recordings, by Bartlett's formula for each mode."""
        frames = min(self._frames, 1000)
        every = np.arange(frames)
        modes = self._by_mode(values, every) * self._passed
        modes += values.noise / 2 * self._cells_per_point * self._noise(every)[:, None, None]
        # The taper accounts for a recording that is short beside the mode's memory.
        tapered = modes * (1 - every / frames)[:, None, None]
        power = fft.hfft(tapered, 2 * frames, axis=0)
        waves = np.cos(np.outer(self._lags, np.pi * np.arange(2 * frames) / frames))
        waves /= np.sqrt(self._frames - self._lags)[:, None]
        in_time = (waves[:, None] * waves) @ (power**2).sum(axis=1) / frames
        weights = self._scatter_weights * np.sqrt(self._shares / self._cells)
        raw = np.einsum("abs,is,js->aibj", in_time, weights, weights, optimize=True)
        covariances = self._covariances(values).ravel()
        size = len(covariances)
        slopes = np.vstack([np.zeros((len(SHARES), size)), np.eye(size)])
        slopes[:, 0] -= np.append(np.full(len(SHARES), -0.5), covariances / covariances[0])
        return slopes @ raw.reshape(size, size) @ slopes.T / covariances[0] ** 2
