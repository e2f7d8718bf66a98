"""Describe an installed HOOMD-blue by what a compiled component depends on.

The build backend runs this file as a script, so it imports nothing of the package.
"""

import json
import re
import sys
from pathlib import Path


def describe() -> dict[str, object]:
    """Import HOOMD and return its version, build flags and pybind11 internals."""
    import hoomd

    library = Path(hoomd._hoomd.__file__).read_bytes()
    internals = re.search(rb"__pybind11_internals_v(\d+)", library)
    return {
        "version": hoomd.version.version,
        "compile_flags": hoomd.version.compile_flags.strip(),
        "floating_point_precision": list(hoomd.version.floating_point_precision),
        "pybind11_internals": int(internals[1]) if internals else None,
    }


if __name__ == "__main__":
    import hoomd

    found = {"record": describe(), "package": str(Path(hoomd.__file__).resolve().parent)}
    Path(sys.argv[1]).write_text(json.dumps(found))
