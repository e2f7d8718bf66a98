"""Why a measurement was not made."""

from ..io import Trajectory
from ._cells.layout import FEWEST_CELLS
from ._measurements import Measurements


def reasons(trajectory: Trajectory, out: Measurements, count: int) -> dict[str, str]:
    """For what is missing from `out`, with a `count` of populations."""
    series = out.series
    unfollowed = "there is one frame" if trajectory.is_tracked else "there are no cell ids"
    few = f"the first frame has fewer than {FEWEST_CELLS} cells"
    first = trajectory[0]
    no_edge = (
        few
        if len(first.cells.ids) < FEWEST_CELLS
        else "no connected tissue with a free edge was found"
    )
    if first.box is not None and first.box.xy:
        no_edge = "the box is tilted"
    no_cells = "a PIV grid has no cells" if trajectory.is_grid else "no cell has a known outline"
    no_flow = f"there are no velocities, and {unfollowed}"
    if "cells" in series and not series["cells"].y.any():
        no_flow = no_cells = unfollowed = "there are no cells"
    elif len(trajectory) > 1 and trajectory.is_tracked:
        no_flow = unfollowed = "no cell is seen in two frames"
    cases = (
        ("area" not in series, "cell shapes", no_cells),
        ("speed" not in series, "speed, order and vorticity", no_flow),
        (not out.correlations, "velocity correlation", "too few velocities that differ"),
        (
            out.correlations and "correlation length" not in series,
            "correlation length",
            "I(r) has no zero within half of the tissue's length",
        ),
        (not out.dynamics, "MSD and scattering", unfollowed),
        (out.layout.shape == "sheet", "fronts, fingers and edge profiles", no_edge),
        (
            not out.layout.is_wound,
            "wound area",
            "the first frame has no hole, and no gap along x or y",
        ),
        (count < 2, "mixing and interface", "there is no second population"),
        (count > 2, "interface", f"there are {count} populations: name two of them"),
        (
            count == 2 and "interface position" not in series,
            "interface position",
            "the populations do not meet side by side",
        ),
    )
    return {name: reason for is_missing, name, reason in cases if is_missing}
