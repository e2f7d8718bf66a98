"""Measurements as tidy CSV files: one value to a row, with its unit."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..analysis import Curve, Measurements
from ..analysis._replicas import GROUPS, mean_curves, mean_summary
from ..io._csv import write_csv

if TYPE_CHECKING:
    import pandas

TABLES = (
    *(f"{name}{end}" for name in ("summary", *GROUPS) for end in ("", "-mean")),
    "correlations",
    "fingers",
    "cells",
)
Rows = Iterator[list[object]]


def _curve_rows(name: str, curve: Curve) -> Rows:
    for k, (x, y) in enumerate(zip(curve.x, curve.y, strict=True)):
        errors = [] if curve.errors is None else [curve.errors[k]]
        count = None if curve.counts is None else curve.counts[k]
        yield [name, curve.x_name, x, curve.x_unit, y, *errors, curve.unit, count]


def _finger_rows(result: Measurements) -> Rows:
    for number, finger in enumerate(result.fingers, 1):
        period = finger.period
        columns = finger.times, *finger.tips.T, finger.lengths, finger.widths, finger.speeds
        for values in zip(*columns, strict=True):
            yield [result.name, number, finger.front, *values, period]


def write_tables(folder: Path, results: Sequence[Measurements], average: bool) -> None:
    def write(name: str, header: str | list[str], rows: Rows) -> None:
        write_csv(
            folder / f"{name}.csv", header.split() if isinstance(header, str) else header, rows
        )

    rows: Rows = ([r.name, name, *pair] for r in results for name, pair in r.summary.items())
    write("summary", "input quantity value unit", rows)
    for group in GROUPS:
        rows = (
            [result.name, *row]
            for result in results
            for name, curve in getattr(result, group).items()
            for row in _curve_rows(name, curve)
        )
        write(group, "input quantity against x x_unit value unit samples", rows)
    L, T = results[0].length_unit, results[0].time_unit
    rows = (
        [result.name, function.time, *pair]
        for result in results
        for function in result.correlations
        for pair in zip(function.distances, function.values, strict=True)
    )
    write("correlations", ["input", f"time ({T})", f"distance ({L})", "I"], rows)
    lengths = [f"{name} ({L})" for name in ("tip x", "tip y", "length", "width")]
    write(
        "fingers",
        ["input", "finger", "front", f"time ({T})", *lengths, f"speed ({L}/{T})", f"period ({T})"],
        (row for result in results for row in _finger_rows(result)),
    )
    if not average or len(results) < 2:
        return
    rows = ([name, mean, error, unit, n] for name, unit, mean, error, n in mean_summary(results))
    write("summary-mean", "quantity mean standard_error unit replicas", rows)
    for group in GROUPS:
        means = mean_curves(results, group)
        rows = (row for name, curve in means.items() for row in _curve_rows(name, curve))
        write(f"{group}-mean", "quantity against x x_unit mean standard_error unit replicas", rows)


def write_cells(folder: Path, names: Sequence[str], tables: Sequence["pandas.DataFrame"]) -> None:
    """Each input's `cell_table`, under all the columns that any of them has."""
    columns = list(dict.fromkeys(column for table in tables for column in table))
    rows = (
        (name, *row, *table.attrs.values())
        for name, table in zip(names, tables, strict=True)
        for row in table.reindex(columns=columns).itertuples(index=False, name=None)
    )
    write_csv(folder / "cells.csv", ["input", *columns, *tables[0].attrs], rows)
