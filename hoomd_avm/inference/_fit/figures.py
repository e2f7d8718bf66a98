"""A small table of published figures: a quantity, its value and error, and perhaps a time."""

import re
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis import Curve
from ...io._options import hours
from ...io._tables.table import read_table
from ...io._text import read_text

if TYPE_CHECKING:
    import pandas

REQUIRED = {
    "quantity": ["quantity"],
    "value": ["value", "mean"],
    "error": ["error", "standard_error", "sem", "sd", "std", "standard_deviation"],
}
OPTIONAL = {"time": ["time", "t", "lag"], "unit": ["unit", "units"]}
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
MOST_BYTES = 1_000_000


def plain(name: str) -> str:
    """For comparing names and units, however they were typed."""
    text = unicodedata.normalize("NFKC", name).casefold().replace("μ", "u")
    return " ".join(re.sub(r"\^", "", text).replace("_", " ").split())


def holds_figures(path: Path, reading: dict[str, Any]) -> bool:
    """Whether it is a small table with a column `quantity`."""
    if (
        not path.is_file()
        or path.suffix.lower() not in SUFFIXES
        or path.stat().st_size > MOST_BYTES
    ):
        return False
    if path.suffix.lower() != ".xlsx":
        text = read_text(path, reading.get("encoding"), errors="replace")
        return "quantity" in plain(text[:10_000])
    try:
        read_table(path, {name: REQUIRED[name] for name in ("quantity", "value")}, {}, **reading)
    except ValueError:
        return False
    return True


def read_figures(path: Path, reading: dict[str, Any]) -> dict[str, Curve]:
    import pandas

    # A column in the role of "unit" would have to be the same in every row.
    table = read_table(
        path, REQUIRED, {"time": OPTIONAL["time"], "in": OPTIONAL["unit"]}, **reading
    )
    columns: dict[str, Any] = {name: table.numbers(name) for name in ("value", "error")}
    columns |= {"quantity": table.cells["quantity"], "unit": table.cells.get("in")}
    for name in ("value", "error"):
        if table.units[name]:
            raise ValueError(
                f"{path}: give units in a column `unit`, not in {table.headers[name]}."
            )
    if "time" in table:
        size = hours(table.units["time"] or "h")
        if size is None:
            raise ValueError(f"{path}: {table.headers['time']} must be in h, min, s or d.")
        columns["time"] = size * table.numbers("time", missing=True)
    return figures_of(pandas.DataFrame(columns, index=table.lines), f"{path}, line")


def figures_of(table: "pandas.DataFrame", where: str = "the figures, row") -> dict[str, Curve]:
    """By the quantity's plain name. A figure without a time stands at x = 0, with no `x_name`."""
    if missing := [name for name in REQUIRED if name not in table]:
        raise ValueError(f"published figures need the column {missing[0]}.")
    rows: dict[str, dict[float | None, tuple[float, float, str]]] = {}
    for line, row in table.reindex(columns=[*REQUIRED, *OPTIONAL]).iterrows():
        name, unit = (plain(t) if isinstance(t, str) else "" for t in row[["quantity", "unit"]])
        value, error, time = row[["value", "error", "time"]].astype(float)
        known, at = rows.setdefault(name, {}), None if np.isnan(time) else time
        for is_wrong, cause in [
            (not name, "the quantity has no name"),
            (not np.isfinite(value), "the value must be a number"),
            (not 0 < error < np.inf, "the error must be a positive number"),
            (time < 0 or time == np.inf, "the time must be 0 or more"),
            (at in known, f"{name} is given twice"),
            (known and None in (at, *known), f"{name} is given both with and without a time"),
            (any(unit != other[2] for other in known.values()), f"the unit of {name} changes"),
        ]:
            if is_wrong:
                raise ValueError(f"{where} {line}: {cause}.")
        known[at] = value, error, unit
    if not rows:
        raise ValueError("the table of figures is empty.")
    curves = {}
    for name, known in rows.items():
        x, y, errors, units = zip(
            *sorted((t or 0.0, *rest) for t, rest in known.items()), strict=True
        )
        against = ("", "") if None in known else ("time", "h")
        curves[name] = Curve(np.array(x), np.array(y), np.array(errors), None, *against, units[0])
    return curves
