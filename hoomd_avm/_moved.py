"""Modules under the names that they were released with, which imports and pickles still use."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "hoomd_avm._integrator": "hoomd_avm._hoomd.integrator",
    "hoomd_avm._operation": "hoomd_avm._hoomd.operation",
    "hoomd_avm._tessellation": "hoomd_avm._hoomd.tessellation",
    "hoomd_avm.assay.calibration": "hoomd_avm.inference",
    "hoomd_avm.assay.calibration._calibrate": "hoomd_avm.inference._calibrate",
    "hoomd_avm.assay.calibration._result": "hoomd_avm.inference._result",
}


class MovedModules(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])
