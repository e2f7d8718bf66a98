"""Whole simulations from assay files and presets, on either engine."""

import importlib
from typing import Any

from ._files import load, presets
from ._run import Outcome, run
from ._schema import Assay
from ._simulation import Simulation

__all__ = [
    "Assay",
    "Calibration",
    "Estimate",
    "Outcome",
    "Simulation",
    "calibrate",
    "load",
    "presets",
    "run",
]


def __getattr__(name: str) -> Any:
    """Calibration was released here, and lives in `hoomd_avm.inference`."""
    if name in ("Calibration", "Estimate", "calibrate", "calibration"):
        inference = importlib.import_module("..inference", __name__)
        return inference if name == "calibration" else getattr(inference, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
