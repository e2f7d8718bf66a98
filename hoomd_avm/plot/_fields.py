"""What cells can be coloured by."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap

from .._base.types import Floats
from .._model.fields import OWN
from ..analysis import Cells, Layout, local_density, local_order, nematic
from ..analysis._cell_table import where_outlined
from ..io import Frame
from ._style import DIVERGING, SEQUENTIAL, UNKNOWN


@dataclass(frozen=True)
class Field:
    name: str
    # With L and T for the units of length and time.
    unit: str
    values: Callable[[Cells, Layout], Floats]
    is_signed: bool = False
    limits: tuple[float, float] | None = None
    is_angle: bool = False

    def shades(self, cmap: str | Colormap | None = None) -> Colormap:
        own = "twilight" if self.is_angle else DIVERGING if self.is_signed else SEQUENTIAL
        return colormap(own if cmap is None else cmap).with_extremes(bad=UNKNOWN)

    def limits_for(self, samples: Iterable[Floats]) -> tuple[float, float]:
        """A colour range that a few outliers do not stretch."""
        values = np.concatenate([np.empty(0), *samples])
        values = values[np.isfinite(values)]
        if self.limits or not len(values):
            return self.limits or (0.0, 1.0)
        low, high = np.quantile(values, [0.01, 0.99])
        if self.is_signed:
            high = max(-low, high) or 1.0
            return -high, high
        if high - low <= 1e-6 * abs(high):
            return min(0.0, 2 * high), max(0.0, 2 * high) if high else 1.0
        return low, high


def colormap(cmap: str | Colormap) -> Colormap:
    if not isinstance(cmap, Colormap) and cmap not in colormaps:
        raise ValueError(f"matplotlib has no colour map {cmap!r}. Try viridis, magma or RdBu_r.")
    return colormaps.get_cmap(cmap)


def _stress(cells: Cells, _: Layout) -> Floats:
    if cells.stress is None:
        raise ValueError("this trajectory holds no stress.")
    return cells.stress[:, [0, 2]].mean(axis=1)


def _polarity(cells: Cells, _: Layout) -> Floats:
    if (angles := cells.frame.cells.polarity) is None:
        raise ValueError("this trajectory holds no polarity.")
    return np.degrees(angles)


FIELDS = {
    "area": Field("area", "{L}²", lambda cells, _: where_outlined(cells, cells.areas)),
    "shape": Field("shape index", "", lambda cells, _: where_outlined(cells, cells.shape_indices)),
    "elongation": Field("elongation", "", lambda cells, _: nematic(cells).elongations),
    "axis": Field(
        "long axis",
        "°",
        lambda c, _: np.degrees(nematic(c).angles),
        limits=(-90, 90),
        is_angle=True,
    ),
    "density": Field("local density", "1/{L}²", lambda cells, _: local_density(cells)),
    "hexatic": Field("hexatic order", "", lambda cells, _: np.abs(cells.hexatic), limits=(0, 1)),
    "speed": Field("speed", "{L}/{T}", lambda cells, _: cells.speeds),
    "order": Field(
        "local order, cos θ", "", lambda c, layout: local_order(c.frame, layout), True, (-1, 1)
    ),
    "vorticity": Field("vorticity", "1/{T}", lambda cells, _: cells.vorticities, True),
    "stress": Field("mean normal stress", "model units", _stress, True),
    "polarity": Field("polarity", "°", _polarity, limits=(-180, 180), is_angle=True),
}
_OWN_UNITS = {"A0": "{L}²", "P0": "{L}", "v0": "{L}/{T}", "age": "{T}"}


def field_named(name: str, frame: Frame) -> Field:
    """One that the cells carry comes before one of ours by the same name."""
    if name in frame.fields:
        unit = _OWN_UNITS.get(name, "model units" * (name in OWN))
        return Field(name, unit, lambda cells, _: cells.frame.cells.fields[name])
    if name not in FIELDS:
        known = ", ".join(dict.fromkeys([*FIELDS, *frame.fields]))
        raise ValueError(f"cannot colour by {name!r}, only by type, {known}.")
    return FIELDS[name]
