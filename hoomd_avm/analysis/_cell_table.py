"""A row for each cell and frame."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.types import Floats
from .._model.fields import PARTS
from ..io import Frame, Trajectory
from ..io._read import Source
from ._cells.cells import Cells
from ._motion.tracks import with_velocities
from ._structure.nematic import has_outline, nematic

if TYPE_CHECKING:
    import pandas

COLUMNS = (
    *("frame", "time", "id", "parent", "type", "x", "y", "vx", "vy", "speed", "vorticity"),
    *("area", "perimeter", "shape_index", "neighbor_count", "hexatic_order", "on_edge"),
    *("elongation", "long_axis", "polarity", *PARTS["stress"]),
)
# With the other columns of cells.csv, and the other series whose name is one word.
_TAKEN = {*COLUMNS, "input", "length_unit", "time_unit", "cells", "stress", "strain", "clusters"}


def field_label(name: str) -> str:
    """A field's name in results, where it must not pass for one of ours."""
    return name if name.isidentifier() and name not in _TAKEN else f"{name} (field)"


def where_outlined(cells: Cells, values: Floats) -> Floats:
    """NaN for the cells whose outline is only a guess, as those at the edge of a picture."""
    return np.where(has_outline(cells), values, np.nan)


def _columns(index: int, frame: Frame, is_grid: bool) -> dict[str, Any]:
    cells, own = Cells(frame), frame.cells
    columns: dict[str, Any] = {
        "frame": np.full(len(cells), index),
        "time": np.full(len(cells), frame.time),
        "id": own.ids,
        "parent": own.parents,
        "type": np.array(own.type_names, dtype=object)[own.types],
        "x": own.positions[:, 0],
        "y": own.positions[:, 1],
    }
    if own.velocities is not None:
        columns |= dict(zip(("vx", "vy"), own.velocities.T, strict=True))
        columns |= {"speed": cells.speeds, "vorticity": cells.vorticities}
    if not is_grid:
        axes = nematic(cells)
        columns |= {
            "area": where_outlined(cells, cells.areas),
            "perimeter": where_outlined(cells, cells.perimeters),
            "shape_index": where_outlined(cells, cells.shape_indices),
            "neighbor_count": cells.neighbor_counts,
            "hexatic_order": np.abs(cells.hexatic),
            "on_edge": cells.on_edge,
            "elongation": axes.elongations,
            "long_axis": axes.angles,
        }
    if own.polarity is not None:
        columns["polarity"] = own.polarity
    if own.stress is not None:
        columns |= dict(zip(PARTS["stress"], own.stress.T, strict=True))
    return columns | {field_label(name): values for name, values in own.fields.items()}


def cell_table(trajectory: "Source | Frame") -> "pandas.DataFrame":
    """A table with a row for each cell and frame, without boundary particles (the rim) or walls.

    Args:
        trajectory: A `Trajectory`, one `Frame`, or a path or DataFrame for `io.read`.

    Returns:
        A DataFrame with the columns `frame`, `time`, `id`, `parent`, `type`, `x`, `y`, `area`,
        `perimeter`, `shape_index`, `neighbor_count`, `hexatic_order`, `on_edge`, `elongation` and
        `long_axis`. Where the data have them, also `vx`, `vy`, `speed`, `vorticity`, `polarity`,
        `stress_xx`, `stress_xy`, `stress_yy` and each field. Angles are in radians, stresses in
        model units, and an unknown value is NaN. The rest is in the trajectory's `length_unit`
        and `time_unit`, which `attrs` holds.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> table = analysis.cell_table(io.Frame.of(points, box=(100, 100)))
        >>> print(len(table), round(table["area"].mean()))
        100 100
    """
    import pandas

    frames = with_velocities(
        Trajectory([trajectory]) if isinstance(trajectory, Frame) else trajectory
    )
    if not len(frames):
        raise ValueError(f"{frames.name} has no frames.")
    parts = [pandas.DataFrame(_columns(k, frame, frames.is_grid)) for k, frame in enumerate(frames)]
    table = pandas.concat(parts, ignore_index=True)
    table = table[
        [*(name for name in COLUMNS if name in table), *(n for n in table if n not in COLUMNS)]
    ]
    if not isinstance(trajectory, Frame):
        table.attrs = {"length_unit": frames.length_unit, "time_unit": frames.time_unit}
    return table
