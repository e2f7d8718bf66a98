"""From a trajectory to a calibration. SciPy and the analysis are imported when it starts."""

import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ...assay._schema.files import load
from ...assay._schema.sections import LARGEST_SEED, Assay
from .files import results_in, write
from .result import UNITS, Calibration

if TYPE_CHECKING:
    from ...analysis import Layout
    from ...io import Trajectory
    from ...io._read import Source

# Micrometres. Beyond these a unit is wrong, since no cell is so small or so large.
NARROWEST_CELL, WIDEST_CELL = 0.01, 1e4


def _check_data(trajectory: "Trajectory", piv_window: float | None) -> None:
    from .flow import FEWEST_FRAMES

    name = trajectory.name
    if len(trajectory) <= FEWEST_FRAMES:
        raise ValueError(
            f"a calibration needs more than {FEWEST_FRAMES} frames, and {name} has "
            f"{len(trajectory)}."
        )
    if not (trajectory.is_grid or trajectory.is_tracked):
        raise ValueError(f"{name} has no ids to follow its cells by, and is not a PIV grid.")
    if piv_window is not None and not trajectory.is_grid:
        raise ValueError(f"{name} holds tracks, so a PIV window does not apply.")
    missing = ["the pixel size"] * (trajectory.length_unit != "µm")
    missing += ["the frame interval"] * (trajectory.time_unit != "h")
    if missing:
        raise ValueError(
            f"{name} is in {trajectory.length_unit} and {trajectory.time_unit}, and an assay needs "
            f"micrometres and hours. Give {' and '.join(missing)}."
        )


def _check_request(
    assay: Assay, hold: Mapping[str, float], sizes: Mapping[str, float | None]
) -> None:
    from .least_squares import HIGHEST, LOWEST

    if assay.inertial is None:
        raise ValueError(
            f"{assay.name} is overdamped, and has no alpha, beta, tau or sigma0. "
            "Start from an assay with an [inertial] section."
        )
    if assay.inertial.memory:
        raise ValueError("calibrate's theory is not that of inertial.memory. Use fit for it.")
    for name in hold.keys() - UNITS.keys():
        raise ValueError(f"{name!r} cannot be held. The parameters are {', '.join(UNITS)}.")
    for name, value in sizes.items():
        if value is not None and not (math.isfinite(value) and value > 0):
            raise ValueError(f"{name} must be positive, not {value:g}.")
    for name, value in hold.items():
        least, most = getattr(LOWEST, name), getattr(HIGHEST, name)
        if not least <= value <= most:
            raise ValueError(
                f"{name} can be held from {least:g} to {most:g} {UNITS[name]}, not at {value:g}."
            )


def calibrate(
    trajectory: "Source",
    assay: Assay | str | os.PathLike[str] | None = None,
    *,
    hold: Mapping[str, float] | None = None,
    cell_area: float | None = None,
    piv_window: float | None = None,
    layout: "Layout | None" = None,
    effort: float = 1.0,
    seed: int = 0,
    progress: Callable[[int, float], object] = lambda number, share: None,
    folder: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> Calibration:
    """Fit the inertial model's alpha, beta, tau and sigma0 to speeds and velocity correlations.

    A linear theory gives a first guess, which a few rounds of simulation then correct. For other
    parameters or other measurements, use `fit`.

    Args:
        trajectory: Tracks or a PIV grid with more than 8 frames, in micrometres and hours: an
            `io.Trajectory`, or what `io.read` takes.
        assay: An `Assay`, a preset's name or an assay file, which gives the mechanics and all else
            that is not fitted. By default the preset `spreading`.
        hold: Values to keep rather than fit, as in ``{"alpha": 0.5}``. alpha and beta are in 1/h,
            tau in h, and sigma0 is the assay's ``sigma0_um_per_h2``.
        cell_area: The mean area [µm^2]. By default that of the tracks, or for PIV the assay's.
        piv_window: The side of a PIV window [µm]. By default two grid steps.
        layout: An `analysis.Layout`, which by default is recognised from the data. The outward flow
            toward a front is not fitted.
        effort: Multiplies the length of the simulations.
        seed: The seed of the simulations, which run on the built-in engine.
        progress: A function that is called with the number of the round of simulation, and the
            fraction of it that is done.
        folder: Where to write assay.toml, tables and report.html. By default nothing is written.
        overwrite: Replace the results in the folder.

    Returns:
        A `Calibration`, with the `estimates` and an `assay` that uses them.

    Example:
        Recover the noise of a simulation, whose sigma0 is 95:

        >>> small = {"start.cells": 100, "time.duration_h": 4.0, "time.frame_interval_h": 0.2}
        >>> periodic = {"start.shape": "sheet", "start.aspect": 1.0, "start.margin_um": None}
        >>> sheet = hoomd_avm.assay.load("spreading", small | periodic | {"relax": None})
        >>> tracks = hoomd_avm.assay.run(sheet, "tracks", engine="builtin").trajectory
        >>> known = {"alpha": 0.534, "beta": 41.36, "tau": 0.56}
        >>> found = hoomd_avm.inference.calibrate(tracks, sheet, hold=known, effort=0.02)
        >>> 80 < found.estimates["sigma0"].value < 110
        True
    """
    from ...analysis import find_layout
    from ...io._read import as_trajectory
    from .flow import cell_area_of, flow_of, grid_step_of
    from .search import search
    from .sheet import resized, with_motion
    from .verdict import comparisons_of, measured_in, misfits_of, warnings_of

    assay, hold = load(assay or "spreading"), hold or {}
    sizes = {"the cell area": cell_area, "the PIV window": piv_window, "the effort": effort}
    _check_request(assay, hold, sizes)
    if not 0 <= seed <= LARGEST_SEED:
        raise ValueError(f"the seed must be from 0 to {LARGEST_SEED}, not {seed}.")
    out = None if folder is None else results_in(Path(folder))
    if out:
        out.check(
            [Path(trajectory)] if isinstance(trajectory, str | os.PathLike) else [], overwrite
        )
    trajectory = as_trajectory(trajectory)
    _check_data(trajectory, piv_window)

    notes, grid_step = [note for note in trajectory.notes if note not in trajectory.warnings], 0.0
    if trajectory.is_grid:
        grid_step = grid_step_of(trajectory)
        if piv_window is None:
            piv_window = 2 * grid_step
            notes.append(f"The PIV window is taken as two grid steps, {piv_window:.3g} µm.")
        if cell_area is None:
            cell_area = assay.start.cell_area_um2
            notes.append(
                f"PIV shows no cells, so their area is taken from {assay.name}, {cell_area:.4g} "
                "µm². Give the true area: beta and sigma0 depend on it."
            )
    cell_area = cell_area or cell_area_of(trajectory)
    if not NARROWEST_CELL < math.sqrt(cell_area) < WIDEST_CELL:
        raise ValueError(f"a cell cannot have an area of {cell_area:.3g} µm². Check the units.")
    layout = layout or find_layout(trajectory)
    flow, left_out = flow_of(trajectory, layout, cell_area, grid_step, piv_window or 0.0)

    assay = resized(assay, cell_area)
    found = search(flow, assay, hold, effort, seed, progress)
    comparisons, misfits = comparisons_of(found, flow), misfits_of(found)
    calibration = Calibration(
        trajectory.name,
        with_motion(assay, found.best),
        found.estimates,
        comparisons,
        misfits,
        measured_in(found, flow),
        (*trajectory.warnings, *warnings_of(found, flow, misfits)),
        (*notes, *left_out),
    )
    if out:
        write(out, calibration)
    return calibration
