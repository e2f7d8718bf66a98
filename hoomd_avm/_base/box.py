"""A 2D box in HOOMD's convention: centred, and spanned by (Lx, 0) and (xy Ly, Ly)."""

from typing import Any, NamedTuple

import numpy as np

from .types import Floats


class Box(NamedTuple):
    Lx: float
    Ly: float
    xy: float = 0.0

    @classmethod
    def read(cls, box: Any) -> "Box":
        """From (Lx, Ly), HOOMD's six numbers, or a HOOMD or freud box."""
        if hasattr(box, "Lx"):
            box = (box.Lx, box.Ly, getattr(box, "Lz", 0), box.xy, 0, 0)
        values = np.asarray(box, dtype=float)
        if values.shape not in ((2,), (3,), (6,)):
            raise ValueError(
                f"box must be (Lx, Ly), (Lx, Ly, 0, xy, 0, 0), a HOOMD box or None, not {box!r}."
            )
        Lx, Ly, Lz, xy = np.append(values, [0, 0])[:4]
        if Lz != 0:
            raise ValueError(
                f"the box is 3D (Lz = {Lz:g}), and the model is 2D. "
                "A tilted 2D box is (Lx, Ly, 0, xy, 0, 0)."
            )
        if not (np.isfinite(values).all() and Lx > 0 and Ly > 0):
            raise ValueError(f"the box's sides must be positive and finite, not {box!r}.")
        return cls(float(Lx), float(Ly), float(xy))

    @property
    def vectors(self) -> Floats:
        """The two box vectors, as rows."""
        return np.array([[self.Lx, 0.0], [self.xy * self.Ly, self.Ly]])

    def fractions(self, points: Floats) -> Floats:
        """Where each of (N, 2) points lies along the box vectors, from 0 to 1 inside."""
        x, y = points.T
        return np.column_stack([(x - self.xy * y) / self.Lx, y / self.Ly]) + 0.5

    def periods(self, points: Floats) -> Floats:
        """How many box vectors each of (N, 2) points lies outside."""
        return np.floor(self.fractions(points))

    def wrap(self, points: Floats) -> Floats:
        """The images of (N, 2) points inside the box; for separations, the minimum image."""
        return points - self.periods(points) @ self.vectors

    def as_hoomd(self) -> list[float]:
        return [self.Lx, self.Ly, 0.0, self.xy, 0.0, 0.0]
