"""Everything that a fit can match, as curves by name, and their reduction to a few numbers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage

from .. import analysis, io, tda
from .._base.types import Floats
from ..analysis import Curve
from ._views import Phases

Curves = dict[str, Curve]
Measure = Callable[[io.Trajectory], Mapping[str, Any]]
QUANTILES = np.array([0.1, 0.5, 0.9])
MOST_BLOCKS, MOST_BARS = 4, 50
# In cell spacings.
BLUR, COARSE_BLUR, SMALLEST_PATCH = 0.25, 1.0, 0.4
RADII = np.array([0.75, 1.5, 3.0, 6.0])
DIAGRAMS, DISTANCES = "diagrams", "diagram distance"
TOPOLOGY = (
    *("contour length", "tortuosity", "contour width", "islands", "island area", "covered area"),
    *("Betti 0", "Betti 1", DISTANCES),
)


def single(value: float, unit: str = "") -> Curve:
    return Curve(np.zeros(1), np.array([value]), unit=unit)


def summary_of(result: analysis.Measurements) -> dict[str, tuple[float, str]]:
    """With where each curve ends, since a mean over time includes the start."""
    ends = {
        f"{name} at the end": (float(curve.y[-1]), curve.unit)
        for name, curve in (result.series | result.dynamics).items()
        if math.isfinite(curve.y[-1])
    }
    return ends | result.summary


def _quantiles(density: Curve) -> Curve:
    width = np.diff(density.x).min() if len(density.x) > 1 else 0.0
    shares = np.cumsum(density.y) / density.y.sum()
    edges = np.column_stack([density.x - width / 2, density.x + width / 2]).ravel()
    below = np.column_stack([np.append(0, shares[:-1]), shares]).ravel()
    values = np.interp(QUANTILES, below, edges)
    return Curve(QUANTILES, values, x_name="quantile", unit=density.x_unit)


def curves_of(result: analysis.Measurements) -> Curves:
    return {
        **{name: single(*pair) for name, pair in summary_of(result).items()},
        **result.series,
        **result.dynamics,
        **{f"{name} distribution": _quantiles(c) for name, c in result.distributions.items()},
        **{f"{name} profile": curve for name, curve in result.profiles.items()},
    }


def own_curves(values: Mapping[str, Any]) -> Curves:
    """From what the user's `measure` gave."""
    curves = {}
    for name, value in values.items():
        if not isinstance(value, Curve):
            y = np.asarray(value, dtype=float).ravel()
            value = Curve(np.arange(len(y), dtype=float), y, x_name="index" * (len(y) > 1))
        curves[str(name)] = value
    return curves


def _traced(phases: Phases, pixel: float, spacing: float, blur: float) -> tda.Interface:
    cell = spacing / pixel
    shares = [ndimage.gaussian_filter(1.0 * (phases == k), blur * cell) for k in range(3)]
    least = SMALLEST_PATCH * cell**2
    return tda.image_interface(np.argmax(shares, 0), "labels", pixel_size=pixel, least_area=least)


def topology_of(pictures: Sequence[Phases], times: Floats, pixel: float, spacing: float) -> Curves:
    """Detail finer than a cell is blurred away, since a segmenter and the model differ in it."""
    rows, betti, bars = [], [], []
    radii = spacing * RADII
    for phases in pictures:
        found, coarse = (_traced(phases, pixel, spacing, blur) for blur in (BLUR, COARSE_BLUR))
        points = found.resampled(spacing / 3).points
        width = np.linalg.eigvalsh(np.cov(points.T))[0] if len(points) > 2 else 0.0
        areas = [island.area for island in found.islands]
        covered = (phases == 1).sum() * pixel**2
        ripple = found.length / coarse.length if coarse.length else np.nan
        rows.append(
            [found.length, ripple, math.sqrt(max(width, 0)), len(areas), sum(areas), covered]
        )
        diagrams = tda.persistence(points, 2 * radii[-1], complex="alpha")
        betti.append([tda.betti_curve(diagram, radii) for diagram in diagrams])
        bars.append(np.minimum(diagrams[1][:MOST_BARS], 2 * radii[-1]))
    units = ("µm", "", "µm", "", "µm²", "µm²")
    curves = {
        name: Curve(times, column, x_name="time", x_unit="h", unit=unit)
        for name, column, unit in zip(TOPOLOGY, np.transpose(rows), units, strict=False)
    }
    for dimension, counts in enumerate(np.mean(betti, axis=0)):
        curves[f"Betti {dimension}"] = Curve(radii, counts, x_name="r", x_unit="µm")
    # Births and deaths in turn, against the frame's number.
    frames = np.repeat(np.arange(len(bars), dtype=float), [diagram.size for diagram in bars])
    return curves | {DIAGRAMS: Curve(frames, np.concatenate(bars).ravel())}


def distances(diagrams: Curve, landmarks: Sequence[Curve]) -> Curve:
    """To each landmark, the Wasserstein distances between H1 diagrams, summed over the frames.

    The distance from the data themselves would not do: theirs is 0, which no run ever reaches.
    """
    sums = [
        sum(
            tda.wasserstein(*(c.y[c.x == frame].reshape(-1, 2) for c in (diagrams, other)))
            for frame in {*diagrams.x, *other.x}
        )
        for other in landmarks
    ]
    x = np.arange(1.0, len(sums) + 1)
    return Curve(x, np.array(sums, dtype=float), x_name="reference run", unit="µm")


def reduced(curve: Curve | None, data: Curve) -> Curve:
    """At the data's x, as the means of a few blocks. Figures with errors are taken one by one."""
    x = data.x[np.isfinite(data.y)]
    y = np.full(len(x), np.nan)
    is_figure = data.errors is not None
    if curve is not None and (known := np.isfinite(curve.y)).any():
        beyond = np.nan if is_figure else None
        # Rounded, so that the last time is not beyond itself.
        y = np.interp(x.round(9), curve.x[known].round(9), curve.y[known], beyond, beyond)
    blocks = np.array_split(np.arange(len(x)), len(x) if is_figure else min(len(x), MOST_BLOCKS))
    x, means = (np.array([v[b].mean() for b in blocks]) for v in (x, y))
    return replace(data, x=x, y=means, counts=None)
