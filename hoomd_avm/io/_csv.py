"""Tidy CSV files in which text stays text."""

import csv
import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from pathlib import Path

from ._atomic import replacing


def _cell(value: object) -> str:
    # The abstract classes are slow to check, and a table of cells has millions of values.
    if not isinstance(value, (float, str)) and isinstance(value, (int, Integral)):
        return str(int(value))
    if not isinstance(value, str) and isinstance(value, (float, Real)):
        return "" if math.isnan(value) else f"{float(value):.10g}"
    text = "" if value is None else str(value)
    # A spreadsheet would run these as a formula.
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" + text if is_formula else text


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Path:
    """Write UTF-8. None and NaN are left empty; text that looks like a formula gets a leading '."""
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)
    return path
