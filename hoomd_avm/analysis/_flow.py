"""What depends only on the way across a tissue: its mean flow, and kymographs."""

from dataclasses import dataclass, replace

import numpy as np

from .._types import Floats
from ..io import Frame
from ._curves import Curve, bins_of
from ._layout import Layout, middle


@dataclass(frozen=True)
class Kymograph:
    """(T, X) `values` at the (T,) `times` and in the bins around (X,) `x`. NaN without cells."""

    times: Floats
    x: Floats
    values: Floats
    x_name: str
    x_unit: str
    unit: str

    @classmethod
    def of(cls, rows: dict[float, Curve], width: float, *names: str) -> "Kymograph":
        """From a profile for each time, in bins of that `width`."""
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
