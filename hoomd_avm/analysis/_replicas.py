"""Means and errors of whole sets of measurements, and the differences between such sets."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import stdtrit

from ._curves import Curve, mean_and_error, mean_over_replicas
from ._measurements import Measurements, Rows

if TYPE_CHECKING:
    import pandas

Conditions = Mapping[str, Sequence[Measurements]]
COMPARISON = (
    *("quantity", "condition", "reference", "difference", "low", "high", "unit"),
    *("mean", "reference_mean", "replicas", "reference_replicas"),
)
CONFIDENCE = 0.95


def mean_curves(results: Sequence[Measurements], group: str) -> dict[str, Curve]:
    """For one of the `GROUPS`, each quantity's mean over the results that have it."""
    by_name: dict[str, list[Curve]] = {}
    for result in results:
        for name, curve in getattr(result, group).items():
            by_name.setdefault(name, []).append(curve)
    outside = 0.0 if group == "distributions" else np.nan
    return {name: mean_over_replicas(curves, outside) for name, curves in by_name.items()}


def mean_summary(results: Sequence[Measurements]) -> list[tuple[str, str, float, float, int]]:
    """Rows of name, unit, mean, standard error and count."""
    by_name: dict[tuple[str, str], list[float]] = {}
    for result in results:
        for name, (value, unit) in result.summary.items():
            by_name.setdefault((name, unit), []).append(value)
    rows = [(*key, *mean_and_error(values)) for key, values in by_name.items()]
    return [(name, unit, float(m), float(e), int(n)) for name, unit, m, e, n in rows]


def _margin(errors: tuple[float, float], counts: tuple[int, int], confidence: float) -> float:
    """Half of Welch's interval, which lets the two conditions scatter differently."""
    error = float(np.hypot(*errors))
    if not error > 0:
        return error
    freedom = 1 / sum((e / error) ** 4 / (n - 1) for e, n in zip(errors, counts, strict=True))
    return error * float(stdtrit(freedom, (1 + confidence) / 2))


def comparison_rows(conditions: Conditions, confidence: float = CONFIDENCE) -> Rows:
    """Under the headings of `COMPARISON`."""
    summaries = {
        condition: {(name, unit): rest for name, unit, *rest in mean_summary(results)}
        for condition, results in conditions.items()
    }
    reference, *others = summaries
    for key in dict.fromkeys(key for summary in summaries.values() for key in summary):
        for condition in others:
            means, errors, counts = zip(
                *(summaries[c].get(key, (np.nan, np.nan, 0)) for c in (condition, reference)),
                strict=True,
            )
            change, margin = means[0] - means[1], _margin(errors, counts, confidence)
            interval = change, change - margin, change + margin
            yield key[0], condition, reference, *interval, key[1], *means, *counts


def compare(conditions: Conditions, confidence: float = CONFIDENCE) -> "pandas.DataFrame":
    """How each summary quantity of each condition differs from that of the first condition.

    Args:
        conditions: Names, each with a list of the `Measurements` of its independent replicas.
        confidence: The level of Welch's t interval, in which a replica is one sample.

    Returns:
        A DataFrame with a row for each quantity and later condition, and the columns `quantity`,
        `condition`, `reference`, `difference`, `low`, `high`, `unit`, `mean`, `reference_mean`,
        `replicas` and `reference_replicas`. `low` and `high` are the ends of the interval, and
        NaN unless both sides have two replicas.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> def replica(count):
        ...     frame = io.Frame.of([(10 * k, 0) for k in range(count)])
        ...     return analysis.measure(io.Trajectory([frame]))
        >>> table = analysis.compare({"control": [replica(3), replica(5)], "treated": [replica(9)]})
        >>> print(table.set_index("quantity").loc["cells at the end", "difference"])
        5.0
    """
    import pandas

    if not 0 < confidence < 1:
        raise ValueError(f"confidence must be between 0 and 1, as in 0.95, not {confidence}.")
    if len(conditions) < 2:
        raise ValueError("a comparison needs two conditions or more.")
    for name, results in conditions.items():
        is_list = isinstance(results, Sequence) and len(results) > 0
        if not (is_list and all(isinstance(result, Measurements) for result in results)):
            raise ValueError(
                f"{name} needs a list of what analysis.measure gives for each replica."
            )
    units = {f"{r.length_unit} and {r.time_unit}" for group in conditions.values() for r in group}
    if len(units) > 1:
        raise ValueError(f"results in {' and in '.join(sorted(units))} cannot be compared.")
    return pandas.DataFrame(list(comparison_rows(conditions, confidence)), columns=COMPARISON)
