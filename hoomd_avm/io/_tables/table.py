"""Columns by role from CSV, TSV and xlsx files as people really save them, and from DataFrames."""

import csv
import io
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.types import Floats, Integers
from .. import _numbers
from .._numbers import Cells, Label
from .._options import Columns
from .._text import as_utf8, read_bytes
from .delimited import DELIMITERS, Body, Header, Page, find_header, lacks_first_heading
from .dialects import NAMING_ROLES, PLAIN, UNREAD, Aliases, Dialect
from .headings import Match, Place, Wanted, chosen_columns

if TYPE_CHECKING:
    import pandas as pd

# Older OpenPIV, and PIVlab if asked, write these with no header and up to two more columns.
BARE_PIV, WIDEST_BARE_PIV = {"x": "1", "y": "2", "vx": "3", "vy": "4"}, 6
GARBLED = "\ufffd"


@dataclass(frozen=True)
class Table:
    """The columns found, under the roles they were asked for by.

    `headers` holds each one's heading in the file, `units` its unit or "", and `lines` each
    row's line, or whatever else `noun` says. `unused` holds the other headings.
    """

    path: Path | str
    lines: Cells
    headers: dict[str, str]
    units: dict[str, str]
    cells: dict[str, Cells]
    decimal: str = "."
    dialect: Dialect = PLAIN
    unused: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    noun: str = "line"

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def where(self, row: int) -> str:
        return f"{self.noun} {self.lines[row]}"

    def error(self, row: int, cause: str) -> ValueError:
        return ValueError(f"{self.path}, {self.where(row)}: {cause}")

    def text(self, name: str, row: int) -> str:
        return str(_numbers.label(self.cells[name][row], self.decimal))

    def select(self, rows: Integers) -> "Table":
        cells = {name: column[rows] for name, column in self.cells.items()}
        return replace(self, lines=self.lines[rows], cells=cells)

    def without(self, name: str) -> "Table":
        return replace(self, cells={key: self.cells[key] for key in self.cells if key != name})

    def labels(self, name: str) -> tuple[Integers, list[Label]]:
        """Each row's index into the distinct labels."""
        return _numbers.labels(self.cells[name], self.decimal)

    def numbers(self, name: str, *, missing: bool = False) -> Floats:
        """Finite numbers. With `missing`, an empty cell or NaN is allowed and gives NaN."""
        cells = self.cells[name]
        values = _numbers.values(cells, self.decimal)
        wrong = np.isinf(values) if missing else ~np.isfinite(values)
        if wrong.any():
            row = int(wrong.argmax())
            cell, cause = cells[row], "too large"
            if np.isnan(values[row]):
                cause = "empty or NaN"
            elif not isinstance(cell, float) and not _numbers.fits(str(cell), self.decimal):
                cause = f"{str(cell)!r}, which is not a number"
            raise self.error(row, f"{self.headers[name]} is {cause}.")
        return values


def refuse_unread(path: Path, data: bytes) -> None:
    for pattern, kind in UNREAD.items():
        if re.search(pattern, data[:2000], re.DOTALL):
            raise ValueError(f"{path} is {kind}") from None


def _sheets(path: Path, data: bytes, sheet: str | None) -> list[Page]:
    import openpyxl

    def text(cell: object) -> str:
        if isinstance(cell, float):
            # With an exponent, the point cannot be taken for a thousands separator.
            return str(int(cell)) if cell.is_integer() else f"{cell:.16e}"
        return "" if cell is None else re.sub("[\r\n\0]", " ", str(cell))

    def page_of(title: str, rows: list[list[str]]) -> Page:
        file, width = io.StringIO(), max(map(len, rows), default=0)
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerows(row + [""] * (width - len(row)) for row in rows)
        return Page(path, file.getvalue().encode(errors="replace"), "\t", title)

    try:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        pages = []
        for page in book.worksheets:
            if sheet in (None, page.title):
                page.reset_dimensions()
                pages.append(page_of(page.title, [list(map(text, row)) for row in page.values]))
    except MemoryError:
        raise
    except Exception as error:  # The zip, zlib and XML layers each have their own kinds.
        raise ValueError(f"{path} is damaged or is not an xlsx workbook: {error}") from None
    if not pages:
        raise ValueError(f"{path} has no sheet {sheet!r}, only {', '.join(book.sheetnames)}.")
    return pages


def _starts_as_a_grid(header: Header) -> bool:
    """Whether one of the first two columns steps evenly while the other stands still."""
    rows = [cells[:2] for line, cells in header.page.top if line > header.line]
    try:
        points = np.char.replace(rows, ",", ".").astype(float)
    except ValueError:
        return False
    steps = np.diff(points, axis=0)
    along = steps[(steps != 0).sum(axis=1) == 1]
    return (
        len(along) > max(5, 0.6 * len(steps))
        # Ids and frames form a grid too, but they count in ones.
        and not any(1 in np.diff(np.unique(values)) for values in points.T)
        and len(np.unique(points, axis=0)) == len(points)
        and np.allclose(along, along[0], rtol=0.02, atol=0)
    )


def _header(
    path: Path, wanted: Wanted, encoding: str | None, sheet: str | None
) -> tuple[Header, list[str]]:
    data = read_bytes(path)
    try:
        if data.startswith(b"PK\x03\x04"):
            pages = _sheets(path, data, sheet)
        else:
            # Bytes that make no sense matter only in a column that is used.
            text = as_utf8(path, data, encoding)
            pages = [Page(path, text, delimiter) for delimiter in DELIMITERS]
        header = find_header(pages, wanted)
    except ValueError:
        refuse_unread(path, data)
        raise
    if lacks_first_heading(header):
        match = wanted.match(["", *header.match.headings])
        if not match.lacking:
            return replace(header, match=match), [
                "The rows have one value more than the header, so the first is taken as the row's "
                "number. If another column lacks its heading, add that to the file."
            ]
    if not header.match.lacking:
        return header, []
    if wanted.required.keys() & set(header.match.lacking) - wanted.chosen.keys():
        refuse_unread(path, data)
    if not header.is_absent:
        raise ValueError(f"{path}, line {header.line}: {wanted.refusal(header.match)}")
    width = len(header.match.headings)
    may_be_piv = "vx" in wanted.optional and not BARE_PIV.keys() & wanted.chosen.keys()
    if may_be_piv and len(BARE_PIV) <= width <= WIDEST_BARE_PIV and _starts_as_a_grid(header):
        match = replace(wanted, chosen={**wanted.chosen, **BARE_PIV}).match(header.match.headings)
        if not match.lacking:
            advice = " If a further one is not 0 for bad vectors, add --column flags=NUMBER."
            return replace(header, match=match), [
                "There is no header, so the first columns are taken as x, y, u and v. Name others "
                "with --column x=NUMBER." + advice * (width > len(BARE_PIV))
            ]
    raise ValueError(
        f"{path}, line {header.line + 1}: there is no header, and no column for "
        f"{' or '.join(header.match.lacking)}. Name the {width} columns by number, as in "
        "--column x=1 --column y=2, with u and v for PIV, or with id and frame for tracks."
    )


def _joined(columns: list[Cells], decimal: str) -> Cells:
    """Names such as "A1 2" from a well and a site."""
    codes, names = np.zeros(len(columns[0]), dtype=np.int64), [""]
    for column in columns:
        own, labels = _numbers.labels(column, decimal)
        codes, pairs = _numbers.ranks(codes * len(labels) + own)
        names = [f"{names[k // len(labels)]} {labels[k % len(labels)]}".strip() for k in pairs]
    return np.array(names, dtype=object)[codes]


def _assign(
    bare: Table, match: Match, cells: dict[int, Cells], required: Collection[str], where: str
) -> Table:
    """Give each role one of the columns that could play it."""

    def labels(place: Place) -> list[Label]:
        codes, names = _numbers.labels(cells[place.column], bare.decimal)
        return list(np.array(names, dtype=object)[codes])

    def varies(place: Place) -> bool:
        column = cells[place.column]
        if column.dtype.kind in "iu":
            return bool(column.min() < column.max())
        return len(set(_numbers.labels(column, bare.decimal)[1]) - {None}) > 1

    table = replace(bare, dialect=match.dialect, headers={}, units={}, cells={})
    for role, places in match.places.items():
        if len(places) > 1 and role in ("frame", "series"):
            # CellProfiler, for one, writes a frame of 0 for every image of a film.
            places = list(filter(varies, places)) or places[:1]
        best, *twins = (place for place in places if place.rank == places[0].rank)
        heading = match.headings[best.column]
        for twin in twins * (role != "series"):
            other = match.headings[twin.column]
            if (role in required and other != heading) or labels(twin) != labels(best):
                raise ValueError(
                    f"{where}: columns {best.column + 1} ({heading}) and {twin.column + 1} "
                    f"({other}) could each be {role}. Choose one, as in "
                    f"--column {role}={best.column + 1}."
                )
        table.cells[role], table.units[role] = cells[best.column], best.unit
        table.headers[role] = heading
        if role == "series" and len(places) > 1:
            table.cells[role] = _joined([cells[place.column] for place in places], bare.decimal)
            table.headers[role] = " and ".join(match.headings[place.column] for place in places)
    if "unit" in table:
        codes, units = table.labels("unit")
        if len(units) > 1:
            row = int(np.argmax(codes != codes[0]))
            change = f"from {units[codes[0]]!r} to {units[codes[row]]!r}"
            raise table.error(row, f"the unit changes {change}.")
        table.units.update({a: table.units[a] or str(units[0] or "") for a in "xy"})
    unused = (heading for k, heading in enumerate(match.headings) if heading and k not in cells)
    return replace(table, unused=tuple(unused))


def _refuse_garbled(table: Table, header_line: int) -> None:
    for role, cells in table.cells.items():
        for line, text in (
            (header_line, table.units[role]),
            *_numbers.texts_in(table.lines, cells),
        ):
            if GARBLED in text:
                raise ValueError(
                    f"{table.path}, line {line}: {text!r} is garbled. Save the file in one "
                    "encoding, such as UTF-8, or name its code page with --encoding."
                )


def read_table(
    path: Path | str,
    required: Aliases,
    optional: Aliases,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Columns | None = None,
) -> Table:
    """Read the columns for these roles, each given with the headings it may have, best first."""
    path = Path(path)
    if decimal not in (None, ".", ","):
        raise ValueError(f"the decimal mark must be '.' or ',', not {decimal!r}.")
    wanted = Wanted(required, optional, chosen_columns(columns))
    header, warnings = _header(path, wanted, encoding, sheet)
    match, body = header.match, Body(header, required)
    width = max(len(cells) for _, cells in body.sample)
    naming = {place.column for role in NAMING_ROLES for place in match.places.get(role, [])}
    lines, cells, mark = body.read(decimal, naming)
    if header.page.delimiter == " " and width < len(match.headings):
        warnings.append(
            f"Spaces split the header into {len(match.headings)} headings, over {width} values. "
            "If a heading holds a space, name the columns by number, as in --column x=3."
        )
    places = {
        role: [p._replace(unit=p.unit or body.units.get(p.column, "")) for p in found]
        for role, found in match.places.items()
    }
    bare = Table(path, lines, {}, {}, {}, mark, warnings=tuple(warnings))
    where = f"{path}, line {header.line}"
    table = _assign(bare, replace(match, places=places), cells, required, where)
    if not header.page.text.isascii() and GARBLED.encode() in header.page.text:
        _refuse_garbled(table, header.line)
    return table


def table_of(
    frame: "pd.DataFrame",
    required: Aliases,
    optional: Aliases,
    columns: Columns | None = None,
    decimal: str | None = None,
    origin: Path | str = "the DataFrame",
    noun: str = "row",
) -> Table:
    """Like `read_table`. An index with a name counts as a column, and its labels name the rows."""
    import pandas as pd

    sources: list[Any] = [frame.iloc[:, k] for k in range(frame.shape[1])]
    sources += [frame.index.get_level_values(k) for k, n in enumerate(frame.index.names) if n]
    names = (source.name for source in sources)
    headings = [" ".join(map(str, n)).strip() if isinstance(n, tuple) else str(n) for n in names]
    wanted = Wanted(required, optional, chosen_columns(columns))
    match = wanted.match(headings)
    if match.lacking:
        raise ValueError(
            f"{origin}: {wanted.refusal(match)} In Python that is "
            f"columns={{{match.lacking[0]!r}: NAME}}."
        )
    if frame.empty:
        raise ValueError(f"{origin} has no rows.")
    cells = {}
    for places in match.places.values():
        for k, place in enumerate(places):
            values = pd.Series(sources[place.column])
            if values.dtype.kind in "mM":
                elapsed = values - values.min() if values.dtype.kind == "M" else values
                values, places[k] = elapsed / pd.Timedelta(hours=1), place._replace(unit="h")
            if not isinstance(values.dtype, np.dtype):
                values = values.astype(object).where(values.notna(), np.nan).infer_objects()
            cells[place.column] = _numbers.tidy_cells(values.to_numpy())
    bare = Table(origin, frame.index.to_numpy(), {}, {}, {}, decimal or ".", noun=noun)
    return _assign(bare, match, cells, required, str(origin))
