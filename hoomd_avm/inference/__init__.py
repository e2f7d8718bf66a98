"""Fitting the inertial model's motion to tracked cells or PIV."""

from ._calibrate import calibrate
from ._result import Calibration, Estimate

__all__ = ["Calibration", "Estimate", "calibrate"]
