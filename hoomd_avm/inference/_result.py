"""What a calibration gives."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..assay._schema import Assay

if TYPE_CHECKING:
    from ..analysis import Curve

UNITS = {"alpha": "1/h", "beta": "1/h", "tau": "h", "sigma0": "µm/h²"}
# The data fix a parameter if its 95% interval lies within this factor of it.
WIDEST_FACTOR = 1.25


@dataclass(frozen=True)
class Estimate:
    """A parameter with its standard `error`, and its 95% interval from `low` to `high`.

    An end of 0 or inf means that the data set no limit there. `is_held` marks a value that was
    given rather than fitted.
    """

    value: float
    error: float
    low: float
    high: float
    first_guess: float
    unit: str
    is_held: bool = False

    @property
    def is_fixed(self) -> bool:
        """Whether the data fix it within a factor of 1.25."""
        narrow = self.value < WIDEST_FACTOR * self.low and self.high < WIDEST_FACTOR * self.value
        return narrow and not self.is_held


@dataclass(frozen=True)
class Calibration:
    """
    Attributes:
        assay: Ready to run, with the fitted motion and the data's cell size.
        estimates: For "alpha", "beta", "tau" and "sigma0".
        comparisons: For each quantity, the curves "data", "model" and "first guess".
        misfits: For each quantity, how far the model is from the data. For the speed it is the
            largest gap between the cumulative distributions, and otherwise the rms gap.
        measured: Other numbers about the data, each with its unit.
        warnings: Reasons not to trust the result.
        notes: What was assumed or left out.
    """

    name: str
    assay: Assay
    estimates: dict[str, Estimate]
    comparisons: "dict[str, dict[str, Curve]]"
    misfits: dict[str, float]
    measured: dict[str, tuple[float, str]]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
