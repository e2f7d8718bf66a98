"""An active vertex model of cell monolayers for HOOMD-blue.

`Tessellation`, `Integrator`, `force`, `update`, `methods` and `measure` need HOOMD.
The rest does not.
"""

import importlib
import pkgutil
import sys
from typing import Any

# Inside a checkout this folder hides the installed one, which has the compiled modules.
__path__ = pkgutil.extend_path(__path__, __name__)

from ._moved import MovedModules
from ._threads import set_threads, threads  # noqa: F401

sys.meta_path.insert(0, MovedModules())

__version__ = "0.2.0"

_SUBMODULES = (
    "analysis",
    "assay",
    "force",
    "geometry",
    "inference",
    "io",
    "measure",
    "methods",
    "plot",
    "tda",
    "update",
)


def __getattr__(name: str) -> Any:
    if name in ("Integrator", "Tessellation"):
        return getattr(importlib.import_module(f"._hoomd.{name.lower()}", __name__), name)
    if name in ("Cells", "RuleError"):
        return getattr(importlib.import_module("._rules", __name__), name)
    if name in _SUBMODULES:
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
