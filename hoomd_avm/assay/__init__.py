"""Whole simulations, on HOOMD or the built-in engine.

An assay describes one simulated experiment: the starting tissue, the model's values and the
duration. It comes from a TOML file or a preset. `run` simulates one into a folder, and `Simulation`
lets you advance and change it from Python. Lengths are in micrometres and times in hours.
"""

import importlib as _importlib
import typing as _typing

from ._run import Outcome, run
from ._schema.files import load, presets
from ._schema.sections import Assay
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


def __getattr__(name: str) -> _typing.Any:
    """Calibration was released here, and lives in `hoomd_avm.inference`."""
    if name in ("Calibration", "Estimate", "calibrate", "calibration"):
        inference = _importlib.import_module("..inference", __name__)
        return inference if name == "calibration" else getattr(inference, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
