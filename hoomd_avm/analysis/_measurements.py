"""What `measure` gives, and the same as tidy tables: one value to a row, with its unit."""

from collections.abc import Iterator
from dataclasses import dataclass, field, is_dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._cells.layout import Layout
from ._curves import Curve
from ._edges.fingers import Finger
from ._motion.correlation import Correlation
from ._motion.flow import Kymograph
from ._motion.rheology import Rheology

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
    """Everything that `measure` found. The manual's page on analysis lists the quantities.

    Attributes:
        name: The trajectory's name.
        layout: The `Layout` that was used.
        length_unit, time_unit: The trajectory's units, such as "µm" and "h".
        series: By quantity, a `Curve` against time.
        distributions: By quantity, a `Curve` of its probability density over all frames.
        profiles: By quantity, a `Curve` against the distance from the edge or the interface.
        dynamics: By quantity, a `Curve` against the time lag.
        correlations: A `Correlation` for each frame that has one.
        fingers: Each `Finger` of the fronts.
        summary: By quantity, a single number and its unit.
        skipped: By name, why a measurement does not apply.
        warnings: The reader's guesses, signs that the data cannot be right, and numbers that are
            easily misread.
        structure: By quantity, a `Curve` of how the cells are arranged, against a distance, a
            wavenumber or a count. Empty unless `measure` was asked for it.
        kymographs: By quantity, a `Kymograph`, if the tissue has a front.
        rheology: The `Rheology` of a sheared run, and else None.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> result = analysis.measure(io.Trajectory([io.Frame.of(points, box=(100, 100))]))
        >>> result.summary["cells at the end"]
        (100.0, '')
        >>> list(result.table("summary"))
        ['input', 'quantity', 'value', 'unit']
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
        """One of the tables that `hoomd-avm analyze` writes as CSV files.

        Args:
            name: "summary", "series", "distributions", "profiles", "dynamics", "structure",
                "correlations", "fingers", "kymographs" or "rheology".

        Returns:
            A DataFrame with the file's rows and columns. Units are in columns or in the headings.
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
    """Turn one result into a table.

    Args:
        result: A `Curve`, `Correlation`, `Finger`, `Displacements` or other such result.

    Returns:
        A DataFrame with each array as a column under its attribute's name. Points take two
        columns, ending in _x and _y. Single numbers and texts, such as units, are in `attrs`. For
        `Measurements` it is the summary.

    Example:
        >>> from hoomd_avm import analysis
        >>> analysis.to_dataframe(analysis.profile([2, 8, 15], [300, 280, 200], bin_width=10))
              x      y  counts
        0   5.0  290.0       2
        1  15.0  200.0       1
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
