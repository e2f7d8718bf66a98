"""Numbers as spreadsheets write them, with a decimal point or a decimal comma."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats, Integers

# A column: numbers, or objects of which some are text.
Cells = NDArray[Any]
# A whole number however it is written, another name as it is, or None for no name.
Label = int | str | None

LARGEST_ID = 2**53
MISSING = frozenset(["", "nan", "na", "n/a", "#n/a", "none", "null", "-", "--"])


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)"
    return re.compile(
        rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_LOOKALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": "", "\ufeff": ""}
)


def tidy(cell: str) -> str:
    """Without padding, typographic signs or a spreadsheet's marks for text."""
    if not cell.isascii():
        plain = unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES).strip()
        cell = plain if is_number(plain) else unicodedata.normalize("NFC", cell)
        cell = cell.strip("\u200b\ufeff")
    cell = cell.strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.removeprefix("'")


def fits(cell: str, decimal: str) -> bool:
    return _PATTERNS[decimal].fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return fits(cell, ".") or fits(cell, ",")


def value(cell: str, decimal: str) -> float:
    """Of a cell that `fits`."""
    digits = cell.replace("," if decimal == "." else ".", "").replace(" ", "").replace("'", "")
    return float(digits.replace(",", "."))


def ranks(cells: Cells) -> tuple[Integers, Cells]:
    """Each cell's index into the distinct values, which are sorted if they are all numbers."""
    import pandas as pd

    if cells.dtype == np.int64 and len(cells):
        low, high = int(cells.min()), int(cells.max())
        if high - low < len(cells):
            offsets = cells - low if low else cells
            is_there = np.bincount(offsets) > 0
            codes = offsets if is_there.all() else (np.cumsum(is_there) - 1)[offsets]
            return codes, low + np.flatnonzero(is_there)
    # Hashing is several times faster than the sort in np.unique.
    codes, distinct = pd.factorize(cells, sort=cells.dtype != object, use_na_sentinel=False)
    return codes, distinct


def stable_order(*keys: Integers) -> Integers:
    """As np.lexsort, for keys that are not negative. NumPy sorts short integers by radix."""
    return np.lexsort([key.astype(np.min_scalar_type(key.max())) for key in keys])


def tidy_cells(cells: Cells) -> Cells:
    if cells.dtype != object:
        return cells
    codes, distinct = ranks(cells)
    tidied = [tidy(cell) if isinstance(cell, str) else cell for cell in distinct]
    return cells if tidied == list(distinct) else np.fromiter(tidied, dtype=object)[codes]


def texts_in(lines: Integers, cells: Cells) -> Iterator[tuple[int, str]]:
    """Each distinct text, after the first of the `lines` that has it."""
    if cells.dtype == object:
        codes, distinct = ranks(cells)
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
        pairs = zip(firsts.tolist(), distinct, strict=True)
        yield from ((int(lines[row]), cell) for row, cell in pairs if isinstance(cell, str))


def keeps_names(cells: Cells) -> bool:
    """Whether no name can have been lost in reading it as a number."""
    from pandas.api.types import infer_dtype

    if cells.dtype.kind == "f":
        return not ((np.floor(cells) < cells) | (abs(cells) >= LARGEST_ID)).any()
    if cells.dtype == object:
        return infer_dtype(cells) in ("string", "empty")
    return cells.dtype != bool


def values(cells: Cells, decimal: str) -> Floats:
    """NaN where a cell is empty, and infinite where it is no number."""

    def number(cell: object) -> float:
        if isinstance(cell, float):
            return cell
        text, mark = str(cell), decimal if isinstance(cell, str) else "."
        if fits(text, mark):
            return value(text, mark)
        truth = {"true": 1.0, "false": 0.0}
        return np.nan if text.casefold() in MISSING else truth.get(text.casefold(), np.inf)

    if cells.dtype != object:
        return cells.astype(float, copy=False)
    codes, distinct = ranks(cells)
    return np.fromiter(map(number, distinct), dtype=float)[codes]


def label(cell: object, decimal: str) -> Label:
    text = str(cell)
    if text.casefold() in MISSING:
        return None
    decimal = decimal if isinstance(cell, str) else "."
    if fits(text, decimal):
        number = value(text, decimal)
        if number.is_integer() and abs(number) < LARGEST_ID:
            return int(number)
    return text


def labels(cells: Cells, decimal: str) -> tuple[Integers, list[Label]]:
    """Each cell's index into the distinct labels."""
    codes, distinct = ranks(cells)
    if cells.dtype.kind in "iu" and -LARGEST_ID < distinct[0] <= distinct[-1] < LARGEST_ID:
        return codes, distinct.tolist()
    known: dict[Label, int] = {}
    merged = [known.setdefault(label(cell, decimal), len(known)) for cell in distinct]
    return np.array(merged)[codes], list(known)


def decimal_mark(
    path: Path, cells: Iterable[tuple[int, str]], delimiter: str, ask: bool
) -> str | None:
    """The mark that all of the numbers agree with. In doubt it is None, or with `ask` an error."""
    proof: dict[str, tuple[int, str]] = {}
    doubtful = None
    for line, cell in cells:
        if "," in cell or ("." in cell and "." not in proof):
            marks = [mark for mark in ".," if fits(cell, mark)]
            if len(marks) == 1:
                proof.setdefault(marks[0], (line, cell))
            elif marks and "," in cell:
                doubtful = doubtful or (line, cell)
    if len(proof) == 2:
        (line, cell), (later, other) = sorted(proof.values())
        raise ValueError(
            f"{path}, line {later}: {other!r} has another decimal mark than {cell!r} "
            f"on line {line}."
        )
    if proof:
        return next(iter(proof))
    if not doubtful or delimiter == ";":
        return "," if doubtful else "."
    if ask:
        raise ValueError(
            f"{path}, line {doubtful[0]}: the comma in {doubtful[1]!r} may mark decimals or "
            "thousands. Say which with --decimal , or --decimal ."
        )
    return None
