"""How many MPI domains a box can take."""

import math

from .._base.box import Box


def largest_grid(box: Box, halo: float) -> tuple[int, int]:
    """HOOMD wants each divided direction to stay more than two halos wide."""
    across, up = (
        max(1, math.ceil(width / (2 * halo)) - 1)
        for width in (box.Lx / math.hypot(1, box.xy), box.Ly)
    )
    return across, up


def too_narrow(box: Box, halo: float, ranks: int) -> str:
    across, up = largest_grid(box, halo)
    return (
        f"The domains of {ranks} ranks are too narrow for the halo of {halo:g}: a divided "
        f"direction must stay wider than {2 * halo:g}. The largest rank count that this box takes "
        f"is {across * up}, as {across} x {up} domains. A smaller r_max allows more."
    )
