"""What a calibration gives."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...assay._schema.sections import Assay

if TYPE_CHECKING:
    from ...analysis import Curve

UNITS = {"alpha": "1/h", "beta": "1/h", "tau": "h", "sigma0": "µm/h^1.5"}
# The data fix a parameter if its 95% interval lies within this factor of it.
WIDEST_FACTOR = 1.25


@dataclass(frozen=True)
class Estimate:
    """One parameter of a `Calibration`, with its uncertainty.

    Attributes:
        value: The best fit.
        error: Its standard error.
        low, high: Its 95% interval. An end of 0 or inf means that the data set no limit there.
        first_guess: The value from the linear theory alone, before any simulation.
        unit: The unit of all of these.
        is_held: True if the value was given rather than fitted. Its error and interval are NaN.

    Example:
        >>> tau = hoomd_avm.inference.Estimate(1.0, 0.3, 0.6, math.inf, first_guess=0.9, unit="h")
        >>> tau.is_fixed
        False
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
        """Whether the data determine it: its interval is within a factor of 1.25 of its value."""
        narrow = self.value < WIDEST_FACTOR * self.low and self.high < WIDEST_FACTOR * self.value
        return narrow and not self.is_held


@dataclass(frozen=True)
class Calibration:
    """What `calibrate` returns.

    Attributes:
        name: The name of the data.
        assay: An `Assay` that is ready to run, with the fitted motion and the data's cell size.
        estimates: An `Estimate` for each of "alpha", "beta", "tau" and "sigma0".
        comparisons: For each quantity, an `analysis.Curve` under "data", "model" and "first guess".
        misfits: For each quantity, how far the model is from the data. For the speed it is the
            largest gap between the cumulative distributions, and otherwise the rms gap.
        measured: Other numbers about the data, by name, as (value, unit).
        warnings: Reasons not to trust the result.
        notes: What was assumed or left out.

    Example:
        >>> small = {"start.cells": 100, "time.duration_h": 4.0, "time.frame_interval_h": 0.2}
        >>> periodic = {"start.shape": "sheet", "start.aspect": 1.0, "start.margin_um": None}
        >>> sheet = hoomd_avm.assay.load("spreading", small | periodic | {"relax": None})
        >>> tracks = hoomd_avm.assay.run(sheet, "tracks", engine="builtin").trajectory
        >>> known = {"alpha": 0.534, "beta": 41.36, "tau": 0.56}
        >>> found = hoomd_avm.inference.calibrate(tracks, sheet, hold=known, effort=0.02)
        >>> list(found.misfits)
        ['speed distribution', 'correlation in time', 'correlation in space']
    """

    name: str
    assay: Assay
    estimates: dict[str, Estimate]
    comparisons: "dict[str, dict[str, Curve]]"
    misfits: dict[str, float]
    measured: dict[str, tuple[float, str]]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
