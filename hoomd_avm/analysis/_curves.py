"""Curves: making them from samples, fitting them and averaging them over replicas."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeWarning, curve_fit

from .._base.types import Floats, Integers
from ._signal import periodogram

FEWEST_CYCLES, FEWEST_SAMPLES = 3, 10
FALSE_ALARM = 0.05


@dataclass(frozen=True)
class Curve:
    """One quantity against another, such as a time series, a distribution or a profile.

    Attributes:
        x: (M,) rising values, in `x_unit`.
        y: (M,) the values there, in `unit`, or NaN where unknown.
        errors: (M,) the standard errors of a mean over replicas, or None.
        counts: (M,) the samples or replicas behind each value, or None.
        x_name: What `x` is, such as "time".
        x_unit, unit: The units of `x` and of `y`, as text.

    Example:
        >>> import numpy as np
        >>> from hoomd_avm import analysis
        >>> speed = analysis.Curve(np.arange(3), np.array([9, 8, 7]), x_unit="h", unit="µm/h")
        >>> round(analysis.trend(speed.x, speed.y), 3)
        -1.0
    """

    x: Floats
    y: Floats
    errors: Floats | None = None
    counts: Integers | None = None
    x_name: str = ""
    x_unit: str = ""
    unit: str = ""


def _paired(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Without the pairs that hold a NaN."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if x.ndim != 1 or x.shape != y.shape:
        raise ValueError(f"two lists of equal length are needed, not {x.shape} and {y.shape}.")
    known = np.isfinite(x) & np.isfinite(y)
    return x[known], y[known]


def round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten; 1 if the value is not positive."""
    if not value > 0:
        return 1.0
    power = 10 ** np.floor(np.log10(value))
    return float(power * max(step for step in (1, 2, 5) if step * power <= value * (1 + 1e-9)))


def bins_of(values: Floats, width: float) -> tuple[Floats, Integers]:
    """The distinct `values // width` in rising order, and each value's row among them."""
    ratios = values / width
    keys = np.floor(ratios)
    # The slower // differs only where the ratio was rounded to a whole number.
    on_edge = keys == ratios
    keys[on_edge] = values[on_edge] // width
    if not (len(keys) and np.ptp(keys) < 4 * len(keys)):
        return np.unique(keys, return_inverse=True)
    offsets = (keys - keys.min()).astype(np.int64)
    is_filled = np.bincount(offsets) > 0
    return keys.min() + np.flatnonzero(is_filled), (np.cumsum(is_filled) - 1)[offsets]


class Bins:
    """Sums in bins of one width, which take samples bit by bit and need no range."""

    def __init__(self, width: float) -> None:
        if not 0 < width < np.inf:
            raise ValueError(f"the bin width must be positive, not {width:g}.")
        self._width = width
        self._sums: dict[float, Floats] = defaultdict(lambda: np.zeros(3))

    def add(self, x: ArrayLike, y: ArrayLike | None = None) -> "Bins":
        x, y = _paired(x, x if y is None else y)
        keys, rows = bins_of(x, self._width)
        counts = np.bincount(rows)
        sums = np.column_stack([counts, np.bincount(rows, y) / counts, np.ones(len(keys))])
        for key, row in zip(keys.tolist(), sums, strict=True):
            self._sums[key] += row
        return self

    def _table(self, keys: set[float]) -> tuple[Floats, Floats, Floats]:
        rows = [(key, *self._sums.get(key, np.zeros(3))[:2]) for key in sorted(keys)]
        places, counts, totals = np.reshape(rows, (-1, 3)).T
        return (places + 0.5) * self._width, counts, totals

    def density(self) -> Curve:
        """With the empty bins next to a full one, so that a line through them falls to zero."""
        lowest, highest = min(self._sums, default=0), max(self._sums, default=0)
        keys = {
            k + step for k in self._sums for step in (-1, 0, 1) if lowest <= k + step <= highest
        }
        x, counts, _ = self._table(keys)
        return Curve(x, counts / (counts.sum() * self._width), counts=counts.astype(np.int64))

    def means(self) -> Curve:
        """Each batch counts equally, in the bins that all of them have.

        Otherwise a tissue that widens as its cells grow would seem to have large cells deep inside.
        """
        batches = max((sums[2] for sums in self._sums.values()), default=0)
        common = {key for key, sums in self._sums.items() if sums[2] == batches}
        x, counts, totals = self._table(common)
        return Curve(x, totals / batches, counts=counts.astype(np.int64))


def distribution(values: ArrayLike, bin_width: float) -> Curve:
    """The probability density of some values.

    Args:
        values: (N,) numbers. Those that are NaN or infinite are left out.
        bin_width: In the unit of the values. One bin starts at 0.

    Returns:
        A `Curve` with the bins' centres as `x`, the density per unit of the values as `y`, and the
        `counts`. An empty bin is kept only between full ones, and next to one of them.

    Example:
        >>> from hoomd_avm import analysis
        >>> curve = analysis.distribution([1, 1, 1, 3], bin_width=2)
        >>> print(curve.x, curve.y)
        [1. 3.] [0.375 0.125]
    """
    return Bins(bin_width).add(values).density()


def profile(distances: ArrayLike, values: ArrayLike, bin_width: float) -> Curve:
    """The mean of a quantity in bins of distance.

    Args:
        distances: (N,) such as the cells' distances from the edge, which `find_edge` gives.
        values: (N,) the quantity. A pair with a NaN is left out.
        bin_width: In the unit of the distances. One bin starts at 0.

    Returns:
        A `Curve` with the centres of the bins that hold a value as `x`, their means as `y`, and
        the `counts`.

    Example:
        >>> from hoomd_avm import analysis
        >>> curve = analysis.profile([2, 8, 15], [300, 280, 200], bin_width=10)
        >>> print(curve.x, curve.y)
        [ 5. 15.] [290. 200.]
    """
    return Bins(bin_width).add(distances, values).means()


def trend(x: ArrayLike, y: ArrayLike) -> float:
    """The slope of the least-squares line, such as a front's speed from its positions.

    Args:
        x, y: (N,) each. A pair with a NaN is left out.

    Returns:
        The slope, in the unit of `y` per unit of `x`, or NaN without two different `x`.

    Example:
        >>> from hoomd_avm import analysis
        >>> round(analysis.trend([0, 1, 2], [100, 105, 110]), 3)
        5.0
    """
    x, y = _paired(x, y)
    if len(np.unique(x)) < 2:
        return np.nan
    return float(np.polyfit(x - x.mean(), y, 1)[0])


def decay_length(velocities: Curve) -> float:
    """The length λ of V exp(-x / λ) fitted to a profile, with bins weighted by their counts.

    Args:
        velocities: A `Curve` against distance, as from `profile`, with four values or more.

    Returns:
        λ in the unit of the distances, or NaN if the profile shows no clear decay. That takes a λ
        over twice its standard error, over about one bin, and under twice the profile's length.

    Example:
        >>> from hoomd_avm import analysis
        >>> distances = range(5, 200, 10)
        >>> speeds = [8 * math.exp(-x / 50) for x in distances]
        >>> round(analysis.decay_length(analysis.profile(distances, speeds, bin_width=10)))
        50
    """
    weights = np.ones(len(velocities.x)) if velocities.counts is None else velocities.counts
    known = np.isfinite(velocities.y)
    x, y, weights = velocities.x[known], velocities.y[known], weights[known]
    if len(x) < 4 or not y.any():
        return np.nan
    span = np.ptp(x)
    x, y = (x - x[0]) / span, y / np.abs(y).max()
    try:
        with warnings.catch_warnings(), np.errstate(over="ignore"):
            warnings.simplefilter("ignore", OptimizeWarning)
            (_, rate), covariance = curve_fit(
                lambda x, a, rate: a * np.exp(-rate * x), x, y, (y[0], 3), sigma=weights**-0.5
            )
    except RuntimeError:
        return np.nan
    is_clear = 0.5 < rate < len(x) and rate**2 > 4 * covariance[1, 1]
    return float(span / rate) if is_clear else np.nan


def _noise_level(phases: Floats, power: Floats, phase: float) -> float:
    """At `phase` per sample, the likeliest spectrum of noise that wanders without oscillating.

    That is white noise plus up to two relaxations in series, as when correlated forces drive a
    cell against friction. One relaxation alone would take such a smooth record for a wave.
    """
    memories = 1 - np.geomspace(1, 0.02, 12)[:, None]
    single = 1 / (1 + memories**2 - 2 * memories * np.cos(np.append(phases, phase)))
    first, second = np.triu_indices(len(memories))
    floors = np.append(0, np.geomspace(0.1, 100, 7))[:, None, None]
    shapes = (single[first] * single[second] + floors).reshape(-1, len(phases) + 1)
    scales = (power / shapes[:, :-1]).mean(axis=1)
    # Whittle's likelihood, with each shape at its best scale.
    best = np.argmin(np.log(scales) + np.log(shapes[:, :-1]).mean(axis=1))
    return float(scales[best] * shapes[best, -1])


def dominant_period(times: ArrayLike, values: ArrayLike) -> float:
    """The period of the highest peak in the periodogram, once a straight trend is taken off.

    Args:
        times: (N,) at least ten different times, which need not be evenly spaced.
        values: (N,) the signal. A pair with a NaN is left out.

    Returns:
        The period in the unit of the times. It is NaN unless it fits three times into the record,
        spans over two samples, and stands out from correlated noise fitted to the rest of the
        periodogram.

    Example:
        >>> from hoomd_avm import analysis
        >>> hours = [k / 4 for k in range(80)]
        >>> round(analysis.dominant_period(hours, [math.sin(math.pi * t) for t in hours]), 1)
        2.0
    """
    times, values = _paired(times, values)
    if len(np.unique(times)) < FEWEST_SAMPLES:
        return np.nan
    times = times - times.mean()
    rest = values - np.polyval(np.polyfit(times, values, 1), times)
    if rest.std() <= 1e-9 * np.abs(values).max():
        return np.nan
    span, step = np.ptp(times), np.median(np.diff(np.unique(times)))
    angular = 2 * np.pi * np.linspace(FEWEST_CYCLES / span, 0.45 / step, min(8 * len(times), 2000))
    power = periodogram(times, rest, angular)
    peak = int(power.argmax())
    if not 0 < peak < len(power) - 1:
        return np.nan
    others = 2 * np.pi * np.linspace(1 / span, 0.48 / step, min(len(times) // 2, 1000))
    others = others[np.abs(others - angular[peak]) > 2 * np.pi / span]
    noise = _noise_level(others * step, periodogram(times, rest, others), angular[peak] * step)
    # Fisher's bound, which allows for a noise level known from so few frequencies. A search between
    # them as well doubles the chances of a false peak.
    bound = len(others) * ((len(times) / FALSE_ALARM) ** (1 / len(others)) - 1)
    return float(2 * np.pi / angular[peak]) if power[peak] > bound * noise else np.nan


def mean_and_error(values: ArrayLike) -> tuple[Floats, Floats, Integers]:
    """Over the first axis, leaving NaN out: the mean, its standard error and the count."""
    values = np.asarray(values, dtype=float)
    counts = np.isfinite(values).sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        means = np.nansum(values, axis=0) / counts
        variances = np.nansum((values - means) ** 2, axis=0) / (counts - 1)
        return means, np.where(counts > 1, np.sqrt(variances / counts), np.nan), counts


def mean_over_replicas(curves: Sequence[Curve], outside: float = np.nan) -> Curve:
    """The mean of several curves, with its standard error.

    Args:
        curves: A `Curve` for each replica, all in the same units.
        outside: What a curve counts as beyond its ends: by default it is left out there. Use 0
            for distributions.

    Returns:
        A `Curve` at the `x` of all the curves, between which each is interpolated linearly. Its
        `counts` are the replicas at each point, and its `errors` are NaN where there is only one.

    Example:
        >>> from hoomd_avm import analysis
        >>> replicas = [analysis.profile([5, 15], y, bin_width=10) for y in ([1, 2], [3, 6])]
        >>> mean = analysis.mean_over_replicas(replicas)
        >>> print(mean.y, mean.errors)
        [2. 4.] [1. 2.]
    """
    if not curves:
        raise ValueError("there are no curves to average.")
    if len({(curve.x_unit, curve.unit) for curve in curves}) > 1:
        raise ValueError("curves in different units cannot be averaged.")
    # Rounded, so that sums that differ in their last digit meet.
    largest = max(np.abs(curve.x).max(initial=0) for curve in curves) or 1.0
    places = [curve.x.round(11 - int(np.log10(largest))) for curve in curves]
    x = np.unique(np.concatenate(places))
    rows = [
        np.interp(x, own, curve.y, outside, outside) if len(own) else np.full(len(x), np.nan)
        for own, curve in zip(places, curves, strict=True)
    ]
    means, errors, counts = mean_and_error(rows)
    return replace(curves[0], x=x, y=means, errors=errors, counts=counts)
