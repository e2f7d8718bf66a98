"""Cells as a system of freud, which needs a box and works in single precision."""

from typing import Any

import freud
import numpy as np

from .._base.box import Box
from .._base.types import Floats


def system_of(
    points: Floats, home: Box | None, periodic: tuple[bool, bool], r_max: float | None
) -> tuple[Any, Floats]:
    is_open = ~np.array(periodic)
    # With x open the rows above and below are still shifted, but with y open a tilt means nothing.
    tilt = home.xy if home is not None and periodic[1] else 0.0
    sides = np.zeros(2) if home is None else np.array(home[:2])
    upright = points - np.outer(points[:, 1], [tilt, 0])
    low, high = (upright.min(axis=0), upright.max(axis=0)) if len(points) else np.zeros((2, 2))
    upright = upright - is_open * (low + high) / 2
    # freud looks less than half a box far, and that is to reach from any cell to any other.
    across = np.hypot(*np.where(is_open, high - low, sides)) * (1 + abs(tilt))
    sides = np.where(is_open, 2 * (across + 2 * (r_max or 1)) * np.hypot(1, tilt), sides)
    box = Box(sides[0], sides[1], tilt)
    inside = box.wrap(upright + np.outer(upright[:, 1], [tilt, 0]))
    return freud.Box(box.Lx, box.Ly, xy=tilt, is2D=True), np.pad(inside, [(0, 0), (0, 1)])
