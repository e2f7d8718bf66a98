"""The data's numbers beside those of every run."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import io
from ..._base.types import Flags, Floats
from ...analysis import Curve
from .._measures import DIAGRAMS, DISTANCES, Curves, distances, reduced
from .._views import frames_at
from .data import Dataset, matching
from .figures import plain

if TYPE_CHECKING:
    import pandas

LANDMARKS = 3
# A measurement is left out if a larger fraction of the runs lacks it.
MOST_MISSING = 0.2
COLUMNS = ["group", "input", "quantity", "against", "x", "x_unit", "unit", "data", "error"]


def observe(
    views: Sequence[tuple[Floats, Any]], run: io.Trajectory, folder: Path
) -> list[dict[str, Any]]:
    """All curves, so that the runs still serve when other ones are matched."""
    return [
        {
            name: [curve.x.tolist(), curve.y.tolist(), curve.x_name, curve.unit]
            for name, curve in look(frames_at(run, times)).items()
        }
        for times, look in views
    ]


def _curves(seen: dict[str, Any]) -> Curves:
    return {
        name: Curve(np.array(x, dtype=float), np.array(y, dtype=float), x_name=against, unit=unit)
        for name, (x, y, against, unit) in seen.items()
    }


def _hint(name: str, choices: Sequence[str]) -> str:
    close = difflib.get_close_matches(name, choices, n=1)
    return f"Did you mean {close[0]!r}? " if close else ""


def chosen_names(datasets: Sequence[Dataset], match: Sequence[str]) -> list[list[str]]:
    """What is matched in each input. One that has nothing of `match` keeps its defaults."""
    offered = list(dict.fromkeys(name for data in datasets for name in data.offered))
    for pattern in match:
        if not matching(offered, [pattern]):
            raise ValueError(
                f"the data have no measurement {pattern!r}. {_hint(pattern, offered)}"
                f"They have: {', '.join(offered)}."
            )
    names = [
        matching(data.offered, match) or matching(data.offered, data.defaults) for data in datasets
    ]
    for data, own in zip(datasets, names, strict=True):
        if not own:
            raise ValueError(f"name what to match in {data.name}: {', '.join(data.offered)}.")
    return names


def _checked_figure(data: Dataset, name: str, runs: list[Curves]) -> Curve:
    figure, where = data.curves[name], f"{data.name}: {name}"
    again = "The runs are kept: mend the table and use --resume."
    found = next((run[name] for run in runs if name in run), None)
    if found is None:
        known = sorted({known for run in runs for known in run})
        raise ValueError(
            f"{where} was measured in no run. {_hint(name, known)}They have: {', '.join(known)}. "
            + again
        )
    if figure.unit and figure.unit != plain(found.unit):
        unit = found.unit or "no unit"
        raise ValueError(f"{where} is measured in {unit}, and given in {figure.unit}. {again}")
    if figure.x_name and found.x_name not in ("time", "lag"):
        raise ValueError(f"{where} is not measured against time. {again}")
    if found.x_name and not figure.x_name:
        raise ValueError(f"{where} is a curve. Give a time, or name one of the summary. {again}")
    return replace(figure, x_name=found.x_name, unit=found.unit)


@dataclass(frozen=True)
class Comparison:
    """
    Attributes:
        table: A row for each number that is matched, in the `COLUMNS`.
        simulated: Those numbers in each of the runs that are `used`.
        warnings: Of what had to be left out.
    """

    table: "pandas.DataFrame"
    simulated: Floats
    used: Flags
    warnings: list[str]


def compare(
    datasets: Sequence[Dataset], names: Sequence[Sequence[str]], seen: Sequence[Any]
) -> Comparison:
    import pandas

    rows, columns, used = [], [], np.ones(len(seen), dtype=bool)
    for group, data in enumerate(datasets):
        runs, own = [_curves(record[group]) for record in seen], dict(data.curves)
        if DISTANCES in names[group]:
            landmarks, used[:LANDMARKS] = [run[DIAGRAMS] for run in runs[:LANDMARKS]], False
            for curves in [own, *runs]:
                curves[DISTANCES] = distances(curves[DIAGRAMS], landmarks)
        for name in names[group]:
            curve = _checked_figure(data, name, runs) if data.is_figures else own[name]
            few = reduced(curve, curve)
            errors = np.zeros(len(few.x)) if few.errors is None else few.errors
            rows += [
                [group, data.name, name, few.x_name, x, few.x_unit, few.unit, y, error]
                for x, y, error in zip(few.x, few.y, errors, strict=True)
            ]
            columns.append([reduced(run.get(name), curve).y for run in runs])
    table, simulated = pandas.DataFrame(rows, columns=COLUMNS), np.hstack(columns)

    is_lacking = (~np.isfinite(simulated[used])).mean(axis=0) > MOST_MISSING
    used &= np.isfinite(simulated[:, ~is_lacking]).all(axis=1)
    if not used.any():
        raise RuntimeError("no run has all of the measurements. Match fewer of them.")
    simulated = simulated[used]
    slack = 1e-9 * np.abs(simulated[0])
    is_level = ~is_lacking & (np.ptp(simulated, axis=0) <= slack)
    differs = np.abs(table["data"] - simulated[0]) > 3 * table["error"] + 1e3 * slack
    warnings = [
        f"{', '.join(dict.fromkeys(table['quantity'][left_out]))}: {reason}"
        for left_out, reason in [
            (is_lacking, "many runs lack this, in whole or in part, and that is left out."),
            (is_level & differs, "this is the same in every run, and unlike the data."),
        ]
        if left_out.any()
    ]
    if not (kept := ~(is_lacking | is_level)).any():
        raise RuntimeError(" ".join(["nothing that is matched varies among the runs.", *warnings]))
    return Comparison(table[kept].reset_index(drop=True), simulated[:, kept], used, warnings)
