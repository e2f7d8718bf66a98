"""What `measure` gives, and the same as tidy tables: one value to a row, with its unit."""

from collections.abc import Iterator
from dataclasses import dataclass, field, is_dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._correlation import Correlation
from ._curves import Curve
from ._fingers import Finger
from ._flow import Kymograph
from ._layout import Layout
from ._rheology import Rheology

if TYPE_CHECKING:
    import pandas

# Units, with L and T for the trajectory's own.
NUMBER, LENGTH, AREA, TIME, SPEED, RATE = "", "{L}", "{L}²", "{T}", "{L}/{T}", "1/{T}"
DENSITY, MODEL = "1/{L}²", "model units"

GROUPS = ("series", "distributions", "profiles", "dynamics", "structure")
HEADERS = {
    "summary": "quantity,value,unit",
    **dict.fromkeys(GROUPS, "quantity,against,x,x_unit,value,unit,samples"),
    "correlations": "time ({T}),distance ({L}),I",
    "fingers": "finger,front,time ({T}),tip x ({L}),tip y ({L}),length ({L}),width ({L}),"
    "speed ({L}/{T}),period ({T})",
    "kymographs": "quantity,time,time_unit,against,x,x_unit,value,unit",
    "rheology": "time ({T}),strain,shear stress (model units),neighbour exchanges",
}
Rows = Iterator[tuple[Any, ...]]


@dataclass(frozen=True)
class Measurements:
    """What `measure` found. docs/analysis.md lists the names in each dictionary.

    Attributes:
        series: Against time.
        distributions, profiles: Over all frames; profiles are against a distance.
        dynamics: Against the lag.
        summary: Single numbers, each with its unit.
        skipped: What does not apply, and why.
        warnings: The reader's guesses, signs that the data cannot be right, and numbers that are
            easily misread.
        structure: How the cells are arranged, against a distance, a wavenumber or a count.
        kymographs: Against time and the way across the tissue, if it has a front.
        rheology: Of a sheared run, and else None.
    """

    name: str
    layout: Layout
    length_unit: str
    time_unit: str
    series: dict[str, Curve] = field(default_factory=dict)
    distributions: dict[str, Curve] = field(default_factory=dict)
    profiles: dict[str, Curve] = field(default_factory=dict)
    dynamics: dict[str, Curve] = field(default_factory=dict)
    correlations: list[Correlation] = field(default_factory=list)
    fingers: list[Finger] = field(default_factory=list)
    summary: dict[str, tuple[float, str]] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    structure: dict[str, Curve] = field(default_factory=dict)
    kymographs: dict[str, Kymograph] = field(default_factory=dict)
    rheology: Rheology | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles lack the last attributes."""
        vars(self).update({"warnings": [], "structure": {}, "kymographs": {}} | state)

    def table(self, name: str = "summary") -> "pandas.DataFrame":
        """What `hoomd-avm analyze` writes as `name`.csv, as a DataFrame.

        The names are summary, series, distributions, profiles, dynamics, structure, correlations,
        fingers, kymographs and rheology.
        """
        import pandas

        if name not in HEADERS:
            raise ValueError(f"there is no table {name!r}, only {', '.join(HEADERS)}.")
        rows = [(self.name, *row) for row in rows_of(self, name)]
        return pandas.DataFrame(rows, columns=["input", *header_of(self, name)])


def in_units(result: Measurements, pattern: str) -> str:
    return pattern.format(L=result.length_unit, T=result.time_unit)


def header_of(result: Measurements, table: str) -> list[str]:
    return [in_units(result, heading) for heading in HEADERS[table].split(",")]


def curve_rows(curves: dict[str, Curve]) -> Rows:
    for name, curve in curves.items():
        for k, (x, y) in enumerate(zip(curve.x, curve.y, strict=True)):
            errors = [] if curve.errors is None else [curve.errors[k]]
            count = np.nan if curve.counts is None else curve.counts[k]
            yield name, curve.x_name, x, curve.x_unit, y, *errors, curve.unit, count


def rows_of(result: Measurements, table: str) -> Rows:
    if table == "summary":
        yield from ((name, *pair) for name, pair in result.summary.items())
    elif table in GROUPS:
        yield from curve_rows(getattr(result, table))
    elif table == "correlations":
        for function in result.correlations:
            for pair in zip(function.distances, function.values, strict=True):
                yield function.time, *pair
    elif table == "fingers":
        for number, finger in enumerate(result.fingers, 1):
            period = finger.period
            columns = finger.times, *finger.tips.T, finger.lengths, finger.widths, finger.speeds
            yield from ((number, finger.front, *row, period) for row in zip(*columns, strict=True))
    elif table == "kymographs":
        for name, graph in result.kymographs.items():
            for i, j in np.argwhere(np.isfinite(graph.values)):
                place = graph.x_name, graph.x[j], graph.x_unit
                yield name, graph.times[i], result.time_unit, *place, graph.values[i, j], graph.unit
    elif shear := result.rheology:
        yield from zip(shear.times, shear.strains, shear.stresses, shear.exchanges, strict=True)


def to_dataframe(result: Any) -> "pandas.DataFrame":
    """A `Curve`, `Correlation`, `Finger`, `Displacements` or other such result as a DataFrame.

    Each array is a column under its attribute's name, and points are two, ending in _x and _y.
    The other attributes, such as units, are in `attrs`. For `Measurements` it is the summary.
    """
    import pandas

    if isinstance(result, Measurements):
        return result.table()
    parts = dict(vars(result)) if is_dataclass(result) else {}
    if isinstance(result, Kymograph):
        times, x = np.meshgrid(result.times, result.x, indexing="ij")
        parts |= {"times": times.ravel(), "x": x.ravel(), "values": result.values.ravel()}
    columns = {}
    for name in [name for name, part in parts.items() if isinstance(part, np.ndarray)]:
        values = parts.pop(name)
        if values.ndim == 1:
            columns[name] = values
        else:
            # A segment has two points.
            for index in np.ndindex(values.shape[1:]):
                label = "_".join([name, *map(str, index[:-1]), "xy"[index[-1]]])
                columns[label] = values[:, *index]
    if not columns:
        raise TypeError(f"a {type(result).__name__} is not a result with arrays to tabulate.")
    table = pandas.DataFrame(columns)
    table.attrs = {
        name: part for name, part in parts.items() if isinstance(part, str | float | int)
    }
    return table
