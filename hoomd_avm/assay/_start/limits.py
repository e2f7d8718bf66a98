"""Refuse a start that is too large to build, before memory runs out."""

import os
from collections.abc import Sequence

from .._schema.sections import MOST_CELLS, Assay

# Floors in bytes per particle, so that no run that would fit is refused: for building the start,
# and for simulating it on the same rank too.
TO_BUILD, TO_SIMULATE = 300, 750
# Room for the largest tissue and the substrate around it.
MOST_PARTICLES = 4 * MOST_CELLS
# In cell widths. Beyond it a single-precision box would be off by a cell.
WIDEST_BOX = 10**7


def check_count(count: float, subject: str, things: str, size: int = TO_BUILD) -> None:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if count > MOST_PARTICLES:
        raise ValueError(f"{subject} {count:.3g} {things}, and the limit is {MOST_PARTICLES:,}.")
    if count * size > memory:
        raise ValueError(
            f"{subject} {count:,.0f} {things}, and the {memory / 1e9:.0f} GB of this machine hold "
            f"at most {memory // size:,}."
        )


def check_box(assay: Assay, sides: Sequence[float]) -> None:
    widths = max(sides) * assay.length_unit_um / assay.start.cell_area_um2**0.5
    if not widths <= WIDEST_BOX:
        raise ValueError(
            f"the box would be {widths:.3g} cells across, and the limit is {WIDEST_BOX:,}. Check "
            "the lengths under [start], and mechanics.r_max_um."
        )
