"""Finding the header in lines of text, and parsing the rows under it with pandas."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, product
from pathlib import Path

import numpy as np

from ..._base.types import Flags, Integers
from .. import _numbers
from .._numbers import Cells
from .headings import Match, Wanted, is_numbered, unit_below

Row = tuple[int, list[str]]

DELIMITERS = ("\t", ";", ",", "|", " ")
HEADER_SEARCH = 200
# TrackMate follows its header with long names, short names and units.
MOST_EXTRA_HEADERS = 3
# A row that starts with one of these sums up the others.
SUMMARY_WORDS = frozenset(["total", "totals", "grand total", "sum", "mean", "average", "median"])


def _spellings(words: Iterable[str], endings: Sequence[str] = ("",)) -> list[str]:
    cases = (str.lower, str.upper, str.title, str.capitalize)
    return sorted({case(word) + end for word, case, end in product(words, cases, endings)})


def _count_numbers(cells: list[str]) -> int:
    return sum(_numbers.is_number(cell) or cell.casefold() == "nan" for cell in cells)


@dataclass(frozen=True)
class Page:
    """A text in UTF-8, or a workbook's sheet, as one delimiter splits it."""

    path: Path
    text: bytes
    delimiter: str
    title: str = ""

    def split(self, start: int = 0, line: int = 1) -> Iterator[Row]:
        """Each row from the byte `start` on, with the number of its first line."""
        file = io.BytesIO(self.text)
        file.seek(start)
        lines: Iterator[str] = map(bytes.decode, file)
        if self.delimiter == " ":
            lines = (text.strip().replace("\t", " ") for text in lines)
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        first = line
        try:
            for row in reader:
                yield line, [_numbers.tidy(cell) for cell in row]
                line = first + reader.line_num
        except csv.Error as error:
            raise ValueError(
                f"{self.path}, line {line}: {error}. Is a quotation mark open?"
            ) from None

    def rows(self) -> Iterator[Row]:
        """Those that are not empty."""
        return ((line, cells) for line, cells in self.split() if any(cells))

    @cached_property
    def top(self) -> list[Row]:
        return list(islice(self.rows(), HEADER_SEARCH))

    def headings(self, index: int) -> list[str]:
        """A row of `top`. Spaces may also stand within a heading, as in "Vector type [-]"."""
        cells = self.top[index][1]
        if self.delimiter != " ":
            return cells
        cells = [cell.replace("\xa0", " ") for cell in cells[cells[0] in ("#", "%") :]]
        below = (row for _, row in self.top[index + 1 :] if _count_numbers(row) > 1)
        width = len(next(below, cells))
        if len(cells) == width:
            return cells
        after_units = re.split(r"(?<=\]) ", " ".join(cells))
        with_units = "\n".join(cells).replace("\n[", " [").replace("\n(", " (").split("\n")
        return after_units if len(after_units) == width else with_units


@dataclass(frozen=True)
class Header:
    """Its `line` is just above the first row if the table has no headings."""

    page: Page
    line: int
    match: Match
    is_absent: bool = False


def _by_names(page: Page, wanted: Wanted) -> Header | None:
    for index, (line, cells) in enumerate(page.top):
        if len(cells) > max(1, _count_numbers(cells)):
            match = wanted.match(page.headings(index))
            if not match.lacking:
                return Header(page, line, match)
    return None


def _above_numbers(pages: list[Page], wanted: Wanted) -> Header:
    """Whatever stands above the first row of numbers."""

    def fit(page: Page) -> tuple[int, int]:
        cells = [cell for _, row in page.top[-20:] for cell in row]
        return _count_numbers(cells), -len(cells)

    page = max(pages, key=fit)
    rows = [cells for _, cells in page.top]
    if not rows:
        raise ValueError(f"{page.path} is empty.")
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]

    def is_data(cells: list[str]) -> bool:
        # pandas numbers the columns that have no names.
        if list(filter(None, cells)) == [str(k) for k in range(len(cells) - (not cells[0]))]:
            return False
        count = _count_numbers(cells)
        return count > 1 and (len(cells) == width or 2 * count > len(cells))

    first = next((k for k, cells in enumerate(rows) if is_data(cells)), len(rows))
    for index in range(max(0, first - 1 - MOST_EXTRA_HEADERS), first):
        headings = page.headings(index)
        if abs(len(headings) - width) <= 1 and 2 * sum(map(bool, headings)) > width:
            return Header(page, page.top[index][0], wanted.match(headings))
    if first == len(rows):
        return Header(page, page.top[0][0], wanted.match(rows[0]))
    headings = [f"column {k + 1}" for k in range(width)]
    return Header(page, page.top[first][0] - 1, wanted.match(headings), is_absent=True)


def find_header(pages: list[Page], wanted: Wanted) -> Header:
    """The best there is, which may lack columns."""
    found = []
    if not all(is_numbered(wanted.chosen.get(role, "")) for role in wanted.required):
        for page in pages:
            if header := _by_names(page, wanted):
                found.append(header)
                if not page.title:
                    break
    elif pages[0].title:
        found = [_above_numbers([page], wanted) for page in pages if page.top]
    if len(found) > 1:
        names = ", ".join(repr(header.page.title) for header in found)
        raise ValueError(
            f"{pages[0].path} has such a table on the sheets {names}. Choose one with --sheet."
        )
    return found[0] if found else _above_numbers(pages, wanted)


def lacks_first_heading(header: Header) -> bool:
    """R, and ImageJ at times, number the rows in a column that the header leaves out."""
    rows = [cells for line, cells in header.page.top if line > header.line]
    width = len(header.match.headings) + 1
    # Between commas, a value too many is more likely a decimal comma.
    return (
        header.page.delimiter != ","
        and len(rows) > 2
        and all(len(row) == width and row[0] == str(k) for k, row in enumerate(rows, 1))
        and any(row[-1] for row in rows)
    )


class _Headed:
    """A text from `start` on, under another first line. pandas reads it without a copy."""

    def __init__(self, line: str, text: bytes, start: int) -> None:
        self._line, self._file = f"{line}\n".encode(), io.BytesIO(text)
        self._file.seek(start)

    def read(self, count: int = -1) -> bytes:
        line, self._line = self._line, b""
        return line or self._file.read(count)

    def __iter__(self) -> Iterator[bytes]:
        return chain([self._line], self._file)


class Body:
    """The rows under a header. pandas parses them, and the few odd ones are looked at singly."""

    def __init__(self, header: Header, required: Collection[str]) -> None:
        self.page, self.headings = header.page, header.match.headings
        places = header.match.places
        self.columns = sorted({place.column for found in places.values() for place in found})
        self.needed = [places[role][0].column for role in required]
        self.units: dict[int, str] = {}
        rows = (row for row in self.page.rows() if row[0] > header.line and self._is_data(row[1]))
        for extra, (line, cells) in enumerate(rows):
            if extra == MOST_EXTRA_HEADERS or any(map(_numbers.is_number, cells)):
                self.sample = [(line, cells), *islice(rows, HEADER_SEARCH)]
                return
            for column, (heading, cell) in enumerate(zip(self.headings, cells, strict=False)):
                if unit := unit_below(heading, cell):
                    self.units[column] = unit
        raise self._error(header.line, "no rows of numbers follow the header.")

    def _error(self, line: int, cause: str) -> ValueError:
        return ValueError(f"{self.page.path}, line {line}: {cause}")

    def _is_data(self, cells: list[str]) -> bool:
        if not any(cells) or cells == self.headings:
            return False
        if cells[0].startswith("#") and not any(map(_numbers.is_number, cells[1:2])):
            return False
        return next(filter(None, cells)).casefold().rstrip(":") not in SUMMARY_WORDS

    def _check_width(self, line: int, cells: list[str]) -> None:
        width = len(self.headings)
        if any(cells[width:]):
            raise self._error(
                line,
                f"{len(cells)} values under {width} headings. Is a heading missing, or do commas "
                "mark both columns and decimals?",
            )
        if len(cells) <= max(self.needed):
            raise self._error(line, f"only {len(cells)} of {width} values.")

    def _parse(
        self, columns: list[int], decimal: str, as_text: Collection[int]
    ) -> tuple[Integers, dict[int, Cells]]:
        import pandas as pd

        page, first = self.page, self.sample[0][0]
        start = sum(map(len, islice(io.BytesIO(page.text), first - 1)))
        # Headings of our own let rows be shorter or longer than the file's header.
        # Before 3.1, pandas' own parser may miss a number's last bit.
        is_old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
        names = page.delimiter.join(map(str, range(max(columns) + 1)))
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                frame = pd.read_csv(
                    _Headed(names, page.text, start),
                    sep=r"\s+" if page.delimiter == " " else page.delimiter,
                    usecols=columns,
                    dtype={str(column): object for column in as_text},
                    decimal=decimal,
                    index_col=False,
                    # This costs a quarter of the time.
                    skipinitialspace=page.text.find(b" ", start) >= 0,
                    skip_blank_lines=False,
                    keep_default_na=False,
                    na_values=[*_spellings(_numbers.MISSING), "NaN"],
                    **{"float_precision": "round_trip"} if is_old else {},
                )
        except pd.errors.ParserError as error:
            row = re.search(r"string starting at row (\d+)", str(error))
            cause = "a quotation mark is never closed." if row else str(error)
            raise self._error(first + int(row[1]) - 1 if row else first, cause) from None
        lines = np.arange(first, first + len(frame))
        if b'"' in page.text and len(frame) <= page.text.count(b"\n", start, -1):
            # Some cell holds a line break.
            lines = np.array([line for line, _ in page.split(start, first)])
            if len(lines) != len(frame):
                raise self._error(first, "from here on, the quotation marks are not in pairs.")
        return lines, {column: frame[str(column)].to_numpy() for column in columns}

    def _kept(self, lines: Integers, cells: dict[int, Cells], lead: int) -> Flags:
        import pandas as pd

        is_misshapen = pd.isna(cells[lead]) | ~pd.isna(cells[len(self.headings)])
        odd = is_misshapen.copy()
        if cells[lead].dtype == object:
            totals = _spellings(SUMMARY_WORDS, ["", ":", " ", ": "])
            odd |= pd.Series(cells[lead], dtype=object).isin(totals).to_numpy()
        for column in self.needed:
            values = cells[column]
            odd |= pd.isna(pd.to_numeric(values, "coerce") if values.dtype == object else values)
        kept = ~odd
        if not odd.any():
            return kept
        signs = np.frombuffer(self.page.text, dtype=np.uint8)
        starts = np.concatenate([[0], np.flatnonzero(signs == ord("\n")) + 1, [len(signs)]])
        if self.page.delimiter != " " and cells[lead].dtype != object:
            # Trackers may write a row without a position for every cell that they miss.
            marks = np.flatnonzero(signs == ord(self.page.delimiter))
            is_whole = np.diff(np.searchsorted(marks, starts))[lines - 1] >= max(self.needed)
            kept |= is_whole & ~is_misshapen
            odd = ~kept
        for row, line in zip(np.flatnonzero(odd).tolist(), lines[odd].tolist(), strict=True):
            words = next(self.page.split(starts[line - 1], line))[1]
            if self._is_data(words):
                self._check_width(line, words)
                kept[row] = True
        return kept

    def _read(self, decimal: str, as_text: Collection[int]) -> tuple[Integers, dict[int, Cells]]:
        lead = next(k for k, cell in enumerate(self.sample[0][1]) if cell)
        # Anything in the column after the last shows a row that is too long.
        columns = sorted({*self.columns, lead, len(self.headings)})
        lines, cells = self._parse(columns, decimal, as_text)
        kept = self._kept(lines, cells, lead)
        rows = slice(None) if kept.all() else kept
        return lines[rows], {k: _numbers.tidy_cells(cells[k][rows]) for k in self.columns}

    def read(
        self, decimal: str | None, naming: Collection[int]
    ) -> tuple[Integers, dict[int, Cells], str]:
        """Each row's line, the columns, and the decimal mark. `naming` columns hold names."""
        counting = [column for column in self.columns if column not in naming]
        sample = [(line, row[k]) for line, row in self.sample for k in counting if k < len(row)]

        def mark_of(lines: Integers, cells: dict[int, Cells], ask: bool = False) -> str | None:
            texts = (_numbers.texts_in(lines, cells[k]) for k in counting if k in cells)
            path, delimiter = self.page.path, self.page.delimiter
            return decimal or _numbers.decimal_mark(path, chain(sample, *texts), delimiter, ask)

        likely = mark_of(np.arange(0), {}) or "."
        lines, cells = self._read(likely, ())
        as_text = [column for column in naming if not _numbers.keeps_names(cells[column])]
        if mark_of(lines, cells) != likely:
            as_text = self.columns
        if as_text:
            lines, cells = self._read(likely, as_text)
        return lines, cells, mark_of(lines, cells, ask=True) or likely
