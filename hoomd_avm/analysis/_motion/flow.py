"""What depends only on the way across a tissue: its mean flow, and kymographs."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.types import Floats
from ...io import Frame
from .._cells.layout import Layout, middle
from .._curves import Curve, bins_of


@dataclass(frozen=True)
class Kymograph:
    """A quantity against time and the position across the tissue, as `measure` gives it.

    Attributes:
        times: (T,) in the trajectory's time unit.
        x: (X,) the centres of the bands or rings, in `x_unit`.
        values: (T, X) the quantity in each, in `unit`, or NaN where there are no cells.
        x_name: What `x` is, such as "radius".
        x_unit, unit: The units of `x` and of the values, as text.

    Example:
        >>> from hoomd_avm import analysis
        >>> rows = {0: analysis.profile([5], [1], 10), 1: analysis.profile([5, 15], [2, 3], 10)}
        >>> print(analysis.Kymograph.of(rows, 10, "radius", "µm", "µm/h").values)
        [[ 1. nan]
         [ 2.  3.]]
    """

    times: Floats
    x: Floats
    values: Floats
    x_name: str
    x_unit: str
    unit: str

    @classmethod
    def of(cls, rows: dict[float, Curve], width: float, *names: str) -> "Kymograph":
        """Stack profiles into a kymograph.

        Args:
            rows: For each time, a `Curve` from `profile`.
            width: The width of their bins, in the unit of their `x`.
            names: The `x_name`, `x_unit` and `unit`.

        Returns:
            A `Kymograph` over every bin from the lowest to the highest.
        """
        bins = [np.floor(curve.x / width).astype(int) for curve in rows.values()]
        every = np.concatenate(bins)
        values = np.full((len(rows), np.ptp(every) + 1), np.nan)
        for row, places, curve in zip(values, bins, rows.values(), strict=True):
            row[places - every.min()] = curve.y
        x = (np.arange(every.min(), every.max() + 1) + 0.5) * width
        return cls(np.array(list(rows)), x, values, *names)


def across(frame: Frame, layout: Layout) -> tuple[Floats, Floats]:
    """Each cell's radius, or its x or y from the layout's middle, and the way in which that grows.

    A disk's centre moves with its cells.
    """
    points = frame.cells.positions
    center = middle(frame, points) if layout.shape == "disk" and len(points) else layout.center
    offsets = frame.shortest(points - center)
    if not layout.is_round:
        return offsets[:, layout.axis], np.tile(np.eye(2)[layout.axis], (len(points), 1))
    radii = np.hypot(*offsets.T)
    return radii, offsets / np.where(radii > 0, radii, np.inf)[:, None]


def without_mean_flow(frame: Frame, layout: Layout) -> Frame:
    """The cells, less the mean velocity across the tissue in each band or ring one cell wide."""
    cells = frame.cells
    assert cells.velocities is not None
    places, ways = across(frame, layout)
    flow = (cells.velocities * ways).sum(axis=1)
    bands, known = bins_of(places, layout.spacing)[1], ~np.isnan(flow)
    counts = np.maximum(np.bincount(bands, known), 1)
    means = np.bincount(bands, np.where(known, flow, 0)) / counts
    return replace(cells, velocities=cells.velocities - means[bands, None] * ways)
