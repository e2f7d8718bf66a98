"""Simple shear of a periodic box, to any strain."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ._state import State

# The box is looked at, and perhaps remapped, about once in this much strain.
STRAIN_BETWEEN_LOOKS = 0.05
# In box widths: how far the top of the box may be from its bottom.
LARGEST_OFFSET = 0.5


@dataclass(frozen=True)
class Shear:
    """Per step: the steady strain, and the phase of the oscillation."""

    steady: float
    amplitude: float
    phase: float

    def strain(self, step: int) -> float:
        """What is added before the step that starts at `step`."""
        swing = math.sin(self.phase * (step + 1)) - math.sin(self.phase * step)
        return self.steady + self.amplitude * swing

    @property
    def period(self) -> int:
        """The steps between looks at the box."""
        fastest = abs(self.steady) + self.amplitude * self.phase
        return max(1, int(STRAIN_BETWEEN_LOOKS / max(fastest, 1e-6)))


def remapped(state: State) -> State:
    """The same periodic tissue in the least tilted box. Unwrapped positions stay as they are."""
    old = state.box
    widths = round(old.xy * old.Ly / old.Lx)
    box = old._replace(xy=old.xy - widths * old.Lx / old.Ly)
    across = box.periods(state.position)[:, 0].astype(np.int64)
    position, image = state.position.copy(), state.image.copy()
    position[:, 0] -= across * box.Lx
    image[:, 0] += across + widths * image[:, 1]
    return replace(state, box=box, position=position, image=image)
