"""Many runs: sweeps over any keys, fits of any keys to data, and a fast calibration of motion."""

from ._calibrate.procedure import calibrate
from ._calibrate.result import Calibration, Estimate
from ._fit.findings import Fit
from ._fit.rounds import fit
from ._sweep import sweep

__all__ = ["Calibration", "Estimate", "Fit", "calibrate", "fit", "sweep"]
