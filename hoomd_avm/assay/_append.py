"""Adding a frame to a trajectory. gsd's own `append` keeps a copy of the first frame in memory."""

from typing import Any

import gsd.hoomd
import numpy as np

# The arrays of a frame, and the row that a reader assumes where the first frame has none.
DEFAULTS = {
    "typeid": 0,
    "mass": 1,
    "moment_inertia": 0,
    "position": 0,
    "orientation": [1, 0, 0, 0],
    "velocity": 0,
    "angmom": 0,
    "image": 0,
}


def append(file: Any, frame: gsd.hoomd.Frame, precision: str) -> None:
    """To a `gsd.fl.GSDFile`. What a reader will take from the first frame is left out."""
    floats = np.float64 if precision == "double" else np.float32
    kinds = {"typeid": np.uint32, "image": np.int32}
    configuration, particles = frame.configuration, frame.particles
    names = np.array([name.encode() + b"\0" for name in particles.types])
    chunks = {
        "configuration/step": np.array([configuration.step], np.uint64),
        "configuration/dimensions": np.array([configuration.dimensions], np.uint8),
        "configuration/box": np.array(configuration.box, np.float32).astype(floats),
        "particles/N": np.array([particles.N], np.uint32),
        "particles/types": names.view(np.int8).reshape(len(names), -1),
    }
    for name in DEFAULTS:
        chunks[f"particles/{name}"] = np.asarray(getattr(particles, name), kinds.get(name, floats))

    def is_implied(name: str, values: Any) -> bool:
        if file.nframes and file.chunk_exists(0, name):
            return np.array_equal(file.read_chunk(0, name), values)
        default = DEFAULTS.get(name.removeprefix("particles/"))
        return default is not None and bool(np.all(values == default))

    chunks = {name: values for name, values in chunks.items() if not is_implied(name, values)}
    for name, values in (chunks | {f"log/{k}": v for k, v in frame.log.items()}).items():
        file.write_chunk(name, values)
    file.end_frame()
    # Only then can the next call read the first frame.
    file.flush()
