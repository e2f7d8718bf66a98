"""How the cells are arranged, over a few frames of a trajectory."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...io import Trajectory
from ...io._read import Source, as_trajectory
from .._cells.cells import Cells
from .._cells.populations import Populations, membership, populations_of
from .neighbors import clusters, local_density
from .nematic import defects, has_outline, nematic

if TYPE_CHECKING:
    import pandas as pd

# Large tissues get fewer frames, which have the more cells to average over.
MOST_FRAMES, FEWEST_FRAMES, CELL_BUDGET = 9, 2, 50_000
COLUMNS = {
    "series": (
        *("time", "elongation", "nematic_order", "plus_defects", "minus_defects"),
        *("clusters", "largest_cluster"),
    ),
    "pairs": ("distance", "g", "hexatic_correlation"),
    "structure_factor": ("wavenumber", "S"),
    "fluctuations": ("radius", "mean_count", "standard_deviation"),
    "density": ("density", "probability_density"),
    "clusters": ("time", "population", "cells"),
    "defects": ("time", "x", "y", "charge"),
}


@dataclass(frozen=True)
class Structure:
    """What `structure` found. The manual's page on structure defines the tables' columns.

    Attributes:
        name: The trajectory's name.
        length_unit, time_unit: The units of the tables, such as "µm" and "h".
        tables: DataFrames by name, which are empty if not measured. "series" has a row for each
            frame, and "clusters" and "defects" one for each of those in each frame. "pairs",
            "structure_factor", "fluctuations" and "density" are curves.
        averaged_times: The times of the frames that the curves are averaged over.
        skipped: By name, why a measurement does not apply.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> result = analysis.structure(io.Trajectory([io.Frame.of(points, box=(100, 100))]))
        >>> list(result.tables["pairs"])
        ['distance', 'g', 'hexatic_correlation']
    """

    name: str
    length_unit: str
    time_unit: str
    tables: dict[str, "pd.DataFrame"]
    averaged_times: tuple[float, ...]
    skipped: dict[str, str]


def _add_frame(rows: dict[str, Any], cells: Cells, populations: Populations) -> None:
    time, axes, found = cells.frame.time, nematic(cells), defects(cells)
    labels = clusters(cells, populations)
    _, firsts, sizes = np.unique(labels, return_index=True, return_counts=True)
    member, names = membership(cells.frame, populations)[firsts], list(populations)
    sizes, member = sizes[member >= 0], member[member >= 0]
    rows["clusters"] += [(time, names[k], size) for k, size in zip(member, sizes, strict=True)]
    rows["defects"] += [
        (time, *place, charge) for place, charge in zip(found.positions, found.charges, strict=True)
    ]
    known = axes.elongations[~np.isnan(axes.elongations)]
    shapes = (np.nan,) * 4
    if len(known):
        shapes = known.mean(), axes.order, found.count(1), found.count(-1)
    rows["series"].append((time, *shapes, len(sizes), sizes.max(initial=0)))


def _add_curves(rows: dict[str, Any], frames: list[Cells]) -> None:
    from .pairs import PairSums, reach_of

    spacing = frames[-1].spacing
    sums = PairSums(spacing, min(reach_of(cells, spacing) for cells in frames))
    for cells in frames:
        sums.add(cells)
    if not sums.densities:
        return
    rows["pairs"] = np.transpose(sums.correlations())
    rows["structure_factor"] = np.transpose(sums.structure_factor())
    rows["fluctuations"] = sums.fluctuations()
    density = np.concatenate([local_density(cells)[has_outline(cells)] for cells in frames])
    # Never so narrow that rounding errors pass for a distribution.
    limits = 0.98 * density.min(), 1.02 * density.max()
    heights, edges = np.histogram(density, 30, limits, density=True)
    rows["density"] = np.column_stack([(edges[1:] + edges[:-1]) / 2, heights])


def structure_rows(
    trajectory: Trajectory, populations: Populations | None, frames: int | None = None
) -> tuple[dict[str, Any], tuple[float, ...], dict[str, str]]:
    """The last three parts of a `Structure`, without the time that pandas takes to import."""
    from .pairs import FEWEST_INNER_CELLS

    if not len(trajectory):
        raise ValueError(f"{trajectory.name} has no frames.")
    if frames is None:
        affordable = CELL_BUDGET // max(1, len(trajectory[-1].ids))
        frames = min(max(affordable, FEWEST_FRAMES), MOST_FRAMES)
    if not isinstance(frames, int | np.integer) or frames < 1:
        raise ValueError(f"frames must be a whole number from 1, not {frames!r}.")
    last = len(trajectory) - 1
    indices = np.unique(np.linspace(last, 0, min(frames, last + 1)).round().astype(int))
    populations = populations or populations_of(trajectory[0], trajectory[-1])
    known = {*trajectory[0].type_names, *trajectory[-1].type_names}
    for name in {name for names in populations.values() for name in names} - known:
        raise ValueError(f"{trajectory.name} has no type {name!r}, only {sorted(known)}.")
    rows: dict[str, Any] = {name: [] for name in COLUMNS}
    later, skipped = [], {}
    for index in [] if trajectory.is_grid else indices.tolist():
        cells = Cells(trajectory[index])
        _add_frame(rows, cells, populations)
        if 2 * index >= last and np.count_nonzero(~cells.on_edge) >= FEWEST_INNER_CELLS:
            later.append(cells)
    if later:
        _add_curves(rows, later)
    if trajectory.is_grid:
        skipped["structure and defects"] = "a PIV grid has no cells"
    elif not len(rows["pairs"]):
        reason = f"fewer than {FEWEST_INNER_CELLS} cells have neighbours all around"
        skipped["g(r), S(k), hexatic correlation and density"] = reason
    elif not len(rows["fluctuations"]):
        skipped["number fluctuations"] = "too few disks fit inside the tissue"
    return rows, tuple(cells.frame.time for cells in later), skipped


def structure(
    trajectory: Source, populations: Populations | None = None, frames: int | None = None
) -> Structure:
    """Measure g(r), S(k), hexatic correlation, density, clusters, nematic order and defects.

    The curves are averaged over the later half of the frames, since a run's start is not typical.

    Args:
        trajectory: A `Trajectory`, or a path or DataFrame for `io.read`.
        populations: Names, each with its list of types. By default those of `populations_of`.
        frames: How many to measure, evenly spaced and with the last among them. By default 9,
            and down to 2 for large tissues.

    Returns:
        A `Structure`, whose `tables` are DataFrames in the trajectory's units.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> result = analysis.structure(io.Trajectory([io.Frame.of(points, box=(100, 100))]))
        >>> result.tables["clusters"]
           time population  cells
        0   0.0       cell    100
    """
    import pandas as pd

    trajectory = as_trajectory(trajectory)
    rows, times, skipped = structure_rows(trajectory, populations, frames)
    tables = {name: pd.DataFrame(rows[name], columns=list(COLUMNS[name])) for name in COLUMNS}
    units = trajectory.length_unit, trajectory.time_unit
    return Structure(trajectory.name, *units, tables, times, skipped)
