"""Many runs: sweeps over any keys, fits of any keys to data, and a fast calibration of motion."""

from ._calibrate import calibrate
from ._findings import Fit
from ._result import Calibration, Estimate
from ._rounds import fit
from ._sweep import sweep

__all__ = ["Calibration", "Estimate", "Fit", "calibrate", "fit", "sweep"]
