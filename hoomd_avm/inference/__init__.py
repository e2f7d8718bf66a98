"""Many runs: sweeps over any keys, fits of any keys to data, and a quick calibration of motion."""

from ._calibrate import calibrate
from ._result import Calibration, Estimate
from ._sweep import sweep

__all__ = ["Calibration", "Estimate", "calibrate", "sweep"]
