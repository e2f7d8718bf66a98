"""The fitted model beside the data: curves, misfits and warnings."""

from collections.abc import Iterator

import numpy as np

from ..._base.types import Floats
from ...analysis import Curve
from ...assay._start.relax import distribution_change
from .flow import Flow
from .least_squares import limit_side
from .result import WIDEST_FACTOR, Estimate
from .search import Search
from .statistics import SHARES

SPEED, IN_TIME, IN_SPACE = "speed distribution", "correlation in time", "correlation in space"
LARGEST_MISFIT = 0.05
SPEED_BINS = 30
# Between the first and the last frame.
STEADY_FACTOR = 1.5


def _correlations(found: Search, vector: Floats) -> dict[str, Floats]:
    table = vector[len(SHARES) :].reshape(found.data.correlations.shape)
    return {IN_TIME: table[:, 0], IN_SPACE: table[0]}


def _model_speeds(found: Search) -> Floats:
    """The last simulation's, carried by the theory to the final values and the data's view."""
    change = (found.problem.expected(found.best) - found.simulated.vector)[: len(SHARES)]
    return found.simulated.speeds * np.exp(change.mean())


def _speed_curves(found: Search) -> dict[str, Curve]:
    samples = {"data": found.data.speeds, "model": _model_speeds(found)}
    edges = np.linspace(0, max(np.quantile(s, 0.995) for s in samples.values()), SPEED_BINS + 1)
    shares = {name: np.histogram(s, edges)[0] / len(s) for name, s in samples.items()}
    median = np.exp(np.interp(0.5, SHARES, found.guessed[: len(SHARES)]))
    shares["first guess"] = -np.diff(0.5 ** ((edges / median) ** 2))
    centres = (edges[1:] + edges[:-1]) / 2
    return {
        name: Curve(centres, share / edges[1], x_name="speed", x_unit="µm/h", unit="h/µm")
        for name, share in shares.items()
    }


def comparisons_of(found: Search, flow: Flow) -> dict[str, dict[str, Curve]]:
    data, problem = found.data, found.problem
    vectors = {
        "data": data.vector,
        "model": problem.expected(found.best),
        "first guess": found.guessed,
    }
    variances = np.maximum(np.diag(problem.theory.scatter(found.best)), 0)
    errors = _correlations(found, np.sqrt(variances))
    axes: dict[str, tuple[Floats, str, str]] = {
        IN_TIME: (found.bins.lags.astype(float) * flow.interval, "lag", "h"),
        IN_SPACE: (data.shares @ data.radii, "distance", "µm"),
    }
    comparisons = {SPEED: _speed_curves(found)}
    for quantity, (x, x_name, x_unit) in axes.items():
        known = np.isfinite(_correlations(found, data.vector)[quantity])
        comparisons[quantity] = {
            name: Curve(
                x[known],
                _correlations(found, vector)[quantity][known],
                errors[quantity][known] if name == "data" else None,
                x_name=x_name,
                x_unit=x_unit,
            )
            for name, vector in vectors.items()
        }
    return comparisons


def misfits_of(found: Search) -> dict[str, float]:
    misfits = {SPEED: distribution_change(found.data.speeds, _model_speeds(found))}
    gaps = found.problem.expected(found.best) - found.data.vector
    for quantity, values in _correlations(found, gaps).items():
        known = values[1:][np.isfinite(values[1:])]
        misfits[quantity] = float(np.sqrt(np.mean(known**2))) if len(known) else np.nan
    return misfits


def measured_in(found: Search, flow: Flow) -> dict[str, tuple[float, str]]:
    noise = float(np.sqrt(found.best.noise))
    if flow.grid_step:
        error = {"PIV error per component": (noise / 2**0.5, "µm/h")}
    else:
        error = {"localisation error per coordinate": (noise * flow.interval / 2, "µm")}
    return {
        "frame intervals": (len(flow.snapshots), ""),
        "frame interval": (flow.interval, "h"),
        "velocities per frame": (flow.points, ""),
        "cell area": (flow.cell_area, "µm²"),
        "mean speed of the data": (float(found.data.speeds.mean()), "µm/h"),
        "mean speed of the model": (float(_model_speeds(found).mean()), "µm/h"),
        **error,
    }


def _range(estimate: Estimate) -> str:
    low, high, unit = estimate.low, estimate.high, estimate.unit
    if np.isinf(high):
        return f"it is only known to be above {low:.3g} {unit}" if low else "it may have any value"
    if not low:
        return f"it is only known to be below {high:.3g} {unit}"
    return f"it may be from {low:.3g} to {high:.3g} {unit}"


def warnings_of(found: Search, flow: Flow, misfits: dict[str, float]) -> Iterator[str]:
    for name, estimate in found.estimates.items():
        if not (estimate.is_fixed or estimate.is_held):
            yield (
                f"The data do not fix {name} within a factor of {WIDEST_FACTOR}: "
                f"{_range(estimate)}."
            )
        if not estimate.is_held and limit_side(found.best, name):
            yield (
                f"{name} lies on a limit of the search, {estimate.value:.3g} {estimate.unit}, so "
                "no value that trades against it is fixed either. Check the units, or use --hold."
            )
    for quantity, misfit in misfits.items():
        if misfit > LARGEST_MISFIT:
            yield (
                f"The model misses the {quantity} by {misfit:.2g}, where a good fit is within "
                f"{LARGEST_MISFIT}. The intervals may be too narrow."
            )
    first, last = (len(flow.snapshots[k].ids) for k in (0, -1))
    if max(first, last) > STEADY_FACTOR * min(first, last):
        yield (
            f"The frames go from {first:,} to {last:,} velocities, and the fit assumes a steady "
            "sheet. Consider a shorter part of the recording."
        )
    if not found.is_settled:
        yield "The values still moved in the last round of simulation. Raise the effort."
